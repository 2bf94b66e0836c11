"""The lanes of the rhythm, the QTc and the accelerometer, and the events above the lanes."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ..algorithms.trends import running_median
from ..core.arrays import BoolArray, FloatArray
from ..core.spans import within
from ..core.vocabulary import BeatClass, RhythmKind
from ..storage.derived.concerns import danger_rank
from ..storage.result.reading import Result
from ..storage.reviews.corrections import CorrectedResult
from .ecg import marks_between
from .reduction import Trace, one_a_cell, spans_between, widened
from .trends import BINS, Lane, Stretch, limits
from .wording import VERDICTS, number

RATE_WINDOW_S = 10.0
LONGEST_RR_MS = 3000.0
"""A longer interval is drawn at the top of its lane."""
RR_CELLS = 70
QTC_REACH_S = 60.0
ECTOPY_BINS = 288
EXTREME_BEATS = 8
"""A link to the lowest or highest rate leads to the slowest or fastest run of this many beats."""
SYMPTOM_REACH_S = 120.0
"""A patient notes a symptom some time after it began."""


def intervals_ms(result: Result) -> tuple[FloatArray, BoolArray]:
    """The interval that ends at each beat, and whether it spans no lost signal or fibrillation."""
    time_s = result.beats.time_s
    breaks_s = [(each.start_s, each.end_s) for each in result.beats.unusable]
    breaks_s += result.rhythm.spans_s(RhythmKind.VF).tolist()
    whole = ~within(time_s, breaks_s)
    whole[1:] &= whole[:-1]
    after = np.searchsorted(time_s, [start_s for start_s, _ in breaks_s])
    whole[after[after < len(whole)]] = whole[:1] = False
    rr_ms = 1000 * np.diff(time_s, prepend=0)
    return rr_ms, whole | within(time_s - rr_ms / 2000, result.rhythm.spans_s(RhythmKind.PAUSE))


def rates_at(result: Result, times_s: Iterable[float]) -> Iterator[str]:
    """The heart rate about each time, such as "72 bpm"."""
    rr_ms, whole = intervals_ms(result)
    for time_s in times_s:
        edges_s = time_s - RATE_WINDOW_S / 2, time_s + RATE_WINDOW_S / 2
        near = slice(*np.searchsorted(result.beats.time_s, edges_s))
        near_ms = rr_ms[near][whole[near]]
        yield number(60_000 / near_ms.mean() if len(near_ms) else None, "bpm")


def rate_lane(stretch: Stretch) -> Lane:
    """The heart rate of all beats, ectopic ones too."""
    result = stretch.result
    rr_ms, whole = intervals_ms(result)
    n_windows = int(result.recording.duration_s // RATE_WINDOW_S) + 1
    windows = (result.beats.time_s[whole] // RATE_WINDOW_S).astype(int)
    beats, total_ms = (np.bincount(windows, each, n_windows) for each in (None, rr_ms[whole]))
    rate_bpm = np.where(beats > 0, 60_000 * beats / np.maximum(total_ms, 1), np.nan)
    time_s = ((np.arange(len(beats)) + 0.5) * RATE_WINDOW_S).clip(max=result.recording.duration_s)
    trace = widened(stretch.trace(time_s, rate_bpm), RATE_WINDOW_S)
    return Lane("Heart rate", "bpm", trace, *limits(trace.values, 60, 100, step=10))


def tachogram(stretch: Stretch) -> dict[str, Any]:
    """A dot for each interval, with the class of the beat that ends it, unless it is hidden."""
    result = stretch.result
    time_s, (rr_ms, whole) = result.beats.time_s, intervals_ms(result)
    shown = whole & (time_s >= stretch.start_s) & (time_s <= stretch.end_s)
    time_s, rr_ms = time_s[shown], rr_ms[shown].clip(max=LONGEST_RR_MS)
    classes = result.rhythm.beat_class[shown] * (not result.rhythm.skipped)
    low, high = limits(rr_ms, 600, 1000, step=200)
    column = (time_s - stretch.start_s) * (BINS / (stretch.end_s - stretch.start_s))
    kept = one_a_cell(column, (rr_ms - low) * (RR_CELLS / (high - low)), classes)
    lane = Lane("RR", "ms", Trace(time_s[kept].round(2), rr_ms[kept].round()), low, high)
    return {**lane._asdict(), "classes": classes[kept]}


def ectopy_lanes(stretch: Stretch) -> list[Lane]:
    """Ventricular and supraventricular beats a minute, of those that the recording has."""
    result, length_s = stretch.result, stretch.end_s - stretch.start_s
    bins = int(np.clip(length_s // 30, 1, ECTOPY_BINS))
    edges_s = np.linspace(stretch.start_s, stretch.end_s, bins + 1)
    lanes = []
    for each in (BeatClass.V, BeatClass.S):
        if len(time_s := result.beats.time_s[result.rhythm.beat_class == each]):
            rate = np.histogram(time_s, edges_s)[0] * (60 * bins / length_s)
            steps = Trace(edges_s.repeat(2)[1:-1], rate.repeat(2))
            lanes.append(Lane(f"{each.name} beats", "/min", steps, *limits(rate, 0, 2, step=1)))
    return lanes


def motion_lanes(stretch: Stretch) -> list[Lane]:
    """None where the recorder has no accelerometer."""
    motion = stretch.result.motion
    if not len(motion.time_s):
        return []
    tilt, activity = (
        stretch.trace(motion.time_s, e) for e in (motion.tilt_deg, motion.activity_mg)
    )
    name = "Posture" if motion.upright_known else "Tilt"
    return [
        Lane(name, "°", tilt, *limits(tilt.values, 0, 90, step=30)),
        Lane("Activity", "mg", activity, *limits(activity.values, 0, 100, step=50)),
    ]


def qtc_lane(stretch: Stretch) -> Lane | None:
    """A running median, over each averaged beat's own QTc. None where no QT was measured."""
    result = stretch.result
    qtc_ms = result.intervals.qtc_fridericia_ms.astype(np.float64)
    if isinstance(result, CorrectedResult):
        qtc_ms[within(result.intervals.time_s, result.noise_s)] = np.nan
    if not np.isfinite(qtc_ms).any():
        return None
    smooth_ms = running_median(qtc_ms, round(QTC_REACH_S / result.average.window_s))
    trace = stretch.windows(np.where(np.isnan(qtc_ms), np.nan, smooth_ms))
    behind = stretch.windows(qtc_ms)
    limit_ms = json.loads(result.stage_attributes("settings")["intervals"])["long_qtc_ms"]
    scale = limits(behind.values, 400, limit_ms + 10, step=20)
    return Lane("QTc", "ms", trace, *scale, guides=(limit_ms,), behind=behind)


def event_marks(result: CorrectedResult, start_s: float, end_s: float) -> dict[str, Any]:
    """Each kind's time, the most dangerous first, joined where a plot could not tell it apart."""
    marks, by_kind = marks_between(result, start_s, end_s), defaultdict(list)
    for kind, *span_s in marks["spans"]:
        if kind not in VERDICTS:  # those are drawn from the list of alarms
            by_kind[kind].append(span_s)
    join_s = (end_s - start_s) / (BINS / 3)
    return {
        "events": {
            kind: spans_between(by_kind[kind], start_s, end_s, join_s=join_s)
            for kind in sorted(by_kind, key=danger_rank)
        },
        "points": marks["points"],
    }
