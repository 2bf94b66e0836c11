"""The QRS onset, the J point and the PQ point of averaged beats, across all their leads."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...core.arrays import BoolArray, Float32Array, FloatArray, IntArray
from ...core.spans import runs
from ..trends import median, running_median

STEP_MS = 2.0
GRID_MS = np.arange(-170.0, 201.0, STEP_MS)
"""Where the search runs, from the fiducial point, whatever the sampling rate."""

# Tuned on LUDB (benchmarks/st_delineation.py).
SMOOTHING_MS = 4.0
ONSET_FRACTION = 0.03
END_FRACTION = 0.05
QUIET_MS = 16.0
FLOOR_FACTOR = 1.5
TROUGH_FRACTION = 0.12
"""A PQ segment that never rests shows as a trough of the velocity, at least this deep."""
MIN_TROUGH_MS = 30.0
"""A trough nearer to the fiducial point than this is the tip of a wave."""

PEAK_WITHIN_MS = 60.0
SHAPE_WITHIN_MS = 100.0
PQ_SEARCH_MS = (10.0, 34.0)
"""The PQ point lies this far before the QRS onset."""

SHAPE_S = 60.0
CHANGED_CENTRE_MS = 15.0
CHANGED_SPREAD = 1.4


class Delineation(NamedTuple):
    """Times from the fiducial point, one a beat. NaN for a beat with no lead."""

    pq_point_ms: FloatArray
    qrs_onset_ms: FloatArray
    j_point_ms: FloatArray
    centre_ms: FloatArray
    """The mean time of the squared velocity. Unlike the points, it never jumps with noise."""
    spread_ms: FloatArray
    """Its standard deviation: a smooth measure of the QRS width."""


def delineate(beats: Float32Array, *, fs_hz: float, fiducial_index: int) -> Delineation:
    """Delineate (beats, leads, samples) by the spatial velocity, the speed of all leads at once.

    The QRS ends, on either side of its steepest part, where the velocity first stays low for
    `QUIET_MS`: the brief halt at the tip of a wave does not end it. The PQ point is the flattest
    place shortly before the onset. A lead with NaN in the searched stretch is left out.
    """
    velocity = _spatial_velocity(beats, fs_hz, fiducial_index)
    central = np.where(np.abs(GRID_MS) <= PEAK_WITHIN_MS, velocity, 0)
    peak, steepest = central.max(axis=1, keepdims=True), central.argmax(axis=1)
    end = _at_rest(_unrest(velocity, steepest), END_FRACTION * peak).argmax(axis=1)

    last = len(GRID_MS) - 1
    backwards = _unrest(velocity[:, ::-1], last - steepest)
    trough = (backwards <= _ahead(np.minimum, backwards)) & (backwards <= TROUGH_FRACTION * peak)
    trough &= GRID_MS >= MIN_TROUGH_MS
    onset = last - (_at_rest(backwards, ONSET_FRACTION * peak) | trough).argmax(axis=1)

    points_ms = [GRID_MS[each] for each in (_flattest_before(velocity, onset), onset, end)]
    return Delineation(*np.where(peak.T > 0, [*points_ms, *_centre_and_spread(velocity)], np.nan))


def _centre_and_spread(velocity: Float32Array) -> tuple[FloatArray, FloatArray]:
    energy = np.where(np.abs(GRID_MS) <= SHAPE_WITHIN_MS, velocity, 0) ** 2
    energy /= energy.sum(axis=1, keepdims=True) + 1e-12
    centre_ms = energy @ GRID_MS
    return centre_ms, np.sqrt(np.maximum(energy @ GRID_MS**2 - centre_ms**2, 0))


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
    operator[np.abs(operator) < 1e-20] = 0  # a processor is slow on subnormal numbers
    return slice(near[0], near[-1] + 1), operator.astype(np.float32)


def _unrest(velocity: Float32Array, start: IntArray) -> Float32Array:
    """The highest velocity of the `QUIET_MS` that follow each place; infinite before `start`."""
    unrest = _ahead(np.maximum, velocity)
    unrest[np.arange(unrest.shape[1]) < start[:, None]] = np.inf
    return unrest


def _ahead(reduction: np.ufunc, rows: Float32Array) -> Float32Array:
    reduced = rows.copy()
    for lag in range(1, round(QUIET_MS / STEP_MS)):
        reduction(reduced[:, :-lag], rows[:, lag:], out=reduced[:, :-lag])
    return reduced


def _at_rest(unrest: Float32Array, limit: Float32Array) -> BoolArray:
    """Noise or a sloping ST segment raises the limit, to a multiple of the calmest stretch."""
    floor = unrest[:, : -round(QUIET_MS / STEP_MS)].min(axis=1, keepdims=True)
    at_rest: BoolArray = unrest <= np.maximum(limit, FLOOR_FACTOR * floor)
    return at_rest


def _flattest_before(velocity: Float32Array, onset: IntArray) -> IntArray:
    nearest, furthest = (round(each / STEP_MS) for each in PQ_SEARCH_MS)
    candidates = np.maximum(onset[:, None] - np.arange(nearest, furthest + 1), 0)
    around = np.clip(candidates[:, :, None] + np.arange(-nearest, nearest + 1), 0, None)
    rows = np.arange(len(onset))
    unrest = velocity[rows[:, None, None], around].sum(axis=2)
    flattest: IntArray = candidates[rows, unrest.argmin(axis=1)]
    return flattest


def steady_points(found: Delineation, *, window_s: float) -> FloatArray:
    """(3, windows): the PQ point, QRS onset and J point of a recording's averages.

    A point that moves makes a step in the ST level, so each stays at its median over the
    recording. Only while the QRS has another width or place, as in a bundle branch block that
    comes and goes, do the points found at that time count.
    """
    local = Delineation(*running_median(np.array(found), round(SHAPE_S / window_s / 2)))
    usual = Delineation(*median(np.array(found)))
    changed = np.abs(local.centre_ms - usual.centre_ms) > CHANGED_CENTRE_MS
    changed |= np.abs(np.log(local.spread_ms / usual.spread_ms)) > np.log(CHANGED_SPREAD)
    local_ms = np.array(local[:3])
    points_ms = np.repeat(np.array(usual[:3])[:, None], len(changed), axis=1)
    for first, stop in runs(changed):
        points_ms[:, first:stop] = median(local_ms[:, first:stop])[:, None]
    return points_ms
