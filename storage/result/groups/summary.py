"""A recording in figures. NaN stands for what could not be measured."""

from dataclasses import dataclass
from typing import Annotated, ClassVar

from ..schema import Group


@dataclass(frozen=True, kw_only=True)
class Hour:
    """One hour from the recording's start; the last may be shorter."""

    start_s: Annotated[float, "s"]
    end_s: Annotated[float, "s"]
    analysable_s: Annotated[float, "s"]
    beats: int
    ventricular: int
    premature: int
    mean_bpm: Annotated[float, "bpm"]
    min_bpm: Annotated[float, "bpm"]
    max_bpm: Annotated[float, "bpm"]
    sdnn_ms: Annotated[float, "ms"]
    rmssd_ms: Annotated[float, "ms"]
    position_changes: int
    alarms_standing: int
    burden_min: Annotated[float, "min"]
    deepest_uv: Annotated[float, "uV"]


@dataclass(frozen=True, kw_only=True)
class LeadSummary:
    lead: str
    analysable_s: Annotated[float, "s"]
    """The time with an ST level."""
    burden_min: Annotated[float, "min"]
    burden_uv_min: Annotated[float, "uV min"]
    deepest_uv: Annotated[float, "uV"]


@dataclass(frozen=True, kw_only=True)
class Summary(Group):
    stage: ClassVar[str] = "summary"

    analysable_s: float
    """The time with an ST level in any lead. The rest is not known to be free of ischemia."""
    beats: int
    ventricular: int
    premature: int
    noisy: int
    mean_bpm: float
    min_bpm: float
    max_bpm: float
    sdnn_ms: float
    sdann_ms: float
    rmssd_ms: float
    pnn50_percent: float
    position_changes: int
    alarms_standing: int
    """Counted as events: episodes in several leads at once are one alarm."""
    alarms_explained: int
    burden_min: float
    """The time in a standing episode, in any lead."""
    burden_uv_min: float
    """The area under the largest deviation of any lead, over that time."""
    deepest_uv: float
    """The largest deviation of a standing episode, with its sign."""
    deepest_lead: str
    deepest_s: float
    leads: tuple[LeadSummary, ...] = ()
    hours: tuple[Hour, ...] = ()
