"""The default detector's first half: steps in the KL coefficients, and how far they stand out.

Everything is measured against the wobble of the surrounding quarter of an hour: the change from
one 8 s to the next. That is short enough for a turn a minute not to inflate it.
"""

from typing import NamedTuple

import numpy as np

from ...core.arrays import BoolArray, Float32Array, IntArray
from ..trends import quantile
from .bases import ORDER
from .glrt import QRS_WEIGHT, STT_WEIGHT, WINDOW, Detector, median_fits, step_in_amplitude
from .series import around, known_mean

WOBBLE_S = 8
CONTEXT_S = 450  # on each side
SCALE_EVERY_S = 60
TYPICAL_SHARE = 0.4  # the quantile of the wobble that counts as typical
TYPICAL_TO_SCALE = 0.7  # to what a median of 22 s wobbles by
# No scale is smaller than this share of the QRS plus this much: a paced or simulated heart may
# hardly wobble at all.
FLOOR_SHARE, FLOOR_UV = 0.002, 0.3
CALM_SHARE = 0.6  # of the wobbles, the smallest, make up their covariance
SHRINKAGE = 0.05
NEAR_S, HELD_S = 26, 55  # the ends of the two spans over which a side's level is taken
SIDE_S = np.arange(4, HELD_S)  # nearer beats belong to neither side
CLEAN_SHARE, MAX_NOISE_RATIO = 0.2, 2.5
MIN_MEASURED_SHARE = 0.2  # bigeminy at 50 bpm gives 0.4
MIN_SHARED_ENERGY = 0.5  # of a live lead's QRS, over 20 s. Noise alone gives about 0.05
ALIVE_S = 20


class Sides(NamedTuple):
    """The median coefficients on each side of each step, (steps, leads, 4) each."""

    before: Float32Array
    after: Float32Array

    def of(self, step: int) -> "Sides":
        """One step's sides, (leads, 4) each."""
        return Sides(self.before[step], self.after[step])

    @property
    def step(self) -> Float32Array:
        """0 in a lead that lacks one side."""
        return np.nan_to_num(self.after - self.before)

    @property
    def size_uv(self) -> Float32Array:
        size: Float32Array = np.sqrt((self.step**2).sum(axis=(1, 2)))
        return size


def without_dead_leads(qrs: Float32Array, stt: Float32Array) -> tuple[Float32Array, Float32Array]:
    """NaN where a lead's complexes have little in common: a loose electrode gives only noise."""
    starts = np.arange(0, max(qrs.shape[-1] - ALIVE_S, 0) + 1, ALIVE_S)
    lengths = np.diff(starts, append=qrs.shape[-1])
    known = np.nan_to_num(qrs)
    shared = (np.add.reduceat(known, starts, axis=-1) ** 2).sum(axis=1)
    total = np.add.reduceat(known**2, starts, axis=-1).sum(axis=1) * lengths
    poor = np.pad(shared < MIN_SHARED_ENERGY * total, ((0, 0), (1, 1)), "edge")
    # A turn's own burst may spoil two spans in a row, but not three.
    core = np.pad(poor[:, :-2] & poor[:, 1:-1] & poor[:, 2:], ((0, 0), (1, 1)))
    dead = np.repeat(core[:, :-2] | core[:, 1:-1] | core[:, 2:], lengths, axis=1)[:, None]
    return np.where(dead, np.float32(np.nan), qrs), np.where(dead, np.float32(np.nan), stt)


def wobble(series: Float32Array) -> Float32Array:
    """Of (leads, 4, seconds): the median of the 8 s from each second, less that of the 8 before."""
    rows = series.reshape(-1, series.shape[-1])
    level = median_fits(rows, WOBBLE_S).level
    change = np.full(rows.shape, np.nan, np.float32)
    change[:, WOBBLE_S : 1 - WOBBLE_S] = level[:, WOBBLE_S:] - level[:, :-WOBBLE_S]
    ends = np.isnan(rows)  # gaps are longer than the window, so a window that meets one ends in it
    change[:, WOBBLE_S:][ends[:, :-WOBBLE_S]] = np.nan
    change[:, :-WOBBLE_S][ends[:, WOBBLE_S:]] = np.nan
    return change.reshape(series.shape)


def scale_floor_uv(qrs: Float32Array) -> Float32Array:
    """(leads,): the least scale of each lead's coefficients."""
    size_uv = quantile(np.linalg.norm(qrs[..., ::WOBBLE_S], axis=1))
    floor_uv: Float32Array = FLOOR_SHARE * np.nan_to_num(size_uv) + FLOOR_UV
    return floor_uv


