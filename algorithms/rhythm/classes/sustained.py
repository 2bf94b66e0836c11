"""Rhythms that last so long that, to the model, they are the patient's usual beat.

These tests are plain, and look at the whole recording.
"""

from typing import NamedTuple

import numpy as np

from ....core.arrays import BoolArray, ByteArray, FloatArray, IntArray
from ....core.spans import runs
from ....core.vocabulary import BeatClass
from .segment import NO_SHAPE, ClassedBeats
from .templates import Likeness
from .timing import running_quantiles

WIDE_MS, VERY_WIDE_MS = 120.0, 140.0
SLOW_BPM, FAST_BPM = 100.0, 120.0
REGULAR = 0.06  # the median change from one interval to the next: atrial fibrillation has more
NO_P_WAVE = 0.3
ALIKE, AKIN = 0.1, 0.25  # mismatches: rate and posture change a shape by less than the second
LEAST_BEATS = 8
# A paroxysmal tachycardia begins and ends with a step of this ratio, and is steady in between.
PAROXYSM_STEP, PAROXYSM_STEADY = 1.25, 1.12
STEP_BEATS = 5


class WideRhythms(NamedTuple):
    """Masks of the beats."""

    ventricular: BoolArray
    doubtful: BoolArray
    """Very wide, regular and with no P wave, but slow and with no other sign of its origin."""


def wide_rhythms(classed: ClassedBeats, likeness: Likeness, rr_s: FloatArray) -> WideRhythms:
    """The beats taken for conducted that belong to a wide, regular rhythm.

    It is ventricular if it is fast and the patient never has that shape at rest; or if no P wave
    leads it and the shape is that of the patient's ventricular beats.
    """
    shape_class, count, bpm, change = _by_shape(classed, rr_s)
    qrs_ms, _, p_wave = np.array([each.outline or (0, 0, 1) for each in classed.shapes]).T
    conducted = np.isin(shape_class, (BeatClass.N, BeatClass.S)) & (count >= LEAST_BEATS)
    unled = (qrs_ms >= VERY_WIDE_MS) & (p_wave < NO_P_WAVE)
    at_rest = np.flatnonzero(conducted & (bpm < SLOW_BPM))
    ectopic = np.flatnonzero(shape_class == BeatClass.V)
    has_narrow = (conducted & (qrs_ms < WIDE_MS)).any()

    # One more place, which stays false, is that of `NO_SHAPE`.
    ventricular, doubtful = np.zeros((2, len(count) + 1), bool)
    for shape in np.flatnonzero(conducted & (qrs_ms >= WIDE_MS) & (change < REGULAR)).tolist():
        if bpm[shape] >= FAST_BPM:
            ventricular[shape] = not (likeness.mismatch(shape, at_rest) < AKIN).any()
        elif unled[shape]:
            seen = has_narrow and (likeness.mismatch(shape, ectopic) < ALIKE).any()
            ventricular[shape], doubtful[shape] = seen, not seen
    return WideRhythms(ventricular[classed.shape], doubtful[classed.shape])


def paroxysms(beat_class: ByteArray, rr_s: FloatArray) -> BoolArray:
    """The beats of supraventricular tachycardias: fast, steady, and begun and ended at one stroke.

    The model sees such a run begin, and then takes its rate for the usual one.
    """
    found = np.zeros(rr_s.size, bool)
    if rr_s.size < 4 * STEP_BEATS:
        return found
    level_s = running_quantiles(rr_s, 2 * STEP_BEATS - 1, (0.5,))[0]
    steady = np.abs(np.diff(np.log(level_s), prepend=np.inf)) < np.log(PAROXYSM_STEADY)
    for start, stop in runs(steady & (level_s < 60 / SLOW_BPM)).tolist():
        if stop - start < 2 * STEP_BEATS or start < STEP_BEATS:
            continue
        after_s = rr_s[stop : stop + STEP_BEATS]
        before_s = np.median(rr_s[max(start - 1 - STEP_BEATS, 0) : start - 1])
        begins = before_s > PAROXYSM_STEP * level_s[start + 1]
        ends = after_s.size < STEP_BEATS or np.median(after_s) > PAROXYSM_STEP * level_s[stop - 2]
        seen = (beat_class[start - 1 : start + STEP_BEATS] == BeatClass.S).sum() >= 3
        regular = np.median(np.abs(np.diff(np.log(rr_s[start:stop])))) < REGULAR / 2
        found[start:stop] = begins and ends and seen and regular
    found[beat_class != BeatClass.N] = False
    return found


def _by_shape(
    classed: ClassedBeats, rr_s: FloatArray
) -> tuple[ByteArray, IntArray, FloatArray, FloatArray]:
    """Each shape's class and count, and the median of its rate and of its change of interval."""
    beats = np.flatnonzero(classed.shape != NO_SHAPE)
    shape = classed.shape[beats]
    count = np.bincount(shape)
    middle = np.cumsum(count) - (count + 1) // 2
    change = np.abs(np.diff(np.log(rr_s), append=np.log(rr_s[-1])))

    def median(values: np.ndarray) -> np.ndarray:
        medians: np.ndarray = values[beats[np.lexsort((values[beats], shape))[middle]]]
        return medians

    return median(classed.beat_class), count, 60 / median(rr_s), median(change)
