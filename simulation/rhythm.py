"""Scripted arrhythmias: their beats, and the atrial waves of fibrillation."""

import numpy as np

from ..algorithms.vcg import DOWER
from ..core.arrays import BoolArray, FloatArray
from .scene import Arrhythmia, Scene

# No sinus beat comes this soon before or after the beats of an arrhythmia.
_REFRACTORY_S = 0.45
# In AF an interval is a fixed part, the AV node's recovery, and a random wait for the next impulse.
_AF_FIXED_SHARE = 0.6
_F_WAVE_HZ = 6.0
_F_WAVE_UV = DOWER @ (10.0, 30.0, -30.0)  # largest in V1 and the inferior leads


def splice(
    arrhythmia: Arrhythmia,
    time_s: FloatArray,
    ventricular: BoolArray,
    rr_s: FloatArray,
    scene: Scene,
    rng: np.random.Generator,
) -> tuple[FloatArray, BoolArray, FloatArray]:
    """The beats' times, kinds and adapted intervals, with the arrhythmia's in place of others."""
    own_s = _beat_times(arrhythmia, rng)
    own_s = own_s[(own_s >= 0) & (own_s < scene.duration_s - 0.2)]
    before_s, after_s = arrhythmia.start_s, arrhythmia.end_s
    if len(own_s):
        before_s, after_s = own_s[0] - _REFRACTORY_S, own_s[-1] + _REFRACTORY_S
    kept = (time_s < before_s) | (time_s > after_s)
    at = np.searchsorted(time_s[kept], arrhythmia.start_s)
    return (
        np.insert(time_s[kept], at, own_s),
        np.insert(ventricular[kept], at, np.full(len(own_s), arrhythmia.kind == "ventricular_run")),
        np.insert(rr_s[kept], at, np.full(len(own_s), 60 / arrhythmia.rate_bpm)),
    )


def in_fibrillation(scene: Scene, time_s: FloatArray) -> BoolArray:
    """Whether the atria fibrillate at each time."""
    during = np.zeros(len(time_s), np.bool_)
    for each in scene.arrhythmias:
        if each.kind == "af":
            during |= (time_s >= each.start_s) & (time_s <= each.end_s)
    return during


def f_waves_uv(time_s: FloatArray) -> FloatArray:
    """(8, times): a rounded sawtooth whose frequency wanders."""
    phase = 2 * np.pi * _F_WAVE_HZ * time_s + 4 * np.sin(1.3 * time_s) + 2 * np.sin(3.1 * time_s)
    return np.outer(_F_WAVE_UV, np.sin(phase) + 0.3 * np.sin(2 * phase))


def _beat_times(arrhythmia: Arrhythmia, rng: np.random.Generator) -> FloatArray:
    if arrhythmia.kind == "pause":
        return np.empty(0)
    mean_s = 60 / arrhythmia.rate_bpm
    most = int((arrhythmia.end_s - arrhythmia.start_s) / (_AF_FIXED_SHARE * mean_s)) + 1
    intervals = np.ones(most)
    if arrhythmia.kind == "af":
        intervals = _AF_FIXED_SHARE + rng.gamma(3, (1 - _AF_FIXED_SHARE) / 3, most)
    time_s: FloatArray = arrhythmia.start_s + mean_s * np.cumsum([0, *intervals])
    return time_s[time_s <= arrhythmia.end_s]
