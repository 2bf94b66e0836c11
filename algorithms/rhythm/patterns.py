"""Runs, couplets, bigeminy and pacing: patterns in the sequence of beat classes.

Each function gives (patterns, 2): the first beat of each, and the one after its last. `linked`
says for each interval whether its two beats follow one another, with no lost signal between.
"""

import numpy as np

from ...core.arrays import BoolArray, ByteArray, IntArray
from ...core.spans import runs
from ...core.vocabulary import BeatClass

RUN_BEATS = 3
REPEATS = 3  # the fewest ventricular beats of a bigeminy or trigeminy
# Beats of another class that may stand within a run or a paced rhythm, and not end it.
UNKNOWN_IN_RUN, OTHERS_IN_PACING = 2, 4


def ventricular_runs(beat_class: ByteArray, linked: BoolArray) -> IntArray:
    """Three ventricular beats or more. Fusion beats belong to a run, but don't make one."""
    ventricular = beat_class == BeatClass.V
    found = _stretches(ventricular | (beat_class == BeatClass.F), linked)
    found = found[_counts(ventricular, found) >= RUN_BEATS]
    return _joined(found, beat_class == BeatClass.Q, linked, UNKNOWN_IN_RUN)


def couplets(beat_class: ByteArray, linked: BoolArray) -> IntArray:
    """Two ventricular beats in a row that are no part of a run."""
    pairs = _stretches(beat_class == BeatClass.V, linked)
    pairs = pairs[pairs[:, 1] - pairs[:, 0] == 2]
    in_run = covered(ventricular_runs(beat_class, linked), beat_class.size)
    alone: IntArray = pairs[~in_run[pairs[:, 0]]]
    return alone


def supraventricular_runs(beat_class: ByteArray, linked: BoolArray) -> IntArray:
    found = _stretches(beat_class == BeatClass.S, linked)
    long: IntArray = found[found[:, 1] - found[:, 0] >= RUN_BEATS]
    return long


def geminy(beat_class: ByteArray, linked: BoolArray, period: int) -> IntArray:
    """Every second beat ventricular (`period` 2, bigeminy), or every third (3, trigeminy)."""
    at = np.flatnonzero(beat_class == BeatClass.V)
    cycles = np.column_stack([at[:-1], at[1:]])
    in_step = (np.diff(at) == period) & (_counts(~linked, cycles) == 0)
    first, last = runs(in_step & (_counts(beat_class == BeatClass.Q, cycles) == 0)).T
    repeated = last - first + 1 >= REPEATS
    return np.column_stack([at[first[repeated]], at[last[repeated]] + 1])


def pacing(beat_class: ByteArray, linked: BoolArray) -> IntArray:
    paced = beat_class == BeatClass.P
    found = _joined(_stretches(paced, linked), ~paced, linked, OTHERS_IN_PACING)
    rhythms: IntArray = found[_counts(paced, found) >= RUN_BEATS]
    return rhythms


def covered(patterns: IntArray, n_beats: int) -> BoolArray:
    """Which beats lie in any of the patterns."""
    opened, closed = (np.bincount(edge, minlength=n_beats + 1) for edge in patterns.T)
    return np.cumsum(opened - closed)[:n_beats] > 0


def _stretches(member: BoolArray, linked: BoolArray) -> IntArray:
    goes_on = member[:-1] & member[1:] & linked
    first = np.flatnonzero(member & ~np.append(False, goes_on))
    last = np.flatnonzero(member & ~np.append(goes_on, False))
    return np.column_stack([first, last + 1])


def _joined(found: IntArray, filler: BoolArray, linked: BoolArray, most: int) -> IntArray:
    """Join neighbours that at most `most` filler beats keep apart."""
    if not len(found):
        return found
    between = np.column_stack([found[:-1, 1], found[1:, 0]])
    joined = (
        (between[:, 1] - between[:, 0] <= most)
        & (_counts(~filler, between) == 0)
        & (_counts(~linked, between - np.array([1, 0])) == 0)
    )
    return np.column_stack([found[np.append(True, ~joined), 0], found[np.append(~joined, True), 1]])


def _counts(mask: BoolArray, ranges: IntArray) -> IntArray:
    total = np.append(0, np.cumsum(mask))
    counts: IntArray = total[ranges[:, 1]] - total[ranges[:, 0]]
    return counts
