"""The end of the T wave and the onset of the P wave in averaged beats, across all their leads.

Both are the foot of a limb: the place where the signal, followed in the direction that it takes
at the limb's steepest point, has slowed to a fraction of that speed. A U wave runs another way,
so it does not prolong the T wave.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...core.arrays import BoolArray, Float32Array, FloatArray, IntArray

STEP_MS = 8.0
SMOOTHING_MS = 10.0
PQ_BEFORE_ONSET_MS = 24.0

ST_MS = 50.0
"""The T wave is sought from this long after the J point."""
BEFORE_NEXT_BEAT_MS = 170.0
"""Nearer to the next beat, a limb belongs to its P wave, unless the rate is high."""
NEXT_QRS_MS = 90.0
"""A QRS, wide and smoothed, begins up to this long before its fiducial point."""
USUAL_LIMB_MS, USUAL_LIMB_SPREAD = 315.0, 0.4
"""The T wave's last limb at 60 bpm, from the fiducial point, and the SD of its logarithm."""
SECOND_LIMB, SECOND_LIMB_WITHIN_MS = 0.3, 150.0
"""A later return to the baseline, this steep and this near, ends a notched or biphasic T wave."""
SECOND_PHASE = 0.6
"""A swing past the baseline, this tall against the first phase, counts however slowly it ends."""
CLEAR_OF_NEXT_BEAT_MS = 380.0
FOOT_WITHIN_MS = 140.0
MIN_T_UV, MIN_T_TO_NOISE = 50.0, 5.0

P_WIDTH_MS = 104.0
P_FIRST_LIMB, P_FOOT = 0.35, 0.35
MIN_P_UV, MIN_P_TO_NOISE = 30.0, 3.0

QUIET_UV = 10.0
"""A lead with more noise than this, and than the quietest lead twice over, counts for less."""


@dataclass(frozen=True)
class TEndRule:
    """The values that were tuned (`python -m benchmarks.qt`)."""

    foot: float = 0.7
    """The last limb's foot is where it has slowed to this fraction."""
    tail_ms: float = 24.0
    """The wave ends this long after the foot, which is steadier than a lower fraction."""


class SlowWaves(NamedTuple):
    """Times from the fiducial point, one a beat. NaN where the wave is flat, noisy or cut off."""

    p_onset_ms: FloatArray
    t_end_ms: FloatArray


class _Course(NamedTuple):
    """Smoothed beats on a common grid, as (beats, leads, times), with each lead weighted."""

    time_ms: FloatArray
    level: Float32Array
    slope: Float32Array
    speed: Float32Array
    """(beats, times): the length of the slope over all leads."""
    noise_uv: FloatArray
    """(beats, leads)"""


def find_slow_waves(
    beats: Float32Array,
    noise_uv: Float32Array,
    qrs_ms: FloatArray,
    rr_ms: FloatArray,
    next_beat_ms: FloatArray,
    *,
    fs_hz: float,
    fiducial_index: int,
    rule: TEndRule = TEndRule(),
) -> SlowWaves:
    """Delineate (beats, leads, samples), given (beats, leads) noise and (2, beats) QRS bounds.

    `rr_ms` is the mean interval around each. `next_beat_ms` is the earliest that a following beat
    shows in the average, which in bigeminy is much sooner.
    """
    onset_ms, j_ms = qrs_ms
    course = _smoothed(beats, noise_uv, onset_ms, fs_hz, fiducial_index)
    t_end_ms, t_visible = _t_end(course, j_ms, rr_ms, next_beat_ms, rule)
    p_onset_ms = _p_onset(course, t_end_ms - rr_ms, onset_ms)
    return SlowWaves(p_onset_ms, np.where(t_visible, t_end_ms, np.nan))


