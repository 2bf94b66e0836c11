"""One lead's trends, and the figures that a verdict rests on."""

import math
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...core.arrays import BoolArray, FloatArray
from ...core.times import clock
from ...core.vocabulary import Verdict
from ..st.episodes import Excursion
from ..st.levels import noisy_windows
from ..st.posture import Step
from ..trends import bridge, median, windows_between

QUIET_UV = 50.0
"""A smaller deviation is none: the databases end their episodes here."""
ONSET_S = 60.0
"""A turn this near to an alarm's start is weighed as its cause."""
OPENING_S = 60.0
"""A fixed-reference monitor is taken to learn its reference over this much of the start."""
REST_S = 1200.0
REST_PERCENTILE = 25
"""The resting heart rate is this percentile of the rates within `REST_S` of an episode."""


class Judgement(NamedTuple):
    verdict: Verdict
    score: float
    reason: str


class Finding(NamedTuple):
    """An episode, its verdict, and the figures behind that. NaN where one does not apply."""

    excursion: Excursion
    judgement: Judgement
    turn_s: float
    step_uv: float
    residual_uv: float
    uncertainty_uv: float
    rate_rise_bpm: float


@dataclass(frozen=True, kw_only=True)
class LeadTrends:
    """What the `st` stage found in one lead. Each array holds one value a window."""

    lead: str
    window_s: float
    level_uv: FloatArray
    reference_uv: FloatArray
    posture_uv: FloatArray
    uncertainty_uv: FloatArray
    heart_rate_bpm: FloatArray
    steps: list[Step]
    start_time: datetime | None = None

    @cached_property
    def deviation_uv(self) -> FloatArray:
        return self.level_uv - self.reference_uv

    @cached_property
    def opening_s(self) -> float:
        """When the first level was measured."""
        return float(np.isnan(self.level_uv).argmin()) * self.window_s

    @cached_property
    def opening_uv(self) -> float:
        """A fixed-reference monitor's reference."""
        return self.at_opening(self.level_uv)

    @cached_property
    def ever_measured(self) -> bool:
        return not np.isnan(self.level_uv).all()

    @cached_property
    def usual_uncertainty_uv(self) -> float:
        return float(median(self.uncertainty_uv))

    @cached_property
    def noisy(self) -> BoolArray:
        """The windows with a noisy level."""
        return noisy_windows(self.uncertainty_uv)

    def windows(self, start_s: float, end_s: float) -> slice:
        """The windows between two times: at least one."""
        between = windows_between(start_s, end_s, self.window_s)
        first = min(between.start, len(self.level_uv) - 1)
        return slice(first, max(between.stop, first + 1))

    def typical(self, trend: FloatArray, start_s: float, end_s: float) -> float:
        return float(median(trend[self.windows(start_s, end_s)]))

    def at_opening(self, trend: FloatArray) -> float:
        return self.typical(trend, self.opening_s, self.opening_s + OPENING_S)

    def clock(self, time_s: float) -> str:
        return clock(time_s, self.start_time)


class RateEvidence(NamedTuple):
    resting_bpm: float
    highest_bpm: float
    correlation: float
    """Of the heart rate with the size of the deviation, over the episode and its flanks."""

    @property
    def rise_bpm(self) -> float:
        return self.highest_bpm - self.resting_bpm

    @property
    def wording(self) -> str:
        return f"the heart rate went from {self.resting_bpm:.0f} to {self.highest_bpm:.0f} bpm"


def rate_evidence(trends: LeadTrends, start_s: float, end_s: float, sign: float) -> RateEvidence:
    """How the heart rate behaved in an episode. NaN where it is not known."""
    rate_bpm = trends.heart_rate_bpm
    around_bpm = rate_bpm[trends.windows(start_s - REST_S, end_s + REST_S)]
    during_bpm = rate_bpm[trends.windows(start_s, end_s)]
    if np.isnan(during_bpm).all():
        return RateEvidence(math.nan, math.nan, math.nan)
    flank_s = max((end_s - start_s) / 2, 120)
    flanked = trends.windows(start_s - flank_s, end_s + flank_s)
    pair = np.array([bridge(rate_bpm[flanked]), bridge(sign * trends.deviation_uv[flanked])])
    pair -= pair.mean(axis=1, keepdims=True)
    scale = math.sqrt(np.prod((pair**2).sum(axis=1)))
    return RateEvidence(
        float(np.nanpercentile(around_bpm, REST_PERCENTILE)),
        float(np.nanpercentile(during_bpm, 100 - REST_PERCENTILE)),
        float(pair[0] @ pair[1]) / scale if scale > 0 else math.nan,
    )


def microvolts(value_uv: float) -> str:
    """A signed amplitude as a sentence gives it: −140 µV."""
    return f"{round(value_uv):+d} µV".replace("-", "−").replace("+0 ", "0 ")


def duration(time_s: float) -> str:
    if time_s < 120:
        return f"{time_s:.0f} s"
    return f"{time_s / 60:.0f} min" if time_s < 7200 else f"{time_s / 3600:.1f} h"
