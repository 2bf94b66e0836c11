"""Which intervals are normal-to-normal (NN), where a beat may be missed, false or mislabelled."""

import numpy as np

from ...core.arrays import BoolArray, FloatArray
from ...core.spans import touches
from ..trends import median, running_median

SINUS_RR_S = (0.25, 2.5)
NEIGHBOURS = 5
"""An interval is compared with the median of this many on each side."""
MISSED_BEAT_RATIO = 1.7
SCALE_INTERVALS = 64
ABRUPT_SCALES = 5.0
ABRUPT_SHARE = (0.08, 0.3)
"""A change is abrupt from `ABRUPT_SCALES` times the usual one, kept within these shares of RR."""
PREMATURE_SHARE, PAUSE_SHARE = 0.15, 0.2


def select_nn(beat_s: FloatArray, normal: BoolArray, excluded_s: FloatArray) -> BoolArray:
    """For each beat, whether the interval that ends at it is an NN interval.

    It must join two `normal` beats, overlap none of the (spans, 2) `excluded_s`, and fit the
    rhythm around it.
    """
    rr_s = np.diff(beat_s, prepend=np.nan)
    clear = ~touches(beat_s - rr_s, beat_s, excluded_s)
    doubled = rr_s < SINUS_RR_S[0]
    trusted = normal & ~doubled & ~np.roll(doubled, -1)
    kept: BoolArray = trusted & np.roll(trusted, 1) & clear & (rr_s <= SINUS_RR_S[1])
    ends = np.flatnonzero(kept)
    if len(ends) > 2:
        kept[ends[_misfits(rr_s[ends], np.diff(ends, prepend=-2) == 1)]] = False
    return kept


def _misfits(rr_s: FloatArray, follows: BoolArray) -> BoolArray:
    """The intervals beside an early or a false beat, and those that hold a missed one.

    Sinus arrhythmia can lengthen an interval at once, but shortens it over several beats, and it
    raises the usual change. So an abrupt dip is wrong, and a peak only if it is nearly double.
    `follows` tells which intervals begin where the one before them ends.
    """
    usual_s = running_median(rr_s, NEIGHBOURS)
    abrupt_s = np.clip(
        ABRUPT_SCALES * _usual_change_s(rr_s), *(share * usual_s for share in ABRUPT_SHARE)
    )
    before_s, after_s = np.append(usual_s[0], rr_s[:-1]), np.append(rr_s[1:], usual_s[-1])
    dip_s, peak_s = np.minimum(before_s, usual_s) - rr_s, rr_s - usual_s
    premature = dip_s > PREMATURE_SHARE * usual_s
    early = (dip_s > abrupt_s) & (premature | (after_s - rr_s > abrupt_s))
    early |= premature & (after_s - np.maximum(before_s, usual_s) > abrupt_s)
    split = np.abs(rr_s + np.minimum(before_s, after_s) - usual_s) < abrupt_s
    wrong = early | split | _next(early, follows)

    late = np.append(early[1:], False) & (rr_s - np.maximum(before_s, usual_s) > abrupt_s)
    compensatory = _next(wrong, follows) & (peak_s > np.minimum(abrupt_s, PAUSE_SHARE * usual_s))
    return np.asarray(wrong | late | compensatory | (rr_s > MISSED_BEAT_RATIO * usual_s))


def _next(marked: BoolArray, follows: BoolArray) -> BoolArray:
    return np.roll(marked, 1) & follows


def _usual_change_s(rr_s: FloatArray) -> FloatArray:
    """The median change from one interval to the next, in the minute or so around each."""
    change_s = np.abs(np.diff(rr_s, prepend=np.nan))
    starts = np.arange(0, max(len(rr_s) - SCALE_INTERVALS, 0) + 1, SCALE_INTERVALS // 4)
    stretches = starts[:, None] + np.arange(min(SCALE_INTERVALS, len(rr_s)))
    return np.interp(np.arange(len(rr_s)), stretches.mean(axis=1), median(change_s[stretches]))