def _t_end(
    course: _Course, j_ms: FloatArray, rr_ms: FloatArray, next_beat_ms: FloatArray, rule: TEndRule
) -> tuple[FloatArray, BoolArray]:
    time_ms, rr = course.time_ms, rr_ms[:, None]
    last_ms = np.maximum(rr - BEFORE_NEXT_BEAT_MS, 0.62 * rr)
    own = time_ms <= next_beat_ms[:, None] - NEXT_QRS_MS
    zone = own & (time_ms >= j_ms[:, None] + ST_MS) & (time_ms <= last_ms)
    size = np.sqrt(np.einsum("blt,blt->bt", course.level, course.level))
    returning = -np.einsum("blt,blt->bt", course.level, course.slope) / (size + 1)
    limbs = np.where(zone & _is_peak(returning), returning, 0)

    lateness = np.log(np.maximum(time_ms, 1) / (USUAL_LIMB_MS * np.sqrt(rr / 1000)))
    likely = limbs * np.exp(-0.5 * (lateness / USUAL_LIMB_SPREAD) ** 2)
    main = np.nan_to_num(likely).argmax(axis=1)
    second = _after(main, time_ms, SECOND_LIMB_WITHIN_MS)
    before = np.where(zone & (time_ms < time_ms[main, None]), size, 0).max(axis=1, keepdims=True)
    beyond = np.einsum("blt,bl->bt", course.level, course.slope[np.arange(len(main)), :, main]) > 0
    after = np.maximum.accumulate(np.where(second & beyond, size, 0), axis=1)
    biphasic = beyond & (after > SECOND_PHASE * before) & (limbs > 0)
    second &= biphasic | (likely >= SECOND_LIMB * _at(likely, main)[:, None])
    limb = _last(second)

    foot_ms, slowed = _foot(course.slope, time_ms, limb, rule.foot)
    end_ms = foot_ms + rule.tail_ms
    wave = zone & (time_ms <= end_ms[:, None])
    visible = slowed & (_at(limbs, limb) > 0) & _stands_out(course, wave, MIN_T_UV, MIN_T_TO_NOISE)
    visible &= foot_ms <= next_beat_ms - NEXT_QRS_MS
    # If a taller wave follows, that is the T wave, and its end is out of reach.
    later = own & (time_ms > end_ms[:, None]) & (time_ms <= rr - CLEAR_OF_NEXT_BEAT_MS)
    return end_ms, visible & ((size * later).max(axis=1) < 1.5 * (size * wave).max(axis=1))


def _p_onset(course: _Course, earliest_ms: FloatArray, qrs_onset_ms: FloatArray) -> FloatArray:
    """The search runs backwards in time, so that the onset is the foot of the last limb."""
    before = np.flatnonzero(course.time_ms < 0)[::-1]
    ago_ms, speed = -course.time_ms[before], course.speed[:, before]
    zone = (ago_ms >= PQ_BEFORE_ONSET_MS - qrs_onset_ms[:, None]) & ~(
        ago_ms > -earliest_ms[:, None]
    )
    speed = np.where(zone, speed, 0)
    near = np.abs(ago_ms - ago_ms[:, None]) <= P_WIDTH_MS / 2
    wave = near[(speed @ near.astype(np.float32)).argmax(axis=1)] & zone
    limbs = np.where(wave & _is_peak(course.speed[:, before]), speed, 0)
    limb = _last(limbs >= P_FIRST_LIMB * limbs.max(axis=1, keepdims=True))
    onset_ago_ms, slowed = _foot(course.slope[:, :, before], ago_ms, limb, P_FOOT)
    backwards = course._replace(level=course.level[:, :, before])
    visible = slowed & limbs.any(axis=1) & _stands_out(backwards, wave, MIN_P_UV, MIN_P_TO_NOISE)
    return np.where(visible, -onset_ago_ms, np.nan)


def _foot(
    slope: Float32Array, time_ms: FloatArray, limb: IntArray, fraction: float
) -> tuple[FloatArray, BoolArray]:
    """Where each limb ends, and whether it does so within reach.

    The foot is where the signal is furthest ahead of a line of the limiting slope. Unlike the
    first crossing of that slope, a ripple does not move it.
    """
    ahead = limb[:, None] + np.arange(round(FOOT_WITHIN_MS / STEP_MS) + 1)
    inside = ahead < len(time_ms)
    slopes = np.take_along_axis(slope, np.minimum(ahead, len(time_ms) - 1)[:, None], axis=2)
    along = np.einsum("blt,bl->bt", slopes, slopes[:, :, 0])
    excess = along - fraction * along[:, :3].max(axis=1, keepdims=True)
    last = np.where(inside, excess, 0)[:, :-1].cumsum(axis=1).argmax(axis=1)
    above, below = _at(excess, last), _at(excess, last + 1)
    slowed = (above > 0) & (below <= 0) & _at(inside, last + 1).astype(bool)
    share = np.divide(above, above - below, out=np.zeros_like(above), where=slowed)
    return time_ms[limb] + (last + share) * STEP_MS, slowed


