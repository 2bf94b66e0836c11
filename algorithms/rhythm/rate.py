"""The heart rate, from the intervals between beats of every class."""

from typing import NamedTuple

import numpy as np

from ...core.arrays import BoolArray, FloatArray, IntArray
from ...core.spans import runs, touches, union


class Rates(NamedTuple):
    """Mean rates over windows that begin and end on a beat, in the order of time."""

    start_s: FloatArray
    end_s: FloatArray
    bpm: FloatArray

    def between(self, start_s: float, end_s: float) -> "Rates":
        """The windows that begin between two times."""
        part = slice(*np.searchsorted(self.start_s, [start_s, end_s]))
        return Rates(self.start_s[part], self.end_s[part], self.bpm[part])


def unbroken(beat_s: FloatArray, breaks_s: FloatArray) -> BoolArray:
    """(beats - 1,): which intervals overlap none of the (spans, 2) in which beats can't be seen."""
    return ~touches(beat_s[:-1], beat_s[1:], breaks_s)


def mean_rate(rr_s: FloatArray) -> float:
    """In bpm; NaN where there is no interval."""
    return 60 / float(rr_s.mean()) if rr_s.size else np.nan


def window_rates(beat_s: FloatArray, counted: BoolArray, window_s: float) -> Rates:
    """The rate from each beat to the first one at least `window_s` later.

    A window holds `counted` intervals only. If no stretch of them is long enough, as in a strip of
    10 s, the longest is the one window.
    """
    first = np.arange(beat_s.size)
    last = np.searchsorted(beat_s, beat_s + window_s)
    first, last = first[last < beat_s.size], last[last < beat_s.size]
    uncounted = np.append(0, np.cumsum(~counted))
    whole = uncounted[first] == uncounted[last]
    first, last = (first[whole], last[whole]) if whole.any() else _longest_stretch(beat_s, counted)
    return Rates(beat_s[first], beat_s[last], 60 * (last - first) / (beat_s[last] - beat_s[first]))


def episodes(rates: Rates, beyond: BoolArray, shortest_s: float) -> FloatArray:
    """(spans, 2): where the windows that are `beyond` a limit cover at least `shortest_s`."""
    spans_s = union(np.column_stack([rates.start_s[beyond], rates.end_s[beyond]]))
    long_enough: FloatArray = spans_s[spans_s[:, 1] - spans_s[:, 0] >= shortest_s]
    return long_enough


def _longest_stretch(beat_s: FloatArray, counted: BoolArray) -> tuple[IntArray, IntArray]:
    first, last = runs(counted).T
    longest = np.argsort(beat_s[last] - beat_s[first])[-1:]
    return first[longest], last[longest]
