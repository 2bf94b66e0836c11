"""Plain measures of a mean beat: its QRS width, and whether a pacing spike or P wave leads it."""

from functools import cache
from typing import NamedTuple

import numpy as np

from ....core.arrays import Float32Array, FloatArray

LOWEST_RATE_HZ = 100.0  # at less, every QRS complex is wide
BEFORE_S, AFTER_S = 0.3, 0.5
STEP_MS = 4.0
GRID_MS = np.arange(-272.0, 201.0, STEP_MS)
CORE_MS = 80.0  # the steepest part of a QRS complex lies this near the fiducial point
REACH_MS = (-150.0, 180.0)
# Tuned on LUDB and the QT Database. The steep part of a QRS complex may halt at the tip of a wave.
# Its foot at each end lasts until the trace rests. The shares are of the steepest slope.
STEEP_SHARE, HALT_MS = 0.13, 32.0
REST_SHARE, FOOT_MS, CALM_FACTOR = 0.08, 36.0, 1.5
SPIKE_FROM_ONSET_MS = (-60.0, 40.0)
SPIKE_MS = 30.0  # with its tail, after a Holter's filters
P_BEFORE_ONSET_MS = (55.0, 200.0)


class Outline(NamedTuple):
    qrs_ms: float
    spike: float
    """How many times sharper the QRS complex is at its onset than anywhere later."""
    p_wave: float
    """The share of the power before the QRS complex that repeats in every beat, from 0 to 1."""


def outline(beats_uv: Float32Array, fs_hz: float) -> Outline:
    """Of (beats, leads, samples) that begin `BEFORE_S` before their fiducial points. No NaN."""
    slope, sharp, bump = _operators(fs_hz, beats_uv.shape[2])
    mean_uv = beats_uv.mean(axis=0)
    onset_ms, end_ms = _bounds_ms(np.linalg.norm(mean_uv @ slope, axis=0))

    sharpness, from_onset_ms = np.linalg.norm(mean_uv @ sharp, axis=0), GRID_MS - onset_ms
    first = sharpness * (from_onset_ms == from_onset_ms.clip(*SPIKE_FROM_ONSET_MS))
    later = (GRID_MS[first.argmax()] + SPIKE_MS < GRID_MS) & (REACH_MS[1] >= GRID_MS)
    spike = first.max() / (sharpness[later].max(initial=0) + 1e-3)

    before = (-from_onset_ms >= P_BEFORE_ONSET_MS[0]) & (-from_onset_ms <= P_BEFORE_ONSET_MS[1])
    bumps = beats_uv @ bump[:, before]
    repeating = np.square(bumps.mean(axis=0)).sum(axis=1)
    p_wave = (repeating / (np.square(bumps).mean(axis=0).sum(axis=1) + 100)).max()
    return Outline(end_ms - onset_ms, float(spike), float(p_wave))


def _bounds_ms(speed: Float32Array) -> tuple[float, float]:
    peak = int(np.where(np.abs(GRID_MS) <= CORE_MS, speed, 0).argmax())
    reached = GRID_MS.clip(*REACH_MS) == GRID_MS
    steep = np.flatnonzero(reached & (speed >= STEEP_SHARE * speed[peak]))
    parts = np.split(steep, np.flatnonzero(np.diff(steep) > HALT_MS / STEP_MS) + 1)
    first, last = min(parts, key=lambda part: np.abs(part - peak).min())[[0, -1]]
    rest = REST_SHARE * speed[peak]
    onset, end = first - _foot(speed[first::-1], rest), last + _foot(speed[last:], rest)
    return float(GRID_MS[onset]), float(GRID_MS[end])


def _foot(speed: Float32Array, rest: float) -> int:
    """Steps from the steep part to where the trace rests, or is at its calmest if it never does."""
    near = speed[: round(FOOT_MS / STEP_MS) + 1]
    calm = np.maximum(near, np.append(near[1:], near[-1]))
    return int((calm <= max(rest, CALM_FACTOR * calm.min())).argmax())


@cache
def _operators(fs_hz: float, size: int) -> tuple[Float32Array, Float32Array, Float32Array]:
    """Each (samples, grid): the slope, the band of a spike, and that of a P wave."""
    time_ms = (np.arange(size) - round(BEFORE_S * fs_hz)) * 1000 / fs_hz

    def smooth(spread_ms: float, lag_ms: float = 0.0) -> FloatArray:
        apart = (time_ms[:, None] - GRID_MS - lag_ms) / max(spread_ms, 450 / fs_hz)
        bell = np.where(np.abs(apart) < 5, np.exp(-0.5 * apart.clip(-5, 5) ** 2), 0)
        weights: FloatArray = bell / bell.sum(axis=0)
        return weights

    slope, sharp = smooth(6, 4) - smooth(6, -4), smooth(1.5) - smooth(max(5, 700 / fs_hz))
    bump = smooth(10) - (smooth(10, 24) + smooth(10, -24)) / 2
    return slope.astype(np.float32), sharp.astype(np.float32), bump.astype(np.float32)
