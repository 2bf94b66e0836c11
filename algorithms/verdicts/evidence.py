"""One lead's trends, and the features of an alarm that the fitted model weighs."""

import math
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...core.arrays import BoolArray, FloatArray
from ...core.times import clock
from ..st.levels import noisy_windows
from ..st.posture import Step
from ..trends import bridge, median, windows_between

QUIET_UV = 50.0
"""A smaller deviation is none: the databases end their episodes here."""
SUSTAINED_S = 30.0
"""A deviation's size is what it keeps up for this long, as in the mildest protocol."""
ONSET_S = 60.0
"""A turn this near to an alarm's start is weighed as its cause."""
OPENING_S = 60.0
"""A fixed-reference monitor is taken to learn its reference over this much of the start."""
REST_S = 1200.0
"""The heart rate and the QRS are compared with the time within this of an alarm."""
ELSEWHERE_S = 180.0
"""A posture is known from this much time with a like QRS, at least this far from the alarm."""


class QrsShapes(NamedTuple):
    """The QRS of all leads as (coefficients, windows), and how far it moves in a usual minute."""

    shape_uv: FloatArray
    wobble_uv: float

    @classmethod
    def of_beats(
        cls, beats_s: FloatArray, coefficients_uv: FloatArray, *, window_s: float, n_windows: int
    ) -> "QrsShapes":
        """Average (coefficients, beats) in each window."""
        window = np.minimum(beats_s // window_s, n_windows - 1).astype(int)
        shape_uv = np.full((max(len(coefficients_uv), 1), n_windows), np.nan)
        for row, each in enumerate(coefficients_uv):
            count = np.bincount(window, np.isfinite(each), n_windows)
            total = np.bincount(window, np.nan_to_num(each), n_windows)
            shape_uv[row] = total / np.where(count, count, np.nan)
        lag = max(round(60 / window_s), 1)
        return cls(shape_uv, float(median(_distance(shape_uv[:, lag:], shape_uv[:, :-lag]))))


@dataclass(frozen=True, kw_only=True)
class LeadTrends:
    """What the `st` stage found in one lead. Each array holds one value a window."""

    lead: str
    window_s: float
    level_uv: FloatArray
    reference_uv: FloatArray
    posture_uv: FloatArray
    axis_uv: FloatArray
    usual_uv: FloatArray
    """Of the level less `axis_uv`."""
    uncertainty_uv: FloatArray
    heart_rate_bpm: FloatArray
    qrs: QrsShapes
    steps: list[Step]
    turns_s: FloatArray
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
    def shown_uv(self) -> FloatArray:
        """What a fixed-reference monitor shows."""
        return self.level_uv - self.opening_uv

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

    def sustained(self, trend_uv: FloatArray, start_s: float, end_s: float) -> tuple[float, float]:
        """The furthest from 0 that a trend stayed for `SUSTAINED_S`, and when."""
        during = self.windows(start_s, end_s)
        size_uv, after_s = held(trend_uv[during], self.window_s)
        return size_uv, during.start * self.window_s + after_s

    def turn_near(self, time_s: float) -> float | None:
        """The turn nearest to a time, if it lies within `ONSET_S`."""
        near_s = self.turns_s[np.abs(self.turns_s - time_s) <= ONSET_S]
        return float(near_s[np.abs(near_s - time_s).argmin()]) if len(near_s) else None

    def step_towards(self, shift_uv: float, until_s: float) -> Step | None:
        """The latest large postural step in the direction of a shift."""
        steps = [e for e in self.steps if e.absorbed_uv * shift_uv > 0 and e.time_s <= until_s]
        large_uv = min(max((abs(each.absorbed_uv) for each in steps), default=0), abs(shift_uv)) / 2
        return next((each for each in steps[::-1] if abs(each.absorbed_uv) >= large_uv), None)

    def clock(self, time_s: float) -> str:
        return clock(time_s, self.start_time)


def held(trend_uv: FloatArray, window_s: float) -> tuple[float, float]:
    """The furthest from 0 that a stretch stayed for `SUSTAINED_S`, and how far into it that was."""
    length = min(max(round(SUSTAINED_S / window_s), 1), len(trend_uv))
    whole_uv = bridge(trend_uv)
    lowest_uv = highest_uv = whole_uv[length - 1 :]
    for lag in range(length - 1):
        earlier_uv = whole_uv[lag : lag + 1 - length]
        lowest_uv, highest_uv = np.fmin(lowest_uv, earlier_uv), np.fmax(highest_uv, earlier_uv)
    held_uv = np.fmax(0, lowest_uv) + np.fmin(0, highest_uv)
    first = int(np.abs(held_uv).argmax())
    return float(held_uv[first]), (first + length / 2) * window_s


def alarm_features(
    trends: LeadTrends, start_s: float, end_s: float, onset_s: float
) -> dict[str, float]:
    """What the model may weigh, NaN where unknown. None of it tells elevation from depression."""
    size_uv, peak_s = trends.sustained(trends.deviation_uv, start_s, end_s)
    at_peak = trends.windows(peak_s - SUSTAINED_S / 2, peak_s + SUSTAINED_S / 2)
    around = trends.windows(peak_s - REST_S, peak_s + REST_S)
    shape_uv = median(trends.qrs.shape_uv[:, at_peak])[:, None]
    calm = np.abs(trends.deviation_uv[around]) < QUIET_UV / 2
    others_uv = [
        median(trends.qrs.shape_uv[:, around][:, calm]),
        median(trends.qrs.shape_uv[:, trends.windows(onset_s - ONSET_S, onset_s - 10)]),
    ]
    qrs_uv = np.fmax.reduce(_distance(shape_uv, np.transpose(others_uv)))
    rate_bpm = trends.typical(trends.heart_rate_bpm, peak_s - 40, peak_s + 20)
    known_uv = _known_deviation_uv(trends, shape_uv, start_s, end_s)
    return {
        "size": min(abs(size_uv), 300),
        "new_level": float(np.clip(np.sign(size_uv) * (size_uv - known_uv), 0, 150)),
        "qrs_change": float(np.log(np.clip(qrs_uv / max(trends.qrs.wobble_uv, 1), 0.5, 8))),
        "rate_rise": float(np.clip(rate_bpm - resting_bpm(trends, start_s, end_s), 0, 40)),
    }


def resting_bpm(trends: LeadTrends, start_s: float, end_s: float) -> float:
    """The lower quartile of the heart rate around an alarm."""
    around_bpm = trends.heart_rate_bpm[trends.windows(start_s - REST_S, end_s + REST_S)]
    around_bpm = around_bpm[~np.isnan(around_bpm)]
    return float(np.percentile(around_bpm, 25)) if len(around_bpm) else math.nan


def _known_deviation_uv(
    trends: LeadTrends, shape_uv: FloatArray, start_s: float, end_s: float
) -> float:
    """The deviation at other times of the day with the most alike QRS: postures come back."""
    day = trends.windows(start_s - 43200, end_s + 43200)
    distance_uv = _distance(trends.qrs.shape_uv[:, day], shape_uv)
    own = trends.windows(start_s - ELSEWHERE_S, end_s + ELSEWHERE_S)
    distance_uv[own.start - day.start : own.stop - day.start] = np.nan
    nearest = np.flatnonzero(np.isfinite(distance_uv))
    if len(nearest) > (count := max(round(ELSEWHERE_S / trends.window_s), 1)):
        nearest = nearest[np.argpartition(distance_uv[nearest], count)[:count]]
    return float(np.nan_to_num(median(trends.deviation_uv[day][nearest])))


def _distance(shape_uv: FloatArray, other_uv: FloatArray) -> FloatArray:
    """The RMS difference of the coefficients that both have."""
    squares = shape_uv - other_uv
    squares *= squares
    missing = np.isnan(squares)
    np.putmask(squares, missing, 0)
    count = len(squares) - missing.sum(axis=0, dtype=np.int16)
    distance_uv: FloatArray = np.sqrt(squares.sum(axis=0) / np.where(count, count, np.nan))
    return distance_uv
