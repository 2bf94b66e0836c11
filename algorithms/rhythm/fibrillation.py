"""Atrial fibrillation, from RR intervals that follow no pattern and from the lack of P waves.

Flutter that is conducted irregularly reads as fibrillation. Conducted regularly, it is not found.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...core.arrays import BoolArray, Float32Array, FloatArray, IntArray
from ...core.spans import runs, union
from ..beats.network import Layers, outputs
from ..trends import likeliest_states

WINDOW, FEWEST, STEP = 20, 6, 4  # intervals
RR_S = (0.22, 3.0)
REGULAR_CHANGE = 0.02  # of the RR interval, in the median: no fibrillation is that regular
SUSPECT_ODDS = -4.0  # from the intervals alone. Below it, the P waves are not looked at.
MISS_ODDS = 0.5  # added to the log odds, since a missed episode costs more than a false one
SURE = 4.0  # the most log odds that one window counts for
SWITCH_COST = 9.0  # in summed log odds
LONGEST_UNSEEN_S = 60.0  # an episode goes on through this much noise or ventricular rhythm
EDGE_S = 5.0  # an episode this near an end of the recording is cut by it
BATCH = 4096  # windows judged at a time, so that memory does not grow with the recording


class Intervals(NamedTuple):
    """The intervals between two successive conducted beats, and overlapping windows of them."""

    beat: IntArray
    """The beat that ends each."""
    start_s: FloatArray
    end_s: FloatArray
    first: IntArray
    """Each window's first interval."""
    size: int

    @property
    def windows_s(self) -> FloatArray:
        """(windows, 2): the start and the end of each."""
        return np.column_stack([self.start_s[self.first], self.end_s[self.first + self.size - 1]])

    def batches(self) -> Iterator[tuple[slice, "Intervals"]]:
        """Some of the windows at a time, with only the intervals that they cover."""
        for start in range(0, self.first.size, BATCH):
            first = self.first[windows := slice(start, start + BATCH)]
            own = slice(first[0], first[-1] + self.size)
            covered = self.beat[own], self.start_s[own], self.end_s[own]
            yield windows, Intervals(*covered, first - first[0], self.size)


def conducted_intervals(beat_s: FloatArray, conducted: BoolArray) -> Intervals:
    """Leave out the intervals on both sides of a ventricular, paced or unknown beat."""
    rr_s = np.diff(beat_s)
    beat = np.flatnonzero(conducted[1:] & conducted[:-1] & (rr_s > RR_S[0]) & (rr_s < RR_S[1])) + 1
    size = min(WINDOW, beat.size)
    last = beat.size - size
    first = np.append(np.arange(0, last, STEP), last) if size >= FEWEST else beat[:0]
    return Intervals(beat, beat_s[beat - 1], beat_s[beat], first, size)


def interval_features(intervals: Intervals) -> tuple[BoolArray, Float32Array]:
    """Which windows are irregular at all, and (those windows, features)."""
    log_rr = np.log(intervals.end_s - intervals.start_s, dtype=np.float32)
    windows = sliding_window_view(log_rr, intervals.size)[intervals.first]
    irregular = _quartiles(np.abs(np.diff(windows)))[1] > REGULAR_CHANGE
    return irregular, _irregularity(windows[irregular])


def interval_odds(intervals: Intervals, layers: Layers) -> Float32Array:
    """Each window's log odds of fibrillation, from its intervals alone."""
    odds = np.full(intervals.first.size, 2 * SUSPECT_ODDS, np.float32)
    for windows, batch in intervals.batches():
        irregular, features = interval_features(batch)
        odds[windows][irregular] = outputs(features, layers)[:, 0]
    return odds


