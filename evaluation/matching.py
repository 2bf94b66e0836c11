"""Match detections with reference events, by the rules of ANSI/AAMI EC57."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import BoolArray, FloatArray, IntArray
from ..core.spans import union, within

BEAT_TOLERANCE_S = 0.15  # EC57's match window


class Score(NamedTuple):
    """Counts of one comparison. A ratio with nothing to count is NaN."""

    found: int = 0
    """Reference events that were detected."""
    missed: int = 0
    correct: int = 0
    """Detections that the reference bears out. For episodes it can differ from `found`."""
    false: int = 0

    @property
    def sensitivity(self) -> float:
        return ratio(self.found, self.found + self.missed)

    @property
    def predictivity(self) -> float:
        return ratio(self.correct, self.correct + self.false)

    @property
    def f1(self) -> float:
        if not self.found or not self.correct:
            return 0.0 if self.missed or self.false else math.nan
        return 2 / (1 / self.sensitivity + 1 / self.predictivity)


class Matching(NamedTuple):
    """One flag for each reference event, and one for each detection, in the order given."""

    found: BoolArray
    correct: BoolArray

    @property
    def score(self) -> Score:
        found, correct = int(self.found.sum()), int(self.correct.sum())
        return Score(found, self.found.size - found, correct, self.correct.size - correct)


class Interval(NamedTuple):
    """An episode, or any other stretch of time."""

    start_s: float
    end_s: float
    peak_s: float = math.nan
    """The time of the extremum, where it is known."""


def ratio(part: float, whole: float) -> float:
    return part / whole if whole else math.nan


def gross(scores: Iterable[Score]) -> Score:
    """The sum over records, in which every event weighs the same.

    Parameters
    ----------
    scores
        One for each record.

    Examples
    --------
    >>> gross([Score(9, 1, 9, 0), Score(0, 10, 0, 1)]).sensitivity
    0.45
    """
    return Score(*(sum(counts) for counts in zip(*scores, strict=True)))


def pair_times(
    reference_s: ArrayLike, detected_s: ArrayLike, *, tolerance_s: float = BEAT_TOLERANCE_S
) -> tuple[IntArray, IntArray]:
    """Pair events one to one, the closest first. Returns the pairs' places in the two lists."""
    reference, detected = np.asarray(reference_s, float), np.asarray(detected_s, float)
    order = np.argsort(detected, kind="stable")
    reach_s = tolerance_s + 1e-9  # so that rounding can't part a pair at exactly the tolerance
    first = np.searchsorted(detected[order], reference - reach_s, "left")
    counts = np.searchsorted(detected[order], reference + reach_s, "right") - first
    rows = np.repeat(np.arange(reference.size), counts)
    columns = order[np.arange(rows.size) + np.repeat(first - np.cumsum(counts) + counts, counts)]
    closest = np.argsort(np.abs(reference[rows] - detected[columns]), kind="stable")
    partner, taken = [-1] * reference.size, [False] * detected.size
    for row, column in zip(rows[closest].tolist(), columns[closest].tolist(), strict=True):
        if partner[row] < 0 and not taken[column]:
            partner[row], taken[column] = column, True
    partners = np.array(partner, np.int64)
    return np.flatnonzero(partners >= 0), partners[partners >= 0]


def match_times(
    reference_s: ArrayLike, detected_s: ArrayLike, *, tolerance_s: float = BEAT_TOLERANCE_S
) -> Matching:
    """Match beats or position changes. A second detection of one event is false.

    Parameters
    ----------
    reference_s, detected_s
        The times of the true and of the detected events, in seconds.
    tolerance_s
        How far apart a pair may lie, in seconds.

    Examples
    --------
    >>> match_times([1.0, 2.0], [1.1, 2.5]).score
    Score(found=1, missed=1, correct=1, false=1)
    """
    found, correct = np.zeros(np.size(reference_s), bool), np.zeros(np.size(detected_s), bool)
    rows, columns = pair_times(reference_s, detected_s, tolerance_s=tolerance_s)
    found[rows] = correct[columns] = True
    return Matching(found, correct)


def match_episodes(
    reference: Sequence[Interval], detected: Sequence[Interval], *, any_overlap: bool = False
) -> Matching:
    """Match ST episodes: one counts where the other side covers half of it, or its extremum.

    Parameters
    ----------
    reference, detected
        The true and the detected episodes, with their times in seconds.
    any_overlap
        Whether any overlap is enough, as it is for fibrillation.

    Examples
    --------
    >>> match_episodes([Interval(0, 100)], [Interval(80, 110)]).score
    Score(found=0, missed=1, correct=1, false=0)
    """
    return Matching(
        covered(reference, detected, any_overlap), covered(detected, reference, any_overlap)
    )


def join_signals(episodes: Iterable[tuple[Interval, int]]) -> list[list[Interval]]:
    """Join (episode, signal) pairs as `epicmp -S` does. Episodes that only touch stay apart.

    Each joined episode is given twice: with the last extremum of signal 0, and of signal 1.
    """
    joined: list[list[Interval]] = []
    for episode, signal in sorted(episodes, key=lambda pair: pair[0][:2]):
        if not joined or episode.start_s >= joined[-1][0].end_s:
            joined.append([Interval(episode.start_s, episode.end_s)] * 2)
        end_s = max(joined[-1][0].end_s, episode.end_s)
        joined[-1] = forms = [each._replace(end_s=end_s) for each in joined[-1]]
        if signal < 2:
            peak_s = float(np.fmax(forms[signal].peak_s, episode.peak_s))
            forms[signal] = forms[signal]._replace(peak_s=peak_s)
    return joined


def bounds(intervals: Iterable[Interval]) -> FloatArray:
    """(intervals, 2): the starts and the ends."""
    return np.array([each[:2] for each in intervals], float).reshape(-1, 2)


def inside(time_s: ArrayLike, intervals: Iterable[Interval]) -> BoolArray:
    """Which of these times fall in any of the intervals."""
    return within(time_s, bounds(intervals))


def shared_s(one: Iterable[Interval], other: Iterable[Interval]) -> float:
    """The time that both sides cover."""
    cover_s = union(bounds(other))
    return float(sum(np.diff(cover_s.clip(*span_s)).sum() for span_s in union(bounds(one))))


def covered(
    episodes: Sequence[Interval], others: Sequence[Interval], any_overlap: bool
) -> BoolArray:
    """Which episodes the others cover: half of it, or its extremum and some more."""
    starts_s, ends_s = union(bounds(others)).T
    flags = np.zeros(len(episodes), bool)
    for place, (start_s, end_s, peak_s) in enumerate(episodes):
        both_s = (np.minimum(ends_s, end_s) - np.maximum(starts_s, start_s)).clip(0).sum()
        at_peak = ((starts_s <= peak_s) & (peak_s <= ends_s)).any()
        flags[place] = both_s > 0 and (any_overlap or at_peak or 2 * both_s >= end_s - start_s)
    return flags
