"""The power spectrum of a few minutes of NN intervals, some of which may be missing.

The intervals are taken as evenly spaced at their mean (the Task Force's interval spectrum), since
resampling them damps the HF band. So does drawing a line or a spline across an ectopic beat.
Instead an autoregressive model fills the gaps, and the power that it cannot predict is added
back: the expectation-maximisation estimate.
"""

import numpy as np

from ...core.arrays import FloatArray, IntArray

BANDS_HZ = {"vlf": (0.0033, 0.04), "lf": (0.04, 0.15), "hf": (0.15, 0.4)}
"""Task Force of the ESC and NASPE, 1996."""
STEP_HZ = 0.0025
FREQUENCY_HZ = (np.arange(200) + 0.5) * STEP_HZ
"""The middles of the bins of a spectrum."""
AR_ORDER, ITERATIONS = 16, 3

_LAGS = np.abs(np.subtract.outer(np.arange(AR_ORDER + 1), np.arange(AR_ORDER + 1)))


def spectrum(end_s: FloatArray, nn_ms: FloatArray) -> FloatArray:
    """The density in ms²/Hz at `FREQUENCY_HZ`, less the linear trend and under a Hann window."""
    steps = np.rint(1000 * np.diff(end_s) / nn_ms[1:])
    gaps = np.flatnonzero(steps > 1)
    lost_ms = 1000 * np.diff(end_s)[gaps] - nn_ms[gaps + 1]
    steps[gaps] = 1 + np.rint(2 * lost_ms / (nn_ms[gaps] + nn_ms[gaps + 1]))
    known = np.append(0, np.maximum(steps, 1).cumsum()).astype(np.int64)
    place, level_ms = known - known.mean(), nn_ms - nn_ms.mean()
    level_ms -= place * (place @ level_ms) / (place @ place)

    power = _expected_power(known, level_ms)
    rate_hz = known[-1] / (end_s[-1] - end_s[0])
    edges_hz = np.linspace(0, rate_hz / 2, len(power))
    below = np.append(0, (power[1:] + power[:-1]).cumsum()) / (2 * len(power) - 2)
    bins_hz = np.arange(len(FREQUENCY_HZ) + 1) * STEP_HZ
    return np.asarray(np.diff(np.interp(bins_hz, edges_hz, below)) / STEP_HZ)


def band_power_ms2(density: FloatArray, band: str) -> FloatArray:
    """The power of (..., frequencies) densities in one of `BANDS_HZ`."""
    low_hz, high_hz = BANDS_HZ[band]
    inside = (low_hz < FREQUENCY_HZ) & (high_hz > FREQUENCY_HZ)
    return np.asarray(density[..., inside].sum(axis=-1) * STEP_HZ)


def _expected_power(known: IntArray, values: FloatArray) -> FloatArray:
    """The periodogram, from 0 to half a cycle a beat, of a series known only at some places."""
    length = known[-1] + 1
    size = 1 << int(length + AR_ORDER).bit_length()
    taper = np.hanning(length + 2)[1:-1]
    taper /= np.sqrt(taper @ taper)
    filled = np.interp(np.arange(length), known, values)
    power: FloatArray = np.abs(np.fft.rfft(filled * taper, size)) ** 2
    if len(known) == length or not power.any():
        return power

    observed, is_missing = np.zeros(length), np.ones(length, bool)
    observed[known], is_missing[known] = values, False
    missing = np.flatnonzero(is_missing)
    apart = np.abs(missing[:, None] - missing)
    tapers = np.outer(taper[missing], taper[missing])
    for _ in range(ITERATIONS):
        precision = _precision(np.fft.irfft(power)[: AR_ORDER + 1])
        by_lag = np.append(precision[AR_ORDER:], np.zeros(length))
        covariance = np.linalg.inv(by_lag[apart])
        filled[missing] = -covariance @ np.convolve(observed, precision)[missing + AR_ORDER]
        unpredicted = np.bincount(apart.ravel(), (covariance * tapers).ravel())
        power = np.abs(np.fft.rfft(filled * taper, size)) ** 2 + np.fft.rfft(unpredicted, size).real
    return power


def _precision(autocovariance: FloatArray) -> FloatArray:
    """A row of the inverse covariance of the autoregressive model, by the Yule-Walker equations."""
    matrix = autocovariance[_LAGS] + 1e-6 * autocovariance[0] * (_LAGS == 0)
    scaled = np.linalg.solve(matrix, _LAGS[0] == 0)
    return np.asarray(np.convolve(scaled, scaled[::-1]) / scaled[0])
