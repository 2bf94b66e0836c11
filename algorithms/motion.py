"""Posture, activity and turns from a three-axis accelerometer.

Only angles between directions of gravity are used, so it does not matter how the recorder is worn.
"""

from typing import NamedTuple

import numpy as np

from ..core.arrays import BoolArray, Float32Array, FloatArray, IntArray
from .trends import median, neighbourhoods, running_median

SMOOTHING_S = 3  # on each side: it takes out steps and jolts, and keeps a turn sharp
SIDE_S = (4, 20)  # a posture is what the seconds this far from a turn have in common
LEAST_TURN_DEG = 20.0
POSTURE_DEG = 25.0  # directions within this of a posture's own belong to it
MOST_POSTURES = 12
WALKING_MG, WALKING_S = 60.0, 30  # so much activity for so long is done upright
STILL_MG, STILL_DEG = 20.0, 3.0
STUCK_MG, STUCK_S = 0.01, 300  # breathing moves a sensor by more
# Gravity is steady. Where the size of the mean acceleration varies more, it was filtered out.
GRAVITY_SPREAD = 0.25


class Seconds(NamedTuple):
    """An accelerometer second by second, in its own unit. NaN where it has no sample."""

    mean: FloatArray
    """(3, seconds)."""
    variance: FloatArray
    """(seconds,): within the second, summed over the axes."""


class Bearing(NamedTuple):
    """How the patient lay and moved, second by second."""

    gravity: FloatArray
    """(3, seconds): unit vectors. NaN throughout where the recorder took gravity out."""
    activity_mg: FloatArray


def by_second(
    samples: Float32Array, fs_hz: float, starts_s: FloatArray, *, first: int = 0
) -> Seconds:
    """Reduce (3, samples), which begin at sample `first`, to the seconds that begin at `starts_s`.

    Below 1 Hz a second takes the last sample before its end.
    """
    stops = (np.ceil((starts_s + 1) * fs_hz).astype(np.int64) - first).clip(1, samples.shape[1])
    starts = (np.ceil(starts_s * fs_hz).astype(np.int64) - first).clip(0, stops - 1)
    known = np.isfinite(samples).all(axis=0)
    values = np.where(known, samples, 0).astype(float)
    totals = np.pad(np.vstack([known, values, np.square(values).sum(axis=0)]), ((0, 0), (1, 0)))
    totals = totals.cumsum(axis=1)
    count, *sums, squares = totals[:, stops] - totals[:, starts]
    count[count == 0] = np.nan
    mean = np.array(sums) / count
    return Seconds(mean, np.maximum(squares / count - np.square(mean).sum(axis=0), 0))


def bearing(seconds: Seconds) -> Bearing:
    """Gravity is the slow part of the acceleration and gives its scale. Activity is the rest."""
    slow = running_median(seconds.mean, SMOOTHING_S)
    size = np.linalg.norm(slow, axis=0)
    usual = float(median(size))
    has_gravity = bool(median(np.abs(size - usual)) < GRAVITY_SPREAD * usual)
    activity = np.sqrt(seconds.variance + np.square(seconds.mean - slow).sum(axis=0))
    gravity = _unit(slow) if has_gravity else np.full(slow.shape, np.nan)
    return Bearing(gravity, 1000 * activity / (usual if has_gravity else 1.0))


def angle_deg(one: FloatArray, other: FloatArray) -> FloatArray:
    """Between unit vectors, whose axes come first."""
    return np.asarray(np.degrees(np.arccos(np.clip((one * other).sum(axis=0), -1, 1))))


def find_turns(gravity: FloatArray) -> tuple[IntArray, FloatArray]:
    """The second and the angle of each change of direction that lasts."""
    from scipy.signal import find_peaks  # not at the top: few recordings need its second of import

    near, far = SIDE_S
    level = _unit(np.stack([running_median(axis, (far - near) // 2) for axis in gravity]))
    sides = neighbourhoods(level, (near + far) // 2, (near + far) // 2)
    apart_deg = np.nan_to_num(angle_deg(sides[..., 0], sides[..., -1]))
    peaks, _ = find_peaks(apart_deg, LEAST_TURN_DEG, distance=far, prominence=LEAST_TURN_DEG / 2)
    at = [
        _halfway(gravity, peak, sides[:, peak, -1] - sides[:, peak, 0]) for peak in peaks.tolist()
    ]
    times_s, first = np.unique(np.array(at, np.int64), return_index=True)
    return times_s, apart_deg[peaks[first]]


def postures(gravity: FloatArray) -> IntArray:
    """A number for each second: like directions share one, the commonest 0. -1 is none."""
    posture = np.full(gravity.shape[1], -1)
    for number in range(MOST_POSTURES):
        free = (posture < 0) & np.isfinite(gravity[0])
        if not free.any():
            break
        posture[free & (angle_deg(gravity, _commonest(gravity[:, free])) < POSTURE_DEG)] = number
    return posture


def upright(moved: Bearing) -> FloatArray | None:
    """The direction of gravity while the patient walks, as (3, 1). None if they never do."""
    walking = running_median(moved.activity_mg, WALKING_S // 2) > WALKING_MG
    walking &= np.isfinite(moved.gravity[0])
    return _commonest(moved.gravity[:, walking]) if walking.sum() >= WALKING_S else None


def tilt_deg(gravity: FloatArray, origin: FloatArray | None) -> FloatArray:
    """The angle from `origin`, or else from the commonest direction."""
    known = gravity[:, np.isfinite(gravity[0])]
    if not known.size:
        return np.full(gravity.shape[1], np.nan)
    return angle_deg(gravity, _commonest(known) if origin is None else origin)


def lay_still(moved: Bearing) -> BoolArray:
    """The seconds in which the recorder neither shook nor tilted. One that is stuck never is."""
    gravity = neighbourhoods(moved.gravity, SIDE_S[0], SIDE_S[0])
    steady = angle_deg(gravity[..., 0], gravity[..., -1]) < STILL_DEG
    alive = (
        np.convolve(moved.activity_mg > STUCK_MG, np.ones(2 * STUCK_S + 1))[STUCK_S:-STUCK_S] > 0
    )
    still: BoolArray = steady & alive & (moved.activity_mg < STILL_MG)
    return still


def _halfway(gravity: FloatArray, peak: int, change: FloatArray) -> int:
    """The second near `peak` that best parts the direction before from that after."""
    first = max(peak - SIDE_S[1], 0)
    along = change @ gravity[:, first : peak + SIDE_S[1]]
    along = np.nan_to_num(along - (np.nanmax(along) + np.nanmin(along)) / 2)
    return first + int(along.cumsum().argmin()) + 1


def _commonest(gravity: FloatArray) -> FloatArray:
    """(3, 1): the middle of the densest cluster of directions."""
    sample = gravity[:, :: gravity.shape[1] // 500 + 1]
    near = sample.T @ sample > np.cos(np.radians(POSTURE_DEG / 2))
    return _unit(sample[:, near[near.sum(axis=1).argmax()]].mean(axis=1, keepdims=True))


def _unit(vectors: FloatArray) -> FloatArray:
    size = np.linalg.norm(vectors, axis=0)
    unit: FloatArray = vectors / np.where(size > 0, size, np.nan)
    return unit
