"""A recording in figures. NaN stands for what could not be measured."""

import math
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
    """Beats of class V. `premature` counts class S, and `noisy` class Q."""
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
    st_findings: int | None = None
    """The rows of `st/findings`. They stand apart from the alarms."""
    fusion: int | None = None
    """Absent where the rhythm was not analysed, as are the counts below."""
    paced: int | None = None
    couplets: int | None = None
    ventricular_runs: int | None = None
    longest_run_beats: int | None = None
    fastest_run_bpm: float = math.nan
    supraventricular_runs: int | None = None
    pauses: int | None = None
    longest_pause_s: float = math.nan
    vf_s: float = math.nan
    leads: tuple[LeadSummary, ...] = ()
    hours: tuple[Hour, ...] = ()
