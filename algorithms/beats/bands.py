"""Bring any ECG to about 125 Hz and to the band of the QRS complex."""

from functools import cache
from typing import NamedTuple, TypeAlias

import numpy as np

from ...core.arrays import BoolArray, Float32Array, IntArray
from ...core.kernel import fast_kernel
from ...core.spans import runs

LOWEST_RATE_HZ = 115.0  # decimating to less would fold 60 Hz mains into the band
DOUBLE_BELOW_HZ = 90.0
TOP_HZ = 32.0  # half gain; mains at 50 Hz is 50 dB down
FILTER_S = 0.25  # less a moving average this long, the band starts at 4 Hz
SHORT_GAP_S = 0.1  # bridged, so that a lost sample does not cost a beat
FLAT_S = 2.0  # longer than any stretch between two beats at 30 bpm
RAIL_S = 0.16  # longer than the clipped top of a QRS complex
RAIL_UV = 1000.0  # from the lead's median; a noise-free baseline may well be its lowest value
RAIL_OVERSHOOT = 0.3  # a filter rings at a step
MAINS_HZ = (50.0, 60.0)
MAINS_DRIFT_HZ = 0.2
MAINS_SHARE = 0.35  # of the band's power; a steady heart's harmonics have up to half of this
TAPS_AT_ONCE = 8
_EIGHT_TRUE = np.ones(8, bool).view(np.uint64)[0]

Leads: TypeAlias = Float32Array | list[Float32Array]
"""(leads, samples), or some rows of it, which spares a copy."""


class Band(NamedTuple):
    """The filtered leads. Sample `i` lies at `i / rate_hz` seconds."""

    samples: Float32Array
    """(leads, samples) in µV; 0 where dead."""
    rate_hz: float
    dead: BoolArray | None
    """(leads, samples): in or beside a gap or a flat line. None if nothing is."""


def qrs_band(signal: Leads, fs_hz: float) -> Band:
    """Filter (leads, samples) to 4–32 Hz, with no delay."""
    factor = max(int(fs_hz / LOWEST_RATE_HZ), 1)
    doubled = fs_hz < DOUBLE_BELOW_HZ
    rate_hz = 2 * fs_hz if doubled else fs_hz / factor
    size = 2 * signal[0].size if doubled else -(-signal[0].size // factor)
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
        if doubled:
            _remove_folded_mains(samples[row], fs_hz, rate_hz)
    return Band(samples, rate_hz, dead)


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
    out[0], out[-1], inner = raw[0], raw[(out.size - 1) * factor], out[1:-1]
    if factor == 1:
        for i in range(inner.size):
            inner[i] = raw[i + 1]
    elif factor == 2:  # 250 Hz, the usual rate of a Holter: a fixed stride vectorises
        for i in range(inner.size):
            middle = raw[2 * i + 2]
            inner[i] = np.float32(0.25) * (raw[2 * i + 1] + raw[2 * i + 3] + middle + middle)
    else:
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
    steps = np.diff(np.pad(np.where(np.isfinite(raw), raw, np.nan), (5, 6), "edge"))
    weights = np.cumsum(taps[::-1] / taps.sum())[::-1][1:] - (np.arange(11) < 5)
    between = raw + np.correlate(steps, weights.astype(np.float32))
    return np.stack([raw, between], axis=1).ravel()


def _remove_folded_mains(lead: Float32Array, fs_hz: float, rate_hz: float) -> None:
    """Sampled slowly, mains folds into the band. Take its line out where it is strong, in place."""
    spectrum = np.fft.rfft(lead, size := 1 << (lead.size - 1).bit_length())
    power, frequency_hz = np.square(np.abs(spectrum)), np.fft.rfftfreq(size, 1 / rate_hz)
    for mains_hz in MAINS_HZ:
        folded_hz = abs(mains_hz - fs_hz * round(mains_hz / fs_hz))
        line = np.abs(frequency_hz - folded_hz) < MAINS_DRIFT_HZ
        if power[line].sum() > MAINS_SHARE * power.sum():
            spectrum[line] = 0
            lead[:] = np.fft.irfft(spectrum)[: lead.size]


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
    for start, stop in _flat_spans(lead, rate_hz):
        lead[start : stop + 1] = np.nan
        has_gaps = True
    return has_gaps


def _flat_spans(lead: Float32Array, rate_hz: float) -> IntArray:
    """(spans, 2): long flat lines, and short ones at an end of the amplifier's range."""
    same = lead[1:] == lead[:-1]
    # Eight flags at a time: nearly every lead is cleared by this quick look.
    if not (same[: same.size // 8 * 8].view(np.uint64) == _EIGHT_TRUE).any():
        return np.empty((0, 2), np.int64)
    edges = runs(same)
    edges = edges[edges[:, 1] - edges[:, 0] >= RAIL_S * rate_hz]
    level_uv, (low_uv, middle_uv, high_uv) = (
        lead[edges[:, 0]],
        np.nanquantile(lead[::8], (0, 0.5, 1)),
    )
    beyond_uv = np.minimum(high_uv - level_uv, level_uv - low_uv)
    from_middle_uv = np.abs(level_uv - middle_uv)
    railed = (from_middle_uv > RAIL_UV) & (beyond_uv < RAIL_OVERSHOOT * from_middle_uv)
    spans: IntArray = edges[railed | (edges[:, 1] - edges[:, 0] >= FLAT_S * rate_hz)]
    return spans
