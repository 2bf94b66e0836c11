"""Bring any ECG to about 125 Hz and to the band of the QRS complex."""

from functools import cache
from typing import NamedTuple

import numpy as np

from ...core.arrays import BoolArray, Float32Array
from ...core.kernel import fast_kernel

LOWEST_RATE_HZ = 115.0  # decimating to less would fold 60 Hz mains into the band
DOUBLE_BELOW_HZ = 90.0
TOP_HZ = 32.0  # half gain; mains at 50 Hz is 50 dB down
FILTER_S = 0.25  # less a moving average this long, the band starts at 4 Hz
SHORT_GAP_S = 0.1  # bridged, so that a lost sample does not cost a beat
FLAT_S = 2.0  # longer than any stretch between two beats at 30 bpm
TAPS_AT_ONCE = 8


class Band(NamedTuple):
    """The filtered leads. Sample `i` lies at `i / rate_hz` seconds."""

    samples: Float32Array
    """(leads, samples) in µV; 0 where dead."""
    rate_hz: float
    dead: BoolArray | None
    """(leads, samples): in or beside a gap or a flat line. None if nothing is."""


def qrs_band(signal: Float32Array, fs_hz: float) -> Band:
    """Filter (leads, samples) to 4–32 Hz, with no delay."""
    factor = max(int(fs_hz / LOWEST_RATE_HZ), 1)
    doubled = fs_hz < DOUBLE_BELOW_HZ
    rate_hz = 2 * fs_hz if doubled else fs_hz / factor
    size = 2 * signal.shape[1] if doubled else -(-signal.shape[1] // factor)
    taps = _band_pass(rate_hz)
    reach = taps.size // 2 - 1
    samples = np.empty((len(signal), size), np.float32)
    padded = np.empty(size + taps.size, np.float32)
    lead = padded[reach : reach + size]
    dead = None
    for row, raw in enumerate(signal):
        if doubled:
            lead[:] = _doubled(raw)
        else:
            _decimate(raw, factor, lead)
        has_gaps = _mark_gaps(lead, rate_hz)
        padded[:reach], padded[reach + size :] = lead[0], lead[-1]
        correlate(padded, taps, samples[row])
        if has_gaps:
            dead = np.zeros(samples.shape, bool) if dead is None else dead
            dead[row] = ~np.isfinite(samples[row])
            samples[row, dead[row]] = 0
    return Band(samples, rate_hz, dead)


def runs(flags: BoolArray) -> np.ndarray:
    """(runs, 2): the start and the stop of each run of true values."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


@fast_kernel
def correlate(samples: Float32Array, taps: Float32Array, out: Float32Array) -> None:
    """out[i] = sum of taps[k] * samples[i + k]. The taps come in multiples of `TAPS_AT_ONCE`."""
    for i in range(out.size):
        out[i] = 0
    for first in range(0, taps.size, TAPS_AT_ONCE):
        part = samples[first:]
        a, b, c, d = taps[first], taps[first + 1], taps[first + 2], taps[first + 3]
        e, f, g, h = taps[first + 4], taps[first + 5], taps[first + 6], taps[first + 7]
        for i in range(out.size):
            out[i] += (a * part[i] + b * part[i + 1] + c * part[i + 2] + d * part[i + 3]) + (
                e * part[i + 4] + f * part[i + 5] + g * part[i + 6] + h * part[i + 7]
            )


@cache
def _band_pass(rate_hz: float) -> Float32Array:
    """An odd, symmetric filter with no gain at 0 Hz, and a zero after it to fill the last eight."""
    size = TAPS_AT_ONCE * round(FILTER_S * rate_hz / TAPS_AT_ONCE) - 1
    window = np.hanning(size + 2)[1:-1]
    # The window squared halves the low-pass filter's length, so that it rings less.
    low_pass = np.sinc(2 * TOP_HZ / rate_hz * (np.arange(size) - size // 2)) * window**2
    return np.append(low_pass / low_pass.sum() - window / window.sum(), 0).astype(np.float32)


@fast_kernel
def _decimate(raw: Float32Array, factor: int, out: Float32Array) -> None:
    """Every `factor`th sample, after a triangular average: its zeros lie on what would alias."""
    for i in range(out.size):
        out[i] = raw[i * factor]
    inner = out[1:-1]
    if factor == 2:  # 250 Hz, the usual rate of a Holter: a fixed stride vectorises
        for i in range(inner.size):
            inner[i] = np.float32(0.25) * (raw[2 * i + 1] + raw[2 * i + 3] + inner[i] + inner[i])
    elif factor > 2:
        for i in range(inner.size):
            around = raw[i * factor + 1 :]
            total = np.float32(0)
            for k in range(2 * factor - 1):
                total += np.float32(factor - abs(k + 1 - factor)) * around[k]
            inner[i] = total / np.float32(factor * factor)


def _doubled(raw: Float32Array) -> Float32Array:
    """Twice the rate, by a windowed sinc."""
    taps = np.sinc(np.arange(-5.5, 6)) * np.hanning(14)[1:-1]
    # Differences, so that a flat line stays exactly flat.
    steps = np.diff(np.pad(raw, (5, 6), "edge"))
    weights = np.cumsum(taps[::-1] / taps.sum())[::-1][1:] - (np.arange(11) < 5)
    between = raw + np.correlate(steps, weights.astype(np.float32))
    return np.stack([raw, between], axis=1).ravel()


def _mark_gaps(lead: Float32Array, rate_hz: float) -> bool:
    """Bridge short gaps and turn flat lines into gaps, in place. True if any gap is left."""
    has_gaps = not np.isfinite(lead).all()
    if has_gaps:
        known = np.isfinite(lead)
        lead[~known] = np.nan
        edges = runs(~known)
        lengths = edges[:, 1] - edges[:, 0]
        short = np.flatnonzero(~known)[np.repeat(lengths <= SHORT_GAP_S * rate_hz, lengths)]
        if short.size and known.any():
            lead[short] = np.interp(short, np.flatnonzero(known), lead[known])
    probes = lead[:: int(FLAT_S * rate_hz / 4)]
    if ((probes[:-2] == probes[1:-1]) & (probes[1:-1] == probes[2:])).any():
        edges = runs(lead[1:] == lead[:-1])
        for start, stop in edges[edges[:, 1] - edges[:, 0] >= FLAT_S * rate_hz]:
            lead[start : stop + 1] = np.nan
            has_gaps = True
    return has_gaps
