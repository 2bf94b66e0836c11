"""Pacing spikes that capture nothing. Taken for beats, they would hide an asystole."""

import numpy as np

from ...core.arrays import BoolArray, Float32Array, FloatArray, IntArray
from .bands import Leads
from .envelope import sliding

LOWEST_RATE_HZ = 100.0  # at less, an R wave too is a single sample
NEAR_S, FAR_S = 0.008, 0.024
SEARCH_S = 0.04
# A spike stands out from the samples near it almost as far as from the further ones. The sharpest
# R waves reach about 0.6.
SPIKE_RATIO = 0.8
LEAST_SPIKE_UV, OVER_NOISE = 100.0, 2.0
ANSWER_S = np.r_[-0.04:-0.02:0.008, 0.024:0.26:0.008]  # where a captured beat would be
LEAST_ANSWER_UV = 80.0
NEIGHBOURS, LEAST_SPIKES, FAINT = 15, 3, 0.6
LEAST_COHERENCE = 0.35  # the share of the answers' power that repeats; chest compressions don't


def are_bare_spikes(samples: Leads, fs_hz: float, beat_s: FloatArray, lead: IntArray) -> BoolArray:
    """Which beats are a spike in their best `lead`, with no QRS complex to answer it in any."""
    bare = np.zeros(beat_s.size, bool)
    if fs_hz < LOWEST_RATE_HZ or not beat_s.size:
        return bare
    near, far, reach = (max(int(each * fs_hz), 1) for each in (NEAR_S, FAR_S, SEARCH_S))
    place = np.rint(beat_s * fs_hz).astype(np.int64)[:, None] + np.arange(-reach, reach + 1)
    around = np.empty((beat_s.size, 2 * (reach + far) + 1), np.float32)
    for row in np.unique(lead):
        wide = place[lead == row, :1] - far + np.arange(around.shape[1])
        around[lead == row] = samples[row].take(wide, mode="clip")
    with np.errstate(invalid="ignore"):  # a gap is no spike
        sharp, blunt = _bend(around, near, far), _bend(around, far, far)
        tip, height_uv = sharp.argmax(axis=1), sharp.max(axis=1)
        beside = np.abs(np.arange(sharp.shape[1]) - tip[:, None]) > 2 * near
        least_uv = np.maximum(OVER_NOISE * (sharp * beside).max(axis=1), LEAST_SPIKE_UV)
        needed_uv = np.maximum(SPIKE_RATIO * blunt.max(axis=1), least_uv)
    # A pacemaker fires again and again, and among plain spikes a faint one is a spike too.
    plain = sliding(np.add, (height_uv > needed_uv).astype(np.float32), NEIGHBOURS)
    spikes = np.flatnonzero((plain >= LEAST_SPIKES) & (height_uv > FAINT * needed_uv))
    if spikes.size:
        at = place[spikes, tip[spikes]]
        bare[spikes] = ~_answered(samples, at[:, None] + np.rint(ANSWER_S * fs_hz).astype(np.int64))
    return bare


def _bend(around: Float32Array, lag: int, margin: int) -> Float32Array:
    size = around.shape[1] - 2 * margin
    before, middle, after = (around[:, margin + by :][:, :size] for by in (-lag, 0, lag))
    bend: Float32Array = np.abs(middle - (before + after) / 2)
    return bend


def _answered(samples: Leads, places: IntArray) -> BoolArray:
    after_uv = np.array([lead.take(places, mode="clip") for lead in samples], float)
    after_uv = np.nan_to_num(after_uv, posinf=0, neginf=0)
    after_uv -= after_uv.mean(axis=2, keepdims=True)
    large = np.ptp(after_uv, axis=2).max(axis=0) >= LEAST_ANSWER_UV
    if len(places) < NEIGHBOURS:
        return np.asarray(large)
    shared = np.square(sliding(np.add, after_uv.swapaxes(1, 2), NEIGHBOURS)).sum(axis=1)
    power = NEIGHBOURS * sliding(np.add, np.square(after_uv).sum(axis=2), NEIGHBOURS)
    answered: BoolArray = large & (shared >= LEAST_COHERENCE * power).any(axis=0)
    return answered
