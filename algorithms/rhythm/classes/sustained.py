"""Wide rhythms that last so long that, to the model, they are the patient's usual beat.

These tests are plain, and look at the whole recording.
"""

from typing import NamedTuple

import numpy as np

from ....core.arrays import BoolArray, ByteArray, FloatArray, IntArray
from ....core.vocabulary import BeatClass
from .segment import NO_SHAPE, ClassedBeats
from .templates import Likeness

WIDE_MS, VERY_WIDE_MS = 120.0, 140.0
SLOW_BPM, FAST_BPM = 100.0, 120.0
REGULAR = 0.06  # the median change from one interval to the next: atrial fibrillation has more
NO_P_WAVE = 0.3
ALIKE, AKIN = 0.1, 0.33  # mismatches: rate and posture change a shape by less than the second
WIDENING_POWER = 3  # a mismatch counts double where the shape is also a quarter wider
LEAST_BEATS = 8


class WideRhythms(NamedTuple):
    """Masks of the beats."""

    ventricular: BoolArray
    doubtful: BoolArray
    """Very wide, regular and with no P wave, but slow and with no other sign of its origin."""


def wide_rhythms(classed: ClassedBeats, likeness: Likeness, rr_s: FloatArray) -> WideRhythms:
    """The beats taken for conducted that belong to a wide, regular rhythm.

    It is ventricular if it is fast and the patient never has that shape at rest; or if it is less
    fast, or no P wave leads it, and the shape is that of the patient's ventricular beats.
    """
    shape_class, count, bpm, change = _by_shape(classed, rr_s)
    qrs_ms, _, p_wave = np.array([each.outline or (1, 0, 1) for each in classed.shapes]).T
    conducted = np.isin(shape_class, (BeatClass.N, BeatClass.S)) & (count >= LEAST_BEATS)
    unled = (qrs_ms >= VERY_WIDE_MS) & (p_wave < NO_P_WAVE)
    at_rest = np.flatnonzero(conducted & (bpm < SLOW_BPM))
    ectopic = np.flatnonzero(shape_class == BeatClass.V)
    has_narrow = (conducted & (qrs_ms < WIDE_MS)).any()

    # One more place, which stays false, is that of `NO_SHAPE`.
    ventricular, doubtful = np.zeros((2, len(count) + 1), bool)
    for shape in np.flatnonzero(conducted & (qrs_ms >= WIDE_MS) & (change < REGULAR)).tolist():
        widening = (likeness.spread[shape] / likeness.spread[at_rest]).clip(1) ** WIDENING_POWER
        if bpm[shape] >= SLOW_BPM:
            if (likeness.mismatch(shape, at_rest) * widening < AKIN).any():
                continue
        elif not unled[shape]:
            continue
        seen = has_narrow and (likeness.mismatch(shape, ectopic) < ALIKE).any()
        ventricular[shape] = seen or bpm[shape] >= FAST_BPM
        doubtful[shape] = unled[shape] and not ventricular[shape]
    return WideRhythms(ventricular[classed.shape], doubtful[classed.shape])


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