def step_statistic(
    series: tuple[Float32Array, Float32Array],
    wobbles: tuple[Float32Array, Float32Array],
    floor_uv: Float32Array,
    detector: Detector,
) -> Float32Array:
    """The GLRT on each QRS and ST-T coefficient, as the RMS step in units of the local scale."""
    half, seconds = WINDOW // 2, series[0].shape[-1]
    centres = np.arange(SCALE_EVERY_S // 2, seconds + SCALE_EVERY_S, SCALE_EVERY_S)
    context = np.arange(-CONTEXT_S, CONTEXT_S, WOBBLE_S // 2 + 1)
    statistic = np.zeros(seconds, np.float32)
    for values, change, weight in zip(series, wobbles, (QRS_WEIGHT, STT_WEIGHT), strict=True):
        rows = values.reshape(-1, seconds)
        # Mirrored, so that a step near an end of the recording is seen too.
        step_uv = step_in_amplitude(np.pad(rows, ((0, 0), (half, half)), "reflect"), detector)
        typical = quantile(around(np.abs(change), centres, context), TYPICAL_SHARE)
        scale = (TYPICAL_TO_SCALE * typical + floor_uv[:, None, None]).reshape(len(rows), -1)
        ratio = step_uv[:, half:-half] / np.repeat(scale, SCALE_EVERY_S, axis=1)[:, :seconds]
        ratio[np.isnan(rows)] = np.nan
        statistic += weight * np.sqrt(np.nan_to_num(known_mean(ratio**2)))
    return statistic


def side_seconds(noise_uv: Float32Array, measured: BoolArray, at: IntArray) -> BoolArray:
    """(2, leads, steps, `SIDE_S`): the seconds on each side of a step that are fit to measure it.

    A long burst would fill half of a side, so what is far noisier than the rest is left out. So is
    a side in which few seconds are `measured`, that is, hold an accepted beat.
    """
    noise_uv, share = (
        np.stack([around(each, at, sign * SIDE_S) for sign in (-1, 1)])
        for each in (noise_uv, measured.astype(np.float32))
    )
    enough = known_mean(np.moveaxis(share, -1, 0)) >= MIN_MEASURED_SHARE
    noisy = noise_uv > MAX_NOISE_RATIO * quantile(noise_uv, CLEAN_SHARE)[..., None]
    fit: BoolArray = ~noisy & enough[..., None]
    return fit


def sides(series: Float32Array, at: IntArray, used: BoolArray) -> Sides:
    """The levels over the `used` seconds, which are shaped as `side_seconds` gives them."""
    values = np.stack([around(series, at, sign * SIDE_S) for sign in (-1, 1)])
    levels = quantile(np.where(used[:, :, None], values, np.float32(np.nan)))
    return Sides(*np.moveaxis(levels, -1, 1))


def distance(
    step: Float32Array, change: Float32Array, at: IntArray, floor_uv: Float32Array
) -> Float32Array:
    """Each step's Mahalanobis length under the local covariance of the wobble, per coefficient.

    `step` is (..., steps, leads, 4). Breathing moves the coefficients mostly along one line, so a
    small step off it stands out.
    """
    rows = change.reshape(-1, change.shape[-1])
    local = np.moveaxis(around(rows, at, np.arange(-CONTEXT_S, CONTEXT_S, 3)), 1, 0)
    scaled = local / (quantile(np.abs(local))[..., None] + FLOOR_UV)
    length = known_mean(np.moveaxis(scaled**2, 1, 0))
    calm = np.where((length <= quantile(length, CALM_SHARE)[:, None])[:, None], local, np.nan)
    count = np.maximum(np.count_nonzero(calm == calm, axis=2), 1) ** 0.5
    calm = np.nan_to_num(calm) / count[..., None]
    covariance = calm @ calm.transpose(0, 2, 1)
    diagonal = np.arange(len(rows))
    covariance[:, diagonal, diagonal] *= 1 + SHRINKAGE
    covariance[:, diagonal, diagonal] += np.repeat(floor_uv**2, ORDER)
    vector = step.reshape(*step.shape[:-2], len(rows), 1)
    squared = (vector * np.linalg.solve(covariance, vector)).sum(axis=(-2, -1))
    coefficients = np.maximum(ORDER * np.count_nonzero(step.any(axis=-1), axis=-1), 1)
    return np.asarray(np.sqrt(squared / coefficients), np.float32)
