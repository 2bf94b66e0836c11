"""The intervals of each averaged beat. NaN where one can't be measured."""

from dataclasses import dataclass
from math import nan
from typing import Annotated, ClassVar

from ....core.arrays import Float32Array, FloatArray
from ..schema import Group, empty
from .cautions import Caution


@dataclass(frozen=True, kw_only=True)
class QtFinding:
    kind: str
    """`long_qtc`."""
    start_s: Annotated[float, "s"]
    end_s: Annotated[float, "s"]
    qtc_ms: Annotated[float, "ms"]
    """The median QTc (Fridericia) of that time."""


@dataclass(frozen=True, kw_only=True)
class IntervalFigures:
    """The medians of one stretch of time."""

    qt_measured_percent: Annotated[float, "%"] = nan
    """The share of the averaging windows that have a QT."""
    median_rr_ms: Annotated[float, "ms"] = nan
    median_pr_ms: Annotated[float, "ms"] = nan
    median_qrs_ms: Annotated[float, "ms"] = nan
    median_qt_ms: Annotated[float, "ms"] = nan
    median_qtc_fridericia_ms: Annotated[float, "ms"] = nan
    median_qtc_bazett_ms: Annotated[float, "ms"] = nan


@dataclass(frozen=True, kw_only=True)
class IntervalHour(IntervalFigures):
    start_s: Annotated[float, "s"]
    end_s: Annotated[float, "s"]


@dataclass(frozen=True, kw_only=True)
class Intervals(IntervalFigures, Group):
    """A value for each averaged beat, and the medians of the whole recording."""

    stage: ClassVar[str] = "intervals"

    time_s: Annotated[FloatArray, "s"] = empty()
    rr_ms: Annotated[Float32Array, "ms"] = empty()
    """The RR interval that QTc uses: a weighted mean of the minutes before."""
    pr_ms: Annotated[Float32Array, "ms"] = empty()
    qrs_ms: Annotated[Float32Array, "ms"] = empty()
    qt_ms: Annotated[Float32Array, "ms"] = empty()
    qtc_fridericia_ms: Annotated[Float32Array, "ms"] = empty()
    qtc_bazett_ms: Annotated[Float32Array, "ms"] = empty()
    qrs_onset_ms: Annotated[Float32Array, "ms"] = empty()
    """From the fiducial point. The P wave begins `pr_ms` before it."""
    t_end_ms: Annotated[Float32Array, "ms"] = empty()
    """From the fiducial point."""
    qt_rr_slope: float = nan
    """Of the line of QT on RR. NaN where the heart rate varies too little."""
    hours: tuple[IntervalHour, ...] = ()
    findings: tuple[QtFinding, ...] = ()
    cautions: tuple[Caution, ...] = ()
    """Of kind `qt_not_judged`: a long QTc could not be looked for in much of the recording."""
