"""Impulsive noise, and the measures by which filters are compared.

A symmetric α-stable variable has the characteristic function exp(−γ |t|^α). The dispersion γ is
its scale to the power α, and for α = 2 it is Gaussian with a variance of 2 γ.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import FloatArray
from .arguments import as_real, require_between, require_positive

__all__ = [
    "StableFit",
    "dispersion_gsnr_db",
    "fit_stable",
    "geometric_gsnr_db",
    "mse",
    "nmse_percent",
    "snr_db",
    "snr_improvement_db",
    "stable_noise",
]


class StableFit(NamedTuple):
    """The α and γ of a symmetric α-stable distribution."""

    alpha: float
    dispersion: float


def stable_noise(
    shape: int | tuple[int, ...],
    *,
    alpha: float,
    dispersion: float = 1.0,
    rng: np.random.Generator | int | None = None,
) -> FloatArray:
    """Symmetric α-stable noise, by the method of Chambers, Mallows and Stuck.

    Parameters
    ----------
    shape
        Of the array returned.
    alpha
        From 0.1 to 2. It is 2 for Gaussian noise and 1 for Cauchy's: the lower, the more impulsive.
    dispersion
        γ, in the noise's unit to the power α.
    rng
        A generator, or a seed.

    Examples
    --------
    >>> round(stable_noise(100_000, alpha=2, dispersion=2, rng=0).std())
    2
    """
    require_between("alpha", alpha, 0.1, 2)
    require_positive("dispersion", dispersion)
    generator = np.random.default_rng(rng)
    angle = generator.uniform(-np.pi / 2, np.pi / 2, shape)
    waiting = generator.standard_exponential(shape)
    tail = (np.cos((1 - alpha) * angle) / waiting) ** ((1 - alpha) / alpha)
    return np.asarray(np.sin(alpha * angle) * (dispersion / np.cos(angle)) ** (1 / alpha) * tail)


def fit_stable(noise: ArrayLike) -> StableFit:
    """α and γ of noise centred on zero, from the moments of log |x| (Pander, eqs. 27 and 28).

    Departures: zeros, which have no logarithm, are left out, and α is at most 2.

    Parameters
    ----------
    noise
        Samples in any unit. NaN is left out.

    Examples
    --------
    >>> round(fit_stable(stable_noise(100_000, alpha=1.5, rng=0)).alpha, 1)
    1.5
    """
    logs = _log_sizes(noise)
    alpha = 1 / math.sqrt(max(6 * float(logs.var()) / math.pi**2 - 0.5, 0.25))
    return StableFit(alpha, math.exp(alpha * logs.mean() + np.euler_gamma * (alpha - 1)))


def dispersion_gsnr_db(clean: ArrayLike, dispersion: float, *, scaling: float = 2.0) -> float:
    """The signal's variance over `scaling` times γ (M-filter paper, eq. 29), in dB.

    With the scaling of 2 it is the usual SNR for Gaussian noise. Otherwise it depends on the unit.

    Parameters
    ----------
    clean
        The true signal, in any unit.
    dispersion
        The noise's γ, in the signal's unit to the power α.
    scaling
        The factor of γ.

    Examples
    --------
    >>> round(dispersion_gsnr_db([-10, 10], dispersion=0.5))
    20
    """
    require_positive("dispersion", dispersion)
    require_positive("scaling", scaling)
    return _decibels(float(_present("clean", clean).var()), scaling * dispersion)


def geometric_gsnr_db(amplitude: float, noise: ArrayLike) -> float:
    """A signal's amplitude against the noise's geometric power (myriad paper, eq. 12), in dB.

    With the signal's standard deviation for `amplitude`, it is the usual SNR for Gaussian noise.

    Parameters
    ----------
    amplitude
        The signal's size, in the noise's unit.
    noise
        Samples of the noise alone.

    Examples
    --------
    >>> round(geometric_gsnr_db(10, np.random.default_rng(0).normal(size=100_000)))
    20
    """
    require_positive("amplitude", amplitude)
    geometric_power = math.exp(_log_sizes(noise).mean())
    return _decibels((amplitude / geometric_power) ** 2, 2 * math.exp(np.euler_gamma))


def mse(clean: ArrayLike, estimate: ArrayLike) -> float:
    """The mean squared error, over the samples that are NaN in neither.

    Parameters
    ----------
    clean
        The true signal, in any unit.
    estimate
        Its estimate, of the same shape and unit. Samples that are NaN in either are left out.

    Returns
    -------
    float
        In the square of the signals' unit.

    Examples
    --------
    >>> mse([0, 0], [1, 3])
    5.0
    """
    truth, guess = _paired(clean, estimate)
    return float(np.mean((guess - truth) ** 2))


def nmse_percent(clean: ArrayLike, estimate: ArrayLike) -> float:
    """The squared error as a share of the clean signal's energy (M-filter paper, eq. 30).

    Parameters
    ----------
    clean
        The true signal, in any unit.
    estimate
        Its estimate, of the same shape and unit. Samples that are NaN in either are left out.

    Examples
    --------
    >>> nmse_percent([2, -2], [1, -1])
    25.0
    """
    truth, guess = _paired(clean, estimate)
    if not truth.any():
        raise ValueError("clean must not be all zero: the error is measured against its energy")
    return 100 * float(np.sum((guess - truth) ** 2) / np.sum(truth**2))


def snr_db(clean: ArrayLike, estimate: ArrayLike) -> float:
    """The clean signal's variance over the error's (M-filter paper, eq. 32). No error gives inf.

    Parameters
    ----------
    clean
        The true signal, in any unit.
    estimate
        Its estimate, of the same shape and unit. Samples that are NaN in either are left out.

    Examples
    --------
    >>> snr_db([10, -10], [11, -11])
    20.0
    """
    truth, guess = _paired(clean, estimate)
    return _decibels(float(truth.var()), float((guess - truth).var()))


def snr_improvement_db(clean: ArrayLike, noisy: ArrayLike, filtered: ArrayLike) -> float:
    """How much a filter raised `snr_db` (M-filter paper, eq. 33).

    Parameters
    ----------
    clean
        The true signal, in any unit.
    noisy
        The filter's input, of the same shape and unit.
    filtered
        Its output.

    Examples
    --------
    >>> snr_improvement_db([0, 0], noisy=[10, -10], filtered=[1, -1])
    20.0
    """
    truth, before, after = _paired(clean, noisy, filtered)
    return _decibels(float((before - truth).var()), float((after - truth).var()))


def _decibels(power: float, reference: float) -> float:
    if power == reference:
        return 0.0
    if power == 0 or reference == 0:
        return math.copysign(math.inf, power - reference)
    return 10 * (math.log10(power) - math.log10(reference))


def _present(name: str, values: ArrayLike) -> FloatArray:
    samples = as_real(name, values).astype(np.float64)
    if not np.isfinite(samples).any():
        raise ValueError(f"{name} must hold a finite sample, and has none")
    return samples[np.isfinite(samples)]


def _paired(*signals: ArrayLike) -> list[FloatArray]:
    arrays = [as_real("each signal", signal).astype(np.float64) for signal in signals]
    if len({array.shape for array in arrays}) > 1:
        raise ValueError(f"the signals must have one shape, got {[each.shape for each in arrays]}")
    present = np.isfinite(arrays).all(axis=0)
    if not present.any():
        raise ValueError("the signals must share a finite sample, and share none")
    return [array[present] for array in arrays]


def _log_sizes(noise: ArrayLike) -> FloatArray:
    sizes = np.abs(_present("noise", noise))
    if np.count_nonzero(sizes) < 2:
        raise ValueError("noise must hold at least 2 samples that are not zero")
    return np.log(sizes[sizes > 0])
