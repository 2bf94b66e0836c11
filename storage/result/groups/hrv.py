"""Heart rate variability, of the normal-to-normal (NN) intervals. NaN where it has no meaning."""

from dataclasses import dataclass
from math import nan
from typing import Annotated, ClassVar

from ....core.arrays import BoolArray, FloatArray
from ..schema import Group, empty


@dataclass(frozen=True, kw_only=True)
class HrvFigures:
    """The figures of one stretch of time."""

    nn_count: int = 0
    nn_percent: Annotated[float, "%"] = nan
    """The share of the time in NN intervals. The time-domain and Poincaré figures rest on it."""
    mean_nn_ms: Annotated[float, "ms"] = nan
    sdnn_ms: Annotated[float, "ms"] = nan
    sdann_ms: Annotated[float, "ms"] = nan
    sdnn_index_ms: Annotated[float, "ms"] = nan
    rmssd_ms: Annotated[float, "ms"] = nan
    pnn50_percent: Annotated[float, "%"] = nan
    triangular_index: float = nan
    sd1_ms: Annotated[float, "ms"] = nan
    sd2_ms: Annotated[float, "ms"] = nan
    windows_percent: Annotated[float, "%"] = nan
    """The share of the time in the 5 min windows that spectra, DFA and entropy rest on."""
    vlf_ms2: Annotated[float, "ms^2"] = nan
    lf_ms2: Annotated[float, "ms^2"] = nan
    hf_ms2: Annotated[float, "ms^2"] = nan
    lf_hf_ratio: float = nan
    dfa_alpha1: float = nan
    dfa_alpha2: float = nan
    sample_entropy: float = nan
    deceleration_anchors: int = 0
    """The number of intervals that the deceleration capacity rests on."""
    deceleration_capacity_ms: Annotated[float, "ms"] = nan
    turbulence_beats: int = 0
    """The number of ventricular beats that the turbulence rests on."""
    turbulence_onset_percent: Annotated[float, "%"] = nan
    turbulence_slope_ms_per_beat: Annotated[float, "ms/beat"] = nan
    why_missing: str = ""
    """Which figures are NaN, and why."""


@dataclass(frozen=True, kw_only=True)
class HrvPeriod(HrvFigures):
    start_s: Annotated[float, "s"]
    end_s: Annotated[float, "s"]


@dataclass(frozen=True, kw_only=True)
class HrvDayPart(HrvFigures):
    name: str
    """`day` or `night`."""


@dataclass(frozen=True, kw_only=True)
class Hrv(HrvFigures, Group):
    """The figures of the whole recording, and tables of its parts."""

    stage: ClassVar[str] = "hrv"

    hourly_sdnn_ms: Annotated[FloatArray, "ms"] = empty()
    hourly_rmssd_ms: Annotated[FloatArray, "ms"] = empty()
    hours: tuple[HrvPeriod, ...] = ()
    windows: tuple[HrvPeriod, ...] = ()
    """Each 5 min from the recording's start."""
    day_night: tuple[HrvDayPart, ...] = ()
    """Empty where the time of day is unknown."""
    ends_nn: Annotated[BoolArray, "flag"] = empty()
    """For each beat: the interval that ends at it is an NN interval."""
    frequency_hz: Annotated[FloatArray, "Hz"] = empty()
    spectrum_ms2_per_hz: Annotated[FloatArray, "ms^2/Hz"] = empty()
    """The mean power spectral density of the 5 min windows."""
