"""A stretch of a recording as lanes on one time axis, for the pages and the report to draw."""

import math
from typing import NamedTuple

import numpy as np

from ..algorithms.st.episodes import PROTOCOLS
from ..algorithms.trends import median
from ..algorithms.verdicts.evidence import OPENING_S
from ..core.arrays import FloatArray
from ..core.times import Timed
from ..storage.result.reading import Result
from .reduction import Trace, extremes, flagged_spans, widened
from .wording import about_turn

BINS = 700
"""Two points a bin are about one a pixel on a wide screen."""

CONTEXT_S = 300.0
"""The least time shown on either side of an alarm."""

NO_BEATS_S = 5.0
"""A longer time between beats breaks their line."""

_NO_SPANS = np.empty((0, 2))


class Lane(NamedTuple):
    name: str
    unit: str
    trace: Trace
    low: float
    high: float
    guides: tuple[float, ...] = ()
    """Thresholds."""
    unanalysed_s: FloatArray = _NO_SPANS
    behind: Trace | None = None
    """A second trace, drawn fainter."""


class Turn(NamedTuple):
    time_s: float
    confirmed: bool
    about: str


class Stretch(NamedTuple):
    """The part of a result between two times."""

    result: Result
    start_s: float
    end_s: float

    def st_lanes(self) -> list[Lane]:
        """Each lead's ST deviation, all to one scale."""
        leads = self.result.recording.leads
        lanes = [self.st_lane(lead) for lead in range(len(leads))]
        low, high = min(lane.low for lane in lanes), max(lane.high for lane in lanes)
        return [lane._replace(low=low, high=high) for lane in lanes]

    def st_lane(self, lead: int) -> Lane:
        """A lead's ST deviation, and behind it the shift that posture and drift are still in."""
        st = self.result.st
        threshold_uv = PROTOCOLS[st.protocol].threshold_uv
        trace = self.windows(st.deviation_uv[lead])
        shift = self.windows(shift_uv(self.result, lead))
        shown_uv = np.r_[trace.values, shift.values]
        return Lane(
            self.result.recording.leads[lead],
            "µV",
            trace,
            *limits(shown_uv, -1.4 * threshold_uv, 1.4 * threshold_uv, step=50),
            guides=(-threshold_uv, threshold_uv),
            unanalysed_s=flagged_spans(
                np.isnan(st.deviation_uv[lead]),
                self.result.average.window_s,
                self.start_s,
                self.end_s,
                join_s=(self.end_s - self.start_s) / (2 * BINS),
            ),
            behind=shift,
        )

    def level_lane(self, lead: int) -> Lane:
        """A lead's ST level against its own PQ segment, with no reference taken off."""
        lane, trace = self.st_lane(lead), self.windows(self.result.st.level_uv[lead])
        scale = limits(trace.values, -100, 100, step=50)
        return Lane(lane.name, "µV", trace, *scale, unanalysed_s=lane.unanalysed_s)

    def heart_rate_lane(self) -> Lane:
        trace = self.windows(self.result.average.heart_rate_bpm)
        return Lane("Heart rate", "bpm", trace, *limits(trace.values, 60, 100, step=10))

    def step_test_lane(self) -> Lane:
        position = self.result.position
        trace = self.trace(np.arange(len(position.statistic), dtype=float), position.statistic)
        threshold = position.threshold if math.isfinite(position.threshold) else 0.0
        scale = limits(trace.values, 0, max(1.3 * threshold, 1), step=1)
        return Lane("Shape", "", trace, *scale, guides=(threshold,))

    def snr_lane(self) -> Lane:
        """The mean over the leads that position changes are sought in."""
        snr_db, time_s = self.result.quality.snr_db, self.result.beats.time_s
        measured = np.isfinite(snr_db)
        with np.errstate(invalid="ignore"):
            mean_db = np.where(measured, snr_db, 0).sum(axis=0) / measured.sum(axis=0)
        time_s = time_s[: len(mean_db)]
        gaps = 1 + np.flatnonzero(np.diff(time_s) > NO_BEATS_S)
        broken_db = np.insert(mean_db, gaps, np.nan)
        trace = self.trace(np.insert(time_s, gaps, time_s[gaps - 1] + NO_BEATS_S), broken_db)
        best_db = np.nanmax(np.r_[trace.values, 20])
        return Lane("Quality", "dB", trace, *limits(trace.values, best_db - 20, best_db, step=5))

    def turns(self) -> list[Turn]:
        return [
            Turn(round(candidate.time_s, 1), candidate.confirmed, about_turn(candidate))
            for candidate in self.result.position.candidates
            if self.start_s <= candidate.time_s <= self.end_s
        ]

    def windows(self, values: np.ndarray) -> Trace:
        average = self.result.average
        return widened(self.trace(average.time_s[: len(values)], values), average.window_s)

    def trace(self, time_s: FloatArray, values: np.ndarray) -> Trace:
        return extremes(time_s, values, self.start_s, self.end_s, BINS)


def shift_uv(result: Result, lead: int) -> FloatArray:
    """The ST level less its opening value: what a monitor with a fixed reference sees."""
    time_s = result.st.time_s
    level_uv: FloatArray = result.st.level_uv[lead].astype(np.float64)
    measured = np.isfinite(level_uv)
    if not measured.any():
        return level_uv
    opening = measured & (time_s < time_s[measured.argmax()] + OPENING_S)
    return level_uv - float(median(level_uv[opening]))


def whole(result: Result) -> Stretch:
    return Stretch(result, 0.0, result.recording.duration_s)


def around(result: Result, alarm: Timed, reference_s: float) -> Stretch:
    """An alarm with what led up to it and followed it, and the beat that it is compared with."""
    context_s = max(CONTEXT_S, (alarm.end_s - alarm.start_s) / 2)
    duration_s = result.recording.duration_s
    start_s = min(min(alarm.start_s, duration_s) - context_s, reference_s - context_s / 5)
    end_s = max(max(alarm.end_s, 0.0) + context_s, reference_s + context_s / 5)
    return Stretch(result, max(start_s, 0.0), min(end_s, duration_s))


def limits(values: FloatArray, low: float, high: float, *, step: float) -> tuple[float, float]:
    """`low` and `high`, moved out to a multiple of `step` that takes in every value."""
    shown = np.r_[values[np.isfinite(values)], low, high]
    return step * math.floor(shown.min() / step), step * math.ceil(shown.max() / step)
