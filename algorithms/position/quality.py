"""Each beat's signal-to-noise ratio, and the paper's two rules for rejecting a beat."""

import math
from typing import NamedTuple

import numpy as np

from ...core.arrays import BoolArray, Float32Array, FloatArray
from ...core.kernel import fast_kernel, kernel

NOISE_ABOVE_HZ = 25.0  # the paper's noise band
FORGETTING = 0.02  # of the paper's running SNR
MIN_BAND_FS_HZ = 100.0  # at lower rates too little of the noise band is left
QRS_HALF_S = 0.065  # half of the paper's QRS window
CLEAR_OF_QRS_S = 0.11  # the QRS has energy above 25 Hz, so the noise is measured beyond this
REACH_S = 0.5  # a beat's noise is measured no further from it than this
FILTER_HALF_S = 0.04
TEMPLATE_REACH_S = 8.0
TEMPLATE_BEATS = 3  # on each side
NOISE_FLOOR_UV = 0.3  # the rounding noise of a stored signal
FLAT_UV = 10.0  # a smaller QRS is a dead lead
MARGIN_S = TEMPLATE_REACH_S + 2 * REACH_S
"""The signal that `beat_snr` needs on each side of a beat."""


class BeatSnr(NamedTuple):
    """(leads, beats) each. NaN marks a gap or a dead lead."""

    snr_db: Float32Array
    noise_uv: Float32Array


def beat_snr(signal: Float32Array, beat_s: FloatArray, fs_hz: float, *, first: int = 0) -> BeatSnr:
    """The ratio of peak-to-peak QRS amplitude to RMS noise.

    `signal[:, 0]` is sample `first` of the recording.

    Departure: the noise is taken between the QRS complexes. Below 100 Hz it is the beat's
    residual against the median of its neighbours, since the band above 25 Hz is all but empty.
    """
    position = beat_s * fs_hz
    amplitude = _peak_to_peak(signal, position, first, QRS_HALF_S * fs_hz)
    reach = np.minimum(np.diff(position, prepend=-np.inf, append=np.inf) / 2, REACH_S * fs_hz)
    if len(position) > 1:
        reach[0], reach[-1] = reach[1], reach[-2]
    clear = CLEAR_OF_QRS_S * fs_hz
    # Even at 220 bpm a few samples are measured.
    reach = np.maximum(reach, clear + max(0.02 * fs_hz, 2.0))
    if fs_hz >= MIN_BAND_FS_HZ:
        power = _band_power(signal, position, first, reach, clear, _high_pass(fs_hz))
    else:
        power = _residual_power(signal, position, first, reach, clear, TEMPLATE_REACH_S * fs_hz)
    noise_uv = np.maximum(np.sqrt(power), NOISE_FLOOR_UV)
    noise_uv[~(amplitude >= FLAT_UV)] = np.nan
    return BeatSnr(20 * np.log10(amplitude / noise_uv), noise_uv)


def reject_noisy(snr_db: Float32Array, *, max_fall_db: float = 20.0) -> BoolArray:
    """Beats whose SNR is unknown, or over `max_fall_db` under its exponential average.

    Departure: a beat that is far cleaner than the average is kept.
    """
    rejected: BoolArray = ~(snr_db >= _exponential_average(snr_db) - max_fall_db)
    return rejected


def isoelectric_jumps(
    knot_s: FloatArray, knot_uv: Float32Array, matrix: FloatArray, beat_s: FloatArray
) -> Float32Array:
    """The (leads, beats) change in isoelectric level to the beat before or after, the greater.

    `matrix` maps the knots' leads to those wanted. A beat's own level is at the last knot before
    it. A dropped knot counts as no change.
    """
    if len(knot_s) < 2:
        return np.zeros((len(matrix), len(beat_s)), np.float32)
    change = np.abs(matrix.astype(np.float32) @ np.nan_to_num(np.diff(knot_uv, axis=1)))
    change = np.pad(change, ((0, 0), (1, 1)))
    own = np.maximum(np.searchsorted(knot_s, beat_s) - 1, 0)
    jumps: Float32Array = np.maximum(change[:, :-1], change[:, 1:])[:, own]
    return jumps


def _high_pass(fs_hz: float) -> Float32Array:
    """A zero-phase windowed-sinc filter."""
    half = round(FILTER_HALF_S * fs_hz)
    low = np.sinc(2 * NOISE_ABOVE_HZ / fs_hz * np.arange(-half, half + 1))
    low *= np.hanning(2 * half + 3)[1:-1]
    taps = -low / low.sum()
    taps[half] += 1
    return np.asarray(taps, np.float32)


