"""Whether a few seconds of a lead are a signal generator's wave, and which."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ...core.arrays import Float32Array, FloatArray

# The RMS that the ideal wave leaves unexplained, as a share of the signal's. benchmarks/readers.py
# gives the least that any real rhythm leaves.
MOST_MISFIT = 0.06
_MAINS_S = 0.02
_NARROWEST_S = 0.03  # a train of narrower pulses is a pacemaker's
_WOBBLE = 0.02  # of a period


class Waveform(NamedTuple):
    shape: str
    """`square` (pulses too), `sine` or `ramp` (triangle, sawtooth, trapezoid)."""
    rate_hz: float
    height: float
    """From peak to peak."""
    misfit: float


def fit_waveform(samples: Float32Array, fs_hz: float) -> Waveform | None:
    """The first ideal wave that fits: a square wave is also a steep ramp, and a sine nearly one."""
    return next((w for w in fit_waveforms(samples, fs_hz) if w.misfit <= MOST_MISFIT), None)


def fit_waveforms(samples: Float32Array, fs_hz: float) -> list[Waveform]:
    """Each ideal wave's fit; none unless the samples swing regularly through two whole cycles."""
    signal = samples.astype(np.float64)
    low, high = np.quantile(signal, [0.005, 0.995])
    if not high > low:
        return []
    level = (signal - low) / (high - low)
    # Each passage between a quarter and three quarters of the height: where it starts and ends.
    outer = np.flatnonzero(abs(level - 0.5) > 0.25)
    signal, level, outer = signal[outer[0] :], level[outer[0] :], outer - outer[0]
    is_high = level[outer] > 0.5
    turns = np.flatnonzero(is_high[1:] != is_high[:-1])
    if len(turns) < 5:
        return []
    rising, left, reached = is_high[turns + 1], outer[turns], outer[turns + 1]
    middles = (left + reached) / 2
    cycles = middles[2:] - middles[:-2]
    is_regular = np.ptp(cycles) <= 2 + 4 * _WOBBLE * cycles.mean()
    if not is_regular or np.diff(middles).min() < min(_NARROWEST_S * fs_hz, cycles.mean() / 4):
        return []

    sides = 0.25 * np.where(rising, 1, -1)
    starts, ends = _crossing(level, left, 0.5 - sides), _crossing(level, reached - 1, 0.5 + sides)
    counts = np.arange(len(turns))
    terms = np.column_stack([counts // 2, counts % 2, np.ones(len(turns))])
    period, second, first = np.linalg.lstsq(terms, (starts + ends) / 2, rcond=None)[0]
    index = np.arange(len(signal))
    # A ramp takes twice as long over the whole height as over its middle half.
    halves = np.array([np.median((ends - starts)[n::2]) for n in (0, 1)])
    halves *= min(1.0, 0.999 * min(second, period - second) / halves.sum())
    corners = first + np.array([-halves[0], halves[0], second - halves[1], second + halves[1]])
    ramp = np.interp(index, corners, [0, 1, 1, 0], period=period)
    square = np.append(~rising[0], rising)[np.searchsorted(reached, index, "right")].astype(float)
    angle = 2 * np.pi * index / period
    # The signal's integral undoes the droop of a high-pass filter, and an edge may be late or slow.
    droop = [np.cumsum(signal - signal.mean()) / len(signal), index / len(signal)]
    models = {
        "square": [square, np.diff(square, prepend=square[0]), *droop],
        "sine": [np.sin(angle) / 2, np.cos(angle) / 2],
        "ramp": [ramp, *droop],
    }
    width = max(round(min(_MAINS_S * fs_hz, period / 8)), 1)
    smoothed = partial(np.convolve, v=np.full(width, 1 / width), mode="valid")
    smooth, fits = smoothed(signal), []
    for shape, parts in models.items():
        basis = np.column_stack([*map(smoothed, parts), np.ones(len(smooth))])
        weights = np.linalg.lstsq(basis, smooth, rcond=None)[0]
        height = np.hypot(*weights[:2]) if shape == "sine" else abs(weights[0])
        misfit = np.std(smooth - basis @ weights) / smooth.std()
        fits.append(Waveform(shape, float(fs_hz / period), float(height), float(misfit)))
    return fits


def _crossing(level: FloatArray, before: np.ndarray, threshold: FloatArray) -> FloatArray:
    """Where between the samples `before` and the next ones the level passes the threshold."""
    places: FloatArray = before + (threshold - level[before]) / (level[before + 1] - level[before])
    return places
