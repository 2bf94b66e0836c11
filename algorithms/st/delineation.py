"""The QRS onset, the J point and the PQ point of averaged beats, across all their leads."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...core.arrays import BoolArray, Float32Array, FloatArray, IntArray

STEP_MS = 2.0
GRID_MS = np.arange(-170.0, 171.0, STEP_MS)
"""Where the search runs, from the fiducial point, whatever the sampling rate."""

# Tuned on LUDB (benchmarks/st_delineation.py).
SMOOTHING_MS = 4.0
ONSET_FRACTION = 0.06
END_FRACTION = 0.1
QUIET_MS = 16.0
FLOOR_FACTOR = 2.0

PEAK_WITHIN_MS = 60.0
PQ_SEARCH_MS = (10.0, 50.0)
"""The PQ point lies this far before the QRS onset."""


class Delineation(NamedTuple):
    """Times from the fiducial point, one a beat. NaN for a beat with no lead."""

    pq_point_ms: FloatArray
    qrs_onset_ms: FloatArray
    j_point_ms: FloatArray


def delineate(beats: Float32Array, *, fs_hz: float, fiducial_index: int) -> Delineation:
    """Delineate (beats, leads, samples) by the spatial velocity, the speed of all leads at once.

    The QRS ends, on either side of its steepest part, where the velocity first stays low for
    `QUIET_MS`: the brief halt at the tip of a wave does not end it. The PQ point is the flattest
    place shortly before the onset. A lead with NaN in the searched stretch is left out.
    """
    velocity = _spatial_velocity(beats, fs_hz, fiducial_index)
    central = np.where(np.abs(GRID_MS) <= PEAK_WITHIN_MS, velocity, 0)
    peak, steepest = central.max(axis=1, keepdims=True), central.argmax(axis=1)
    before, after = np.array_split(velocity, 2, axis=1)

    def quiet(side: Float32Array, fraction: float) -> BoolArray:
        floor = np.sort(side, axis=1)[:, [side.shape[1] // 4]]
        return velocity <= np.maximum(fraction * peak, FLOOR_FACTOR * floor)

    last = len(GRID_MS) - 1
    end = _first_rest(quiet(after, END_FRACTION), steepest)
    onset = last - _first_rest(quiet(before, ONSET_FRACTION)[:, ::-1], last - steepest)
    points = (_flattest_before(velocity, onset), onset, end)
    return Delineation(*(np.where(peak[:, 0] > 0, GRID_MS[each], np.nan) for each in points))


def _spatial_velocity(beats: Float32Array, fs_hz: float, fiducial_index: int) -> Float32Array:
    samples, operator = _slope_operator(fs_hz, fiducial_index, beats.shape[2])
    stretch = beats[:, :, samples]
    slopes = (stretch.reshape(-1, len(operator)) @ operator).reshape(*beats.shape[:2], len(GRID_MS))
    slopes[np.isnan(slopes[:, :, 0])] = 0
    velocity: Float32Array = np.sqrt(np.einsum("blt,blt->bt", slopes, slopes))
    return velocity


@lru_cache(maxsize=4)
def _slope_operator(fs_hz: float, fiducial_index: int, length: int) -> tuple[slice, Float32Array]:
    """The samples that the grid needs, and the matrix from them to a smoothed slope on it.

    The slope is that of a line fitted under a Gaussian window, which widens at low rates to
    span two samples.
    """
    sigma_ms = max(SMOOTHING_MS, 450 / fs_hz)
    time_ms = (np.arange(length) - fiducial_index) * 1000 / fs_hz
    near = np.flatnonzero(np.abs(time_ms) <= GRID_MS[-1] + 3 * sigma_ms)
    lag_ms = time_ms[near, None] - np.clip(GRID_MS, time_ms[0], time_ms[-1])
    weights = np.exp(-0.5 * (lag_ms / sigma_ms) ** 2)
    lag_ms -= (weights * lag_ms).sum(axis=0) / weights.sum(axis=0)
    operator = weights * lag_ms / (weights * lag_ms**2).sum(axis=0)
    return slice(near[0], near[-1] + 1), operator.astype(np.float32)


def _first_rest(quiet: BoolArray, start: IntArray) -> IntArray:
    """In each row, where the first long quiet run after `start` begins; else the most quiet one."""
    run = round(QUIET_MS / STEP_MS)
    count = np.cumsum(np.pad(quiet, ((0, 0), (1, 0))), axis=1)
    count = count[:, run:] - count[:, :-run]
    count[np.arange(count.shape[1]) < start[:, None]] = -1
    first: IntArray = count.argmax(axis=1)
    return first


def _flattest_before(velocity: Float32Array, onset: IntArray) -> IntArray:
    nearest, furthest = (round(each / STEP_MS) for each in PQ_SEARCH_MS)
    candidates = np.maximum(onset[:, None] - np.arange(nearest, furthest + 1), 0)
    around = np.clip(candidates[:, :, None] + np.arange(-nearest, nearest + 1), 0, None)
    rows = np.arange(len(onset))
    unrest = velocity[rows[:, None, None], around].sum(axis=2)
    flattest: IntArray = candidates[rows, unrest.argmin(axis=1)]
    return flattest
