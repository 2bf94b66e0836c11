"""Supraventricular runs, told from a sinus rhythm that quickens by how they begin and end."""

import numpy as np

from ....core.arrays import BoolArray, ByteArray, FloatArray
from ....core.spans import runs
from ....core.vocabulary import BeatClass
from ..patterns import RUN_BEATS
from .timing import running_quantiles

FAST_S = 0.6  # 100 bpm
# Ratios of intervals. Breathing makes larger steps in a slow rhythm than in a fast one.
LEAST_STEP, FAST_STEP, SLOW_STEP = 1.05, 1.18, 1.33
PAROXYSM_STEP, STEADY = 1.25, 1.12
REGULAR = 0.06  # the median change from one interval to the next: atrial fibrillation has more
STEP_BEATS = 5


def with_whole_runs(beat_class: ByteArray, rr_s: FloatArray) -> ByteArray:
    """The classes, with `S` for all of a paroxysm, and `N` for beats that came no earlier."""
    classes = beat_class.copy()
    last_abrupt = -np.inf  # the end of the last stretch that began at one stroke
    for start, stop in runs(classes == BeatClass.S).tolist():
        before_s, own_s = rr_s[max(start - 2, 0) : max(start, 1)], rr_s[start:stop]
        step = before_s.max() / own_s[:2].min()
        needed = FAST_STEP if own_s.mean() < FAST_S else SLOW_STEP
        if step >= needed or start - last_abrupt < RUN_BEATS:
            last_abrupt = stop
        elif own_s.size >= RUN_BEATS or step < LEAST_STEP:
            classes[start:stop] = BeatClass.N
    classes[_paroxysms(beat_class, rr_s) & (classes == BeatClass.N)] = BeatClass.S
    return classes


def _paroxysms(beat_class: ByteArray, rr_s: FloatArray) -> BoolArray:
    """The beats of tachycardias that are fast, steady, and begun and ended at one stroke.

    The model sees such a run begin, and then takes its rate for the usual one.
    """
    found = np.zeros(rr_s.size, bool)
    if rr_s.size < 4 * STEP_BEATS:
        return found
    level_s = running_quantiles(rr_s, 2 * STEP_BEATS - 1, (0.5,))[0]
    steady = np.abs(np.diff(np.log(level_s), prepend=np.inf)) < np.log(STEADY)
    for start, stop in runs(steady & (level_s < FAST_S)).tolist():
        if stop - start < 2 * STEP_BEATS or start < STEP_BEATS:
            continue
        before_s, after_s = rr_s[start - STEP_BEATS : start], rr_s[stop : stop + STEP_BEATS]
        begins = np.quantile(before_s, 0.75) > PAROXYSM_STEP * level_s[start + 1]
        ends = after_s.size < STEP_BEATS or np.median(after_s) > PAROXYSM_STEP * level_s[stop - 2]
        seen = (beat_class[start - STEP_BEATS : start + STEP_BEATS] == BeatClass.S).sum() >= 2
        regular = np.median(np.abs(np.diff(np.log(rr_s[start:stop])))) < REGULAR
        found[start:stop] = begins and ends and seen and regular
    return found
