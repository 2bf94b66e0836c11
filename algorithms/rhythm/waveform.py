"""What four seconds of one lead look like: an ECG, ventricular fibrillation or noise."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import fft

from ...core.arrays import BoolArray, Float32Array

WINDOW_S = 4.0
BAND_EDGES_HZ = (0.0, 1.75, 2.75, 4.0, 6.5, 10.0, 15.0, 21.0)
CYCLE_S = (0.14, 0.55)  # 430 to 110 a minute
PARTS = 6
SPIKY = 4.5  # kurtosis: 3 for noise
LOCKED = 0.3  # the correlation of the spikes' power with itself a cycle later
TINY = np.float32(1e-6)


class Waveform(NamedTuple):
    features: Float32Array
    """(windows, features). None depends on the gain or the polarity."""
    repetition: Float32Array
    """The correlation of each window with itself a cycle later."""
    cycle_s: Float32Array
    spikes_apart: BoolArray
    """Whether sharp spikes keep another pace, as the QRS does under an artifact."""


def describe_windows(
    level: Float32Array, waves: Float32Array, sharp: Float32Array, rate_hz: float
) -> Waveform:
    """Measure (windows, samples) of the three bands of `Traces`. They must hold no gap."""
    size = waves.shape[1]
    wander = (level - waves).std(axis=1) / (waves.std(axis=1) + TINY)
    waves, sharp = _unit_power(waves), _unit_power(sharp)
    slope = _unit_power(np.diff(waves))
    taper = np.sqrt(np.hanning(size), dtype=np.float32)
    padded = fft.next_fast_len(2 * size, real=True)
    power = np.square(np.abs(fft.rfft(waves * taper, padded)))
    frequency_hz = fft.rfftfreq(padded, 1 / rate_hz).astype(np.float32)
    likeness = _autocorrelation(power, taper, padded)[:, : size // 2]
    repetition, cycle = _first_cycle(likeness, rate_hz)
    columns = [
        *_peakedness(waves),
        *_peakedness(slope),
        *_peakedness(sharp),
        *_steadiness(waves),
        *_steadiness(sharp),
        *_spectrum(power[:, frequency_hz < BAND_EDGES_HZ[-1]], frequency_hz),
        np.log(wander + 0.3),  # a moving electrode shifts the baseline too
        repetition,
        likeness[:, : round(CYCLE_S[1] * rate_hz)].min(axis=1),
        likeness[:, round(CYCLE_S[1] * rate_hz) :].max(axis=1),
    ]
    cycle_s = (cycle / rate_hz).astype(np.float32)
    features = np.stack(columns, axis=1, dtype=np.float32)
    return Waveform(features, repetition, cycle_s, _spikes_apart(sharp, cycle))


def _spikes_apart(sharp: Float32Array, cycle: Float32Array) -> BoolArray:
    sharp = _unit_power(np.diff(sharp, 2))  # a large wave reaches into the lower part of the band
    power = np.square(sharp[:, 2:]) + np.square(sharp[:, 1:-1]) + np.square(sharp[:, :-2])
    power -= power.mean(axis=1, keepdims=True)
    later = (np.arange(power.shape[1]) + np.rint(cycle).astype(int)[:, None]) % power.shape[1]
    locked = (power * np.take_along_axis(power, later, axis=1)).sum(axis=1)
    kurtosis = np.square(np.square(sharp)).mean(axis=1)
    apart: BoolArray = (locked < LOCKED * np.square(power).sum(axis=1)) & (kurtosis > SPIKY)
    return apart


def _unit_power(windows: Float32Array) -> Float32Array:
    scaled: Float32Array = windows / (np.sqrt(np.square(windows).mean(axis=1))[:, None] + TINY)
    return scaled


def _peakedness(windows: Float32Array) -> list[Float32Array]:
    """An ECG rests between its beats, and fibrillation never does."""
    size, squares = np.abs(windows), np.square(windows)
    return [
        size.mean(axis=1),
        (size < 0.25).mean(axis=1, dtype=np.float32),
        np.log(np.square(squares).mean(axis=1) + TINY),
        np.sqrt(np.abs((squares * windows).mean(axis=1))),
    ]


def _steadiness(windows: Float32Array) -> list[Float32Array]:
    """Noise comes in bursts: the weakest, middle and strongest sixth of the window."""
    size = windows.shape[1] // PARTS
    parts = windows[:, : PARTS * size].reshape(-1, PARTS, size)
    power = np.log(np.sort(np.square(parts).mean(axis=2), axis=1) + 0.01)
    return [power[:, 0], power[:, PARTS // 2], power[:, -1]]


def _spectrum(power: Float32Array, frequency_hz: Float32Array) -> list[Float32Array]:
    share = power / (power.sum(axis=1, keepdims=True) + TINY)
    frequency_hz = frequency_hz[: share.shape[1]]
    edges = np.searchsorted(frequency_hz, BAND_EDGES_HZ)
    peak_hz = np.maximum(frequency_hz[share.argmax(axis=1)], 0.5)
    relative = frequency_hz / peak_hz[:, None]
    return [
        *(np.log(share[:, low:high].sum(axis=1) + 2e-3) for low, high in pairwise(edges)),
        np.log(peak_hz),
        (share * (np.abs(relative - 1) < 0.25)).sum(axis=1),
        np.log((share * (relative < 0.65)).sum(axis=1) + 0.01),
        np.log(np.square(share).sum(axis=1) / frequency_hz[1] + TINY),
    ]


def _autocorrelation(power: Float32Array, taper: Float32Array, padded: int) -> Float32Array:
    """Scaled so that a periodic signal reaches 1 at each multiple of its cycle."""
    products = fft.irfft(power, padded)[:, : taper.size // 2]
    overlap = fft.irfft(np.square(np.abs(fft.rfft(taper, padded))), padded)[: taper.size // 2]
    likeness: Float32Array = products / (products[:, :1] + TINY) * (overlap[0] / overlap)
    return likeness


def _first_cycle(likeness: Float32Array, rate_hz: float) -> tuple[Float32Array, Float32Array]:
    """The height and the lag of the first peak that is nearly as high as any."""
    low, high = (round(each * rate_hz) for each in CYCLE_S)
    before, here, after = (likeness[:, low + step : high + 1 + step] for step in (-1, 0, 1))
    is_peak = (here >= before) & (here > after)
    shift = np.where(is_peak, (after - before) / (4 * here - 2 * (before + after) + TINY), 0)
    height = np.where(is_peak, here + shift * (after - before) / 4, 0).clip(0, 1)
    first = (height >= 0.8 * height.max(axis=1, keepdims=True)).argmax(axis=1)
    return height.max(axis=1), low + first + shift[np.arange(first.size), first]