def _stands_out(course: _Course, wave: BoolArray, min_uv: float, min_to_noise: float) -> BoolArray:
    """Whether the wave spans enough µV, and enough times the noise, in any lead."""
    used = np.flatnonzero(wave.any(axis=0))
    if not len(used):
        return np.zeros(len(wave), bool)
    part = slice(used[0], used[-1] + 1)
    level, inside = course.level[:, :, part], wave[:, None, part]
    span_uv = np.where(inside, level, -np.inf).max(axis=2)
    span_uv -= np.where(inside, level, np.inf).min(axis=2)
    return np.asarray((span_uv >= np.maximum(min_uv, min_to_noise * course.noise_uv)).any(axis=1))


def _smoothed(
    beats: Float32Array,
    noise_uv: Float32Array,
    qrs_onset_ms: FloatArray,
    fs_hz: float,
    fiducial_index: int,
) -> _Course:
    time_ms, operator = _smoother(fs_hz, fiducial_index, beats.shape[2])
    level = (beats.reshape(-1, len(operator)) @ operator).reshape(*beats.shape[:2], -1)
    missing = np.isnan(level[:, :, 0] + noise_uv)
    level[missing] = 0
    noise = np.where(missing, np.inf, np.maximum(noise_uv, 0.1))
    allowed_uv = np.clip(2 * noise.min(axis=1, keepdims=True), QUIET_UV, 1e6)
    weights = np.minimum(allowed_uv / noise, 1) ** 2
    pq = np.searchsorted(time_ms, np.nan_to_num(qrs_onset_ms) - PQ_BEFORE_ONSET_MS)
    level -= level[np.arange(len(level)), :, pq][:, :, None]
    level *= weights[:, :, None]
    slope = np.asarray(np.gradient(level, axis=2))
    speed = np.sqrt(np.einsum("blt,blt->bt", slope, slope))
    return _Course(time_ms, level, slope, speed, np.where(missing, 0, noise) * weights)


@lru_cache(maxsize=4)
def _smoother(fs_hz: float, fiducial_index: int, length: int) -> tuple[FloatArray, Float32Array]:
    """The grid, and the matrix from a beat's samples to its Gaussian-weighted means on it."""
    sample_ms = (np.arange(length) - fiducial_index) * 1000 / fs_hz
    time_ms = STEP_MS * np.arange(np.ceil(sample_ms[0] / STEP_MS), sample_ms[-1] / STEP_MS)
    distance = (sample_ms[:, None] - time_ms) / max(SMOOTHING_MS, 600 / fs_hz)
    weights = np.where(np.abs(distance) < 4, np.exp(-0.5 * distance**2), 0)
    return time_ms, (weights / weights.sum(axis=0)).astype(np.float32)


def _is_peak(rows: Float32Array) -> BoolArray:
    peaks = np.zeros(rows.shape, bool)
    peaks[:, 1:-1] = (rows[:, 1:-1] > rows[:, :-2]) & (rows[:, 1:-1] >= rows[:, 2:])
    return peaks & (rows > 0)


def _after(index: IntArray, time_ms: FloatArray, reach_ms: float) -> BoolArray:
    since_ms = time_ms - time_ms[index, None]
    return np.asarray((since_ms >= 0) & (since_ms <= reach_ms))


def _last(mask: BoolArray) -> IntArray:
    return np.asarray(mask.shape[1] - 1 - mask[:, ::-1].argmax(axis=1))


def _at(rows: np.ndarray, index: IntArray) -> np.ndarray:
    return np.asarray(rows[np.arange(len(rows)), index])
