"""Deceleration capacity and heart rate turbulence: the mean course of RR around chosen beats.

Each function takes, for every beat, the interval that ends at it. `nn_ms` is NaN where that is no
NN interval.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...core.arrays import BoolArray, FloatArray, IntArray
from ..trends import neighbourhoods

MAX_DECELERATION = 1.05
# The filters of the consensus on turbulence (Bauer et al. 2008).
BEFORE, AFTER = 5, 15
SINUS_MS, MAX_STEP_MS, MAX_DEPARTURE = (300.0, 2000.0), 200.0, 0.2
MAX_COUPLING, MIN_PAUSE = 0.8, 1.2


def decelerations_ms(nn_ms: FloatArray) -> FloatArray:
    """Each anchor's term of the deceleration capacity (Bauer et al. 2006), and NaN elsewhere.

    An anchor is longer than the interval before it, by at most 5 %. The capacity is their mean.
    """
    if not len(nn_ms):
        return nn_ms
    earlier, before, own, after = neighbourhoods(nn_ms, 2, 1).T
    anchor = (own > before) & (own <= MAX_DECELERATION * before)
    return np.where(anchor, (own + after - before - earlier) / 4, np.nan)


def turbulence_tachograms(
    rr_ms: FloatArray, nn_ms: FloatArray, ventricular: BoolArray
) -> tuple[IntArray, FloatArray]:
    """The lone ventricular beats that qualify, and the (beats, 20) NN intervals around each."""
    beats = np.flatnonzero(ventricular)
    beats = beats[(beats >= BEFORE) & (beats + 1 + AFTER < len(rr_ms))]
    around = nn_ms[beats[:, None] + np.r_[-BEFORE:0, 2 : 2 + AFTER]]
    usual = around[:, :BEFORE].mean(axis=1)
    steady = (around >= SINUS_MS[0]) & (around <= SINUS_MS[1])
    steady &= np.abs(around / usual[:, None] - 1) <= MAX_DEPARTURE
    steps = np.delete(np.abs(np.diff(around)), BEFORE - 1, axis=1)
    kept = steady.all(axis=1) & (steps <= MAX_STEP_MS).all(axis=1)
    kept &= (rr_ms[beats] <= MAX_COUPLING * usual) & (rr_ms[beats + 1] >= MIN_PAUSE * usual)
    return beats[kept], around[kept]


def turbulence(tachograms_ms: FloatArray) -> tuple[float, float]:
    """The onset in %, a mean over the beats, and the slope in ms a beat, of the mean tachogram."""
    before = tachograms_ms[:, BEFORE - 2 : BEFORE].sum(axis=1)
    after = tachograms_ms[:, BEFORE : BEFORE + 2].sum(axis=1)
    fives = sliding_window_view(tachograms_ms[:, BEFORE:].mean(axis=0), 5)
    return 100 * float(np.mean(after / before - 1)), float((fives @ np.arange(-2, 3)).max() / 10)
