"""Whether a step in the series is only a lead that died or came back."""

import numpy as np

from ...core.arrays import Float32Array, FloatArray
from .quality import FLAT_UV, QRS_HALF_S

SIDE_S = (6.0, 24.0)  # the beats that are compared lie this far from the step
REACH_S = SIDE_S[1] + 1
"""The signal that `lead_fault` needs on each side of the step."""
MIN_BEATS = 4
# The share of a lead's QRS energy that its beats have in common: noise alone gives 1 / beats.
DEAD_BELOW, ALIVE_ABOVE = 0.25, 0.5
MAX_SIZE_RATIO = 6.0  # a loose electrode may still pick up a trace of the ECG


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
    size_uv, shared = np.stack(
        [_common_beat(signal[:, side[:, None] + np.arange(-half, half + 1)]) for side in sides], 1
    )
    weaker_uv, stronger_uv = np.sort(size_uv, axis=0)
    lost = (shared.min(axis=0) < DEAD_BELOW) | (MAX_SIZE_RATIO * weaker_uv < stronger_uv)
    return bool((lost & (shared.max(axis=0) > ALIVE_ABOVE) & (stronger_uv > FLAT_UV)).any())


def _common_beat(complexes: Float32Array) -> Float32Array:
    """Of (leads, beats, samples): the RMS of each lead's mean beat, and its share of the energy."""
    complexes = np.nan_to_num(complexes - complexes.mean(axis=2, keepdims=True))
    common = (complexes.mean(axis=1) ** 2).mean(axis=1)
    return np.stack([np.sqrt(common), common / ((complexes**2).mean(axis=(1, 2)) + 1)])