@kernel
def _peak_to_peak(
    signal: Float32Array, position: FloatArray, first: int, half: float
) -> Float32Array:
    amplitude = np.empty((len(signal), len(position)), np.float32)
    for lead in range(len(signal)):
        for beat in range(len(position)):
            start = max(math.floor(position[beat] - half) - first, 0)
            stop = math.ceil(position[beat] + half) - first + 1
            low, high, total = np.float32(np.inf), np.float32(-np.inf), np.float32(0)
            for sample in signal[lead, start:stop]:
                low, high, total = min(low, sample), max(high, sample), total + sample
            amplitude[lead, beat] = np.nan if math.isnan(total) else high - low
    return amplitude


@fast_kernel
def _band_power(
    signal: Float32Array,
    position: FloatArray,
    first: int,
    reach: FloatArray,
    clear: float,
    taps: Float32Array,
) -> Float32Array:
    """The mean square of the filtered signal on both sides of each QRS."""
    half = len(taps) // 2
    power = np.empty((len(signal), len(position)), np.float32)
    filtered = np.empty(signal.shape[1], np.float32)
    for lead in range(len(signal)):
        _filter(signal[lead], taps, filtered)
        for beat in range(len(position)):
            centre = position[beat]
            total, count = np.float32(0), 0
            for start, stop in (
                (centre - reach[beat], centre - clear),
                (centre + clear, centre + reach[beat + 1]),
            ):
                low = max(math.ceil(start) - first, half)
                high = min(math.ceil(stop) - first, len(filtered) - half)
                part = filtered[low : max(high, low)]
                for index in range(len(part)):
                    total += part[index] * part[index]
                count += len(part)
            power[lead, beat] = total / np.float32(count)
    return power


@kernel
def _filter(samples: Float32Array, taps: Float32Array, filtered: Float32Array) -> None:
    """Apply a symmetric filter, in pieces that stay in the cache. The ends are left unset."""
    half = len(taps) // 2
    for start in range(half, len(samples) - half, 2048):
        out = filtered[start : min(start + 2048, len(samples) - half)]
        centre = samples[start:]
        for index in range(len(out)):
            out[index] = taps[half] * centre[index]
        for lag in range(1, half + 1):
            tap, before, after = taps[half + lag], samples[start - lag :], samples[start + lag :]
            for index in range(len(out)):
                out[index] += tap * (before[index] + after[index])


@kernel
def _residual_power(
    signal: Float32Array,
    position: FloatArray,
    first: int,
    reach: FloatArray,
    clear: float,
    template_reach: float,
) -> Float32Array:
    """The mean square, on both sides of each QRS, of the beat less the median of its neighbours."""
    power = np.empty((len(signal), len(position)), np.float32)
    ranked = np.empty(2 * TEMPLATE_BEATS)
    for lead in range(len(signal)):
        samples = signal[lead]
        for beat in range(len(position)):
            centre = position[beat]
            total, count = 0.0, 0
            for sample in range(
                max(math.ceil(centre - reach[beat]), first),
                min(math.ceil(centre + reach[beat + 1]), first + len(samples)),
            ):
                if abs(sample - centre) < clear:
                    continue
                known = 0
                for other in range(
                    max(beat - TEMPLATE_BEATS, 0), min(beat + TEMPLATE_BEATS + 1, len(position))
                ):
                    at = position[other] + (sample - centre)
                    left = math.floor(at) - first
                    near = other != beat and abs(position[other] - centre) <= template_reach
                    if not (near and 0 <= left < len(samples) - 1):
                        continue
                    value = samples[left] + (at % 1.0) * (samples[left + 1] - samples[left])
                    if math.isnan(value):
                        continue
                    place = known
                    while place > 0 and ranked[place - 1] > value:
                        ranked[place] = ranked[place - 1]
                        place -= 1
                    ranked[place] = value
                    known += 1
                if known:
                    template = (ranked[(known - 1) // 2] + ranked[known // 2]) / 2
                    total += (samples[sample - first] - template) ** 2
                    count += 1
            power[lead, beat] = total / count
    return power


@kernel
def _exponential_average(snr_db: Float32Array) -> Float32Array:
    """The average that each beat is compared with: that of the known beats before it."""
    averages = np.empty_like(snr_db)
    for lead in range(len(snr_db)):
        average = math.nan
        for beat in range(snr_db.shape[1]):
            value = snr_db[lead, beat]
            if math.isnan(average):
                average = value
            averages[lead, beat] = average
            if not math.isnan(value):
                average += FORGETTING * (value - average)
    return averages
