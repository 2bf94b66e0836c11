"""The noise stage's evidence: a body that turns tenses its muscles and tugs at the electrodes."""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Float32Array, FloatArray, IntArray
from ..trends import quantile
from .changes import BeatNoise
from .series import around, each_second, known_mean

NEAR_S = 9  # the noise of a turn lies this near to its step
BURST_S = 3  # and lasts at least this long
SIDE_S = (12, 40)
SURROUNDINGS_S = 120
JUMP_FLOOR_UV = 3.0  # smaller jumps are the error of the level itself


class Rise(NamedTuple):
    """How far a noise level rises near each step, in dB."""

    db: Float32Array
    """Above the surrounding minutes."""
    burst_db: Float32Array
    """Above the louder of the two sides: a noise that sets in and stays is no burst."""


class Movement(NamedTuple):
    muscle: Rise
    baseline: Rise
    rejected_beats: IntArray


def movement_near(noise: BeatNoise, time_s: IntArray) -> Movement:
    """The evidence at each of these seconds. A rise that can't be measured is 0.

    Departure: the noise itself, not the SNR, which also falls when ischemia shrinks the QRS.
    """
    reach_s = SURROUNDINGS_S + BURST_S
    start, stop = (max(time_s[0] - reach_s, 0), time_s[-1] + reach_s) if len(time_s) else (0, 1)
    stop = min(stop, round(noise.time_s.max(initial=start)) + 1)
    beats = slice(*np.searchsorted(noise.time_s, (start - 1, stop)))
    beat_s, muscle_db = noise.time_s[beats], 20 * np.log10(noise.noise_uv[:, beats])
    alive = ~np.isnan(muscle_db)
    jump_db = np.where(alive, 20 * np.log10(noise.level_jump_uv[:, beats] + JUMP_FLOOR_UV), np.nan)
    muscle, baseline = (
        _rise(each_second(beat_s, level_db, start, stop), time_s - start)
        for level_db in (muscle_db, jump_db)
    )
    rejected_s = beat_s[(noise.rejected[:, beats] & alive).any(axis=0)]
    return Movement(muscle, baseline, _count_near(rejected_s, time_s))


def _rise(level_db: Float32Array, at: IntArray) -> Rise:
    """Each lead is taken against its own usual level, so that a lead's loss is no rise."""
    level = around(level_db, at, np.arange(-SURROUNDINGS_S, SURROUNDINGS_S + 1))
    level = known_mean(level - quantile(level)[..., None])
    smooth = np.mean([np.roll(level, lag - BURST_S // 2, axis=1) for lag in range(BURST_S)], axis=0)
    offset = np.arange(-SURROUNDINGS_S, SURROUNDINGS_S + 1)
    top = np.fmax.reduce(smooth[:, np.abs(offset) <= NEAR_S], axis=1)
    beside = (np.abs(offset) >= SIDE_S[0]) & (np.abs(offset) <= SIDE_S[1])
    before, after = (quantile(smooth[:, beside & side]) for side in (offset < 0, offset > 0))
    return Rise(np.nan_to_num(top - quantile(smooth)), np.nan_to_num(top - np.fmax(before, after)))


def _count_near(events_s: FloatArray, time_s: IntArray) -> IntArray:
    return np.searchsorted(events_s, time_s + NEAR_S) - np.searchsorted(events_s, time_s - NEAR_S)
