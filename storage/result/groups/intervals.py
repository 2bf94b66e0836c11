"""The intervals of each averaged beat. NaN where one can't be measured."""

from dataclasses import dataclass
from typing import Annotated, ClassVar

from ....core.arrays import Float32Array, FloatArray
from ..schema import Group, empty


@dataclass(frozen=True, kw_only=True)
class QtFinding:
    kind: str
    """`long_qtc`."""
    start_s: Annotated[float, "s"]
    end_s: Annotated[float, "s"]
    qtc_ms: Annotated[float, "ms"]


@dataclass(frozen=True, kw_only=True)
class Intervals(Group):
    stage: ClassVar[str] = "intervals"

    time_s: Annotated[FloatArray, "s"] = empty()
    pr_ms: Annotated[Float32Array, "ms"] = empty()
    qrs_ms: Annotated[Float32Array, "ms"] = empty()
    qt_ms: Annotated[Float32Array, "ms"] = empty()
    qtc_fridericia_ms: Annotated[Float32Array, "ms"] = empty()
    qtc_bazett_ms: Annotated[Float32Array, "ms"] = empty()
    t_end_ms: Annotated[Float32Array, "ms"] = empty()
    """From the fiducial point."""
    findings: tuple[QtFinding, ...] = ()
