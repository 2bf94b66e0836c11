"""Whether a step in the series is only a lead that died or came back."""

import numpy as np

from ...core.arrays import Float32Array, FloatArray
from .quality import FLAT_UV, NOISE_FLOOR_UV, QRS_HALF_S

SIDE_S = (6.0, 24.0)  # the beats that are compared lie this far from the step
REACH_S = SIDE_S[1] + 1
"""The signal that `lead_fault` needs on each side of the step."""
MIN_BEATS = 4
# The share of a lead's QRS energy that its beats have in common: noise alone gives 1 / beats.
DEAD_BELOW, ALIVE_ABOVE = 0.25, 0.5
MAX_SIZE_RATIO = 6.0  # a loose electrode may still pick up a trace of the ECG
LARGE_SHARE = 0.5  # of the largest lead
MAX_NOISE_RATIO = 2.5
DROWNED_SHARE = 0.35  # noise over QRS, both RMS


def lead_fault(signal: Float32Array, beat_s: FloatArray, time_s: float, fs_hz: float) -> bool:
    """Whether some lead of (leads, samples) shows the beats on only one side of `time_s`.

    Times count from the signal's first sample.
    """
    half = round(QRS_HALF_S * fs_hz)
    centre = np.rint(beat_s * fs_hz).astype(np.int64)
    away_s = np.abs(beat_s - time_s)
    usable = (away_s >= SIDE_S[0]) & (away_s <= SIDE_S[1])
    usable &= (centre >= half) & (centre < signal.shape[1] - half)
    sides = [centre[usable & side] for side in (beat_s < time_s, beat_s > time_s)]
    if min(map(len, sides)) < MIN_BEATS:
        return False
    size_uv, noise_uv = np.stack(
        [_common_beat(signal[:, side[:, None] + np.arange(-half, half + 1)]) for side in sides], 1
    )
    shared = size_uv**2 / (size_uv**2 + noise_uv**2)
    weaker_uv, stronger_uv = np.sort(size_uv, axis=0)
    was_alive = (shared.max(axis=0) > ALIVE_ABOVE) & (stronger_uv > FLAT_UV)
    lost = (shared.min(axis=0) < DEAD_BELOW) | (MAX_SIZE_RATIO * weaker_uv < stronger_uv)
    # A turn can bring a small lead to right angles with the loop, but leaves its noise as it was.
    large = stronger_uv >= LARGE_SHARE * stronger_uv.max()
    noise_changed = _own_change(np.log(noise_uv[1] / noise_uv[0])) > np.log(MAX_NOISE_RATIO)
    # Mains hum has much in common from beat to beat, once the beats are aligned on it.
    quiet_size_uv = np.where(noise_uv[0] < noise_uv[1], size_uv[0], size_uv[1])
    drowned = noise_uv.max(axis=0) > DROWNED_SHARE * quiet_size_uv
    return bool((was_alive & ((lost & large) | (noise_changed & (lost | drowned)))).any())


def _own_change(change: Float32Array) -> Float32Array:
    """How far each lead's change is from the median of the others'."""
    if len(change) == 1:
        return np.zeros_like(change)
    others = [np.median(np.delete(change, lead)) for lead in range(len(change))]
    return np.abs(change - np.array(others, np.float32))


def _common_beat(complexes: Float32Array) -> Float32Array:
    """Of (leads, beats, samples): the RMS of each lead's median beat, and of the rest."""
    complexes = np.nan_to_num(complexes - complexes.mean(axis=2, keepdims=True))
    common = np.median(complexes, axis=1, keepdims=True)
    noise_uv = np.median(np.sqrt(((complexes - common) ** 2).mean(axis=2)), axis=1)
    return np.stack([np.sqrt((common**2).mean(axis=(1, 2))), noise_uv + NOISE_FLOOR_UV])