def atrial_features(
    intervals: Intervals, odds: Float32Array, p_waves: Float32Array
) -> tuple[BoolArray, Float32Array]:
    """The suspect windows, and (those, features). `p_waves` has a row for every beat."""
    suspect = odds > SUSPECT_ODDS
    own = intervals.first[suspect, None] + np.arange(intervals.size)
    beat = intervals.beat[own]
    columns = [
        odds[suspect].clip(max=2 * SURE),
        *p_waves[beat].mean(axis=1).T,
        np.log(intervals.end_s[own] - intervals.start_s[own]).mean(axis=1),
        intervals.size / (beat[:, -1] - beat[:, 0] + 1),  # low among noise and ectopic beats
    ]
    return suspect, np.stack(columns, axis=1, dtype=np.float32)


def fibrillation_odds(
    intervals: Intervals, odds: Float32Array, p_waves: Float32Array, layers: Layers
) -> Float32Array:
    """Each window's log odds, given `interval_odds` and the P waves."""
    both = odds.copy()
    for windows, batch in intervals.batches():
        suspect, features = atrial_features(batch, odds[windows], p_waves)
        both[windows][suspect] = outputs(features, layers)[:, 0] + MISS_ODDS
    return both


def fibrillation_spans(
    intervals: Intervals, odds: Float32Array, duration_s: float, shortest_s: float
) -> FloatArray:
    """(episodes, 2). One that an end of the recording cuts may be shorter than `shortest_s`."""
    if not odds.size:
        return np.empty((0, 2))
    middles = intervals.first + (intervals.size - 1) / 2
    nearest = np.searchsorted((middles[1:] + middles[:-1]) / 2, np.arange(intervals.beat.size))
    spans = []
    for first, stop in runs(likeliest_states(odds.clip(-SURE, SURE), SWITCH_COST)[nearest]):
        own_s = np.column_stack([intervals.start_s[first:stop], intervals.end_s[first:stop]])
        spans += union(own_s, gap_s=LONGEST_UNSEEN_S).tolist()
    spans_s = np.reshape(spans, (-1, 2))
    at_start, at_end = spans_s[:, 0] < EDGE_S, spans_s[:, 1] > duration_s - EDGE_S
    spans_s[at_start, 0], spans_s[at_end, 1] = 0, duration_s
    kept: FloatArray = spans_s[at_start | at_end | (np.diff(spans_s)[:, 0] >= shortest_s)]
    return kept


def _quartiles(windows: Float32Array) -> Float32Array:
    places = np.rint(np.array([0.25, 0.5, 0.75]) * (windows.shape[1] - 1)).astype(int)
    return np.sort(windows)[:, places].T


def _irregularity(log_rr: Float32Array) -> Float32Array:
    """Ectopic beats and sinus arrhythmia are irregular too, but they repeat or move smoothly."""
    size = log_rr.shape[1]
    low, middle, high = _quartiles(log_rr)
    centred = log_rr - log_rr.mean(axis=1, keepdims=True)
    centred /= centred.std(axis=1, keepdims=True) + 1e-3
    changes = [log_rr[:, lag:] - log_rr[:, :-lag] for lag in (1, 2, 3, 4)]
    # A premature beat and the pause after it add up to two usual intervals.
    uncompensated = (log_rr[:, 1:] + log_rr[:, :-1]) / 2 - middle[:, None]
    spreads = [_quartiles(np.abs(each)) for each in (*changes, np.diff(changes[0]), uncompensated)]
    one, other = np.triu_indices(size - 1, 1)
    apart = np.abs(log_rr[:, one] - log_rr[:, other])
    pairs_apart = np.maximum(apart, np.abs(log_rr[:, one + 1] - log_rr[:, other + 1]))
    widest_gap = np.diff(np.sort(log_rr)).max(axis=1)
    columns = [
        *np.log(np.vstack([*spreads, high - low, widest_gap]) + 0.01),
        *(np.sqrt((apart < limit).mean(axis=1)) for limit in (0.03, 0.08)),
        *(np.sqrt((pairs_apart < limit).mean(axis=1)) for limit in (0.04, 0.1)),
        *((centred[:, lag:] * centred[:, :-lag]).mean(axis=1) for lag in (1, 2)),
        (centred * centred * centred).mean(axis=1),
        middle,
    ]
    return np.stack(columns, axis=1, dtype=np.float32)
