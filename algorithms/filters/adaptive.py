"""The locally adaptive myriad filters of Tulyakova (2017): AMF, AMH and AMZ."""

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Float32Array
from ...core.kernel import kernel
from ..arguments import require_between, require_odd, require_positive
from ..lanes import LANES, greater, lesser, load, spread, store, where
from .linear import running_average, running_mean, savgol_taps
from .order import running_hampel_excess, running_median, running_quasi_range
from .windows import TINY, WindowFilter, series, window_samples

# The paper's 5, 13 and 17 samples at 400 Hz, with its coefficients b, and its thresholds.
SHORT_MS, MIDDLE_MS, LONG_MS = 12.5, 32.5, 42.5
_SHORT_B, _MIDDLE_B, _LONG_B = 1.0, 5.0, 10.0
_HAMPEL_THRESHOLD = 0.5
_Z_THRESHOLDS = (0.2, 0.4)
_Z_MEDIAN_MS = 12.5
# Ours, chosen on PTB beats. What AMH removed is signal where its mean size over _LOSS_MS is more
# than _LOSS_RATIO times its median size over _NOISE_MS, most of which lies outside any QRS.
_LOSS_MS, _NOISE_MS, _LOSS_RATIO = 32.5, 300.0, 1.6


def amf_filter(signal: ArrayLike, *, window: int = 5, b: float = _SHORT_B) -> Float32Array:
    """The myriad of each window, with K set to `b` times its range (Tulyakova, eqs. 2 and 3).

    `b` is 1 or more, as in the paper. The cost is then convex, and Newton's method finds its one
    minimum to within 1e-4 of the range. For a smaller K use `myriad_filter`.

    Parameters
    ----------
    signal
        1-D or (leads, samples), in any unit. NaN marks a gap, and stays.
    window
        An odd number of samples.
    b
        K as a multiple of the window's range. The larger it is, the nearer the output to the mean.

    Returns
    -------
    Float32Array
        The filtered signal, in the shape and unit of `signal`.

    Examples
    --------
    >>> noise_uv = np.random.default_rng(0).normal(0, 20, 2000)
    >>> bool(amf_filter(noise_uv, window=17).std() < 8)
    True
    """
    return amf(window, b)(signal)


def amh_filter(
    signal: ArrayLike,
    fs_hz: float,
    *,
    windows_ms: tuple[float, float] = (SHORT_MS, LONG_MS),
    threshold: float = _HAMPEL_THRESHOLD,
    restore: bool = False,
) -> Float32Array:
    """A short AMF on steep slopes and a long one elsewhere, chosen by a Hampel test (eq. 4).

    On a slope a window's centre is its median, so the mean distance between the two falls below
    `threshold` robust σ.

    That test takes a narrow or notched QRS for noise, and flattens it. `restore` is our remedy: it
    puts back what was removed wherever that stands above the noise, a large impulse too.

    Parameters
    ----------
    signal
        1-D or (leads, samples), in any unit. NaN marks a gap, and stays.
    fs_hz
        The sampling rate, in Hz.
    windows_ms
        The short and the long window, in ms.
    threshold
        Of the Hampel test, in robust σ.
    restore
        Whether to put a flattened QRS back.

    Returns
    -------
    Float32Array
        The filtered signal, in the shape and unit of `signal`.

    Examples
    --------
    >>> noise_uv = np.random.default_rng(0).normal(0, 20, 2000)
    >>> bool(amh_filter(noise_uv, 400, restore=True).std() < 10)
    True
    """
    return amh(fs_hz, windows_ms, threshold, restore)(signal)


def amz_filter(
    signal: ArrayLike,
    fs_hz: float,
    *,
    windows_ms: tuple[float, float, float] = (SHORT_MS, MIDDLE_MS, LONG_MS),
    thresholds: tuple[float, float] = _Z_THRESHOLDS,
) -> Float32Array:
    """A short, a middle or a long AMF, by how one-sided the middle one's residual is (eq. 5).

    Departure: eq. 5 prints the signed Z. Its size is compared with the thresholds, so that a
    trough is treated as a peak is.

    Parameters
    ----------
    signal
        1-D or (leads, samples), in any unit. NaN marks a gap, and stays.
    fs_hz
        The sampling rate, in Hz.
    windows_ms
        The short, the middle and the long window, in ms.
    thresholds
        Two sizes of Z, from 0 to 1. Under the first the long window is used, and over the second
        the short one.

    Returns
    -------
    Float32Array
        The filtered signal, in the shape and unit of `signal`.

    Examples
    --------
    >>> noise_uv = np.random.default_rng(0).normal(0, 20, 2000)
    >>> bool(amz_filter(noise_uv, 400).std() < 10)
    True
    """
    return amz(fs_hz, windows_ms, thresholds)(signal)


def amf(window: int, b: float = _SHORT_B) -> WindowFilter:
    require_odd("window", window)
    require_between("b", b, 1, 1e6)
    return WindowFilter(window // 2, lambda padded: _running_amf(padded, window // 2, window, b))


def amh(
    fs_hz: float,
    windows_ms: tuple[float, float] = (SHORT_MS, LONG_MS),
    threshold: float = _HAMPEL_THRESHOLD,
    restore: bool = False,
) -> WindowFilter:
    short, long = _rising_windows(windows_ms, 2, fs_hz)
    require_positive("threshold", threshold)
    reach = long - 1

    def core(padded: Float32Array) -> Float32Array:
        excess = running_mean(running_hampel_excess(padded, long, threshold), long)
        result = _running_amf(padded, reach, long, _LONG_B)
        _replace_where(excess, -np.inf, 0.0, _running_amf(padded, reach, short, _SHORT_B), result)
        return result

    published = WindowFilter(reach, core)
    return _restoring(published, short, fs_hz) if restore else published


def _restoring(smoother: WindowFilter, short: int, fs_hz: float) -> WindowFilter:
    """Move `smoother`'s output towards a short parabola's, by the gain of a Wiener filter."""
    local, wide = window_samples(_LOSS_MS, fs_hz), window_samples(_NOISE_MS, fs_hz)
    taps, inner = savgol_taps(short, 2), smoother.reach

    def core(padded: Float32Array) -> Float32Array:
        smooth = smoother.core(padded)
        removed = running_average(padded[inner - short // 2 :], taps)[: len(smooth)]
        removed -= smooth
        size = np.abs(removed, out=series(len(removed)))
        noise = running_median(size, wide)
        loss = running_mean(size[wide // 2 - local // 2 :], local)[: len(noise)]
        own = slice(wide // 2, wide // 2 + len(noise))
        noise *= _LOSS_RATIO
        gain = 1 - np.square(noise / np.maximum(np.maximum(loss, noise), TINY))
        return np.asarray(smooth[own] + gain * removed[own], np.float32)

    return WindowFilter(inner + wide // 2, core)


def amz(
    fs_hz: float,
    windows_ms: tuple[float, float, float] = (SHORT_MS, MIDDLE_MS, LONG_MS),
    thresholds: tuple[float, float] = _Z_THRESHOLDS,
) -> WindowFilter:
    short, middle, long = _rising_windows(windows_ms, 3, fs_hz)
    calm, active = thresholds
    require_between("thresholds", active, calm, 1)
    require_positive("thresholds", calm)
    smoothing, half = window_samples(_Z_MEDIAN_MS, fs_hz), middle // 2
    # The middle AMF, Z, its quasi-range and their median are windows over one another.
    z_reach = 3 * half + smoothing // 2
    reach = max(z_reach, long // 2)

    def core(padded: Float32Array) -> Float32Array:
        trimmed = padded[reach - z_reach : len(padded) - reach + z_reach]
        smooth = _running_amf(trimmed, half, middle, _MIDDLE_B)
        z = series(len(smooth) - 2 * half)
        _z_parameter(smooth, trimmed[half:], middle, z)
        size = running_median(z[half : -half or None], smoothing)
        np.abs(size, out=size)
        quasi_range = running_median(running_quasi_range(z, middle), smoothing)
        sharp = _running_amf(padded, reach, short, _SHORT_B)
        result = smooth[z_reach - half :][: len(sharp)]
        _replace_where(size, -np.inf, calm, _running_amf(padded, reach, long, _LONG_B), result)
        _replace_where(size, active, np.inf, sharp, result)
        _replace_where(quasi_range, active, np.inf, sharp, result)
        return result

    return WindowFilter(reach, core)


def _rising_windows(windows_ms: tuple[float, ...], count: int, fs_hz: float) -> list[int]:
    if len(windows_ms) != count or sorted(windows_ms) != list(windows_ms):
        raise ValueError(f"windows_ms must be {count} durations, shortest first, got {windows_ms}")
    return [window_samples(each, fs_hz) for each in windows_ms]


def _running_amf(padded: Float32Array, reach: int, window: int, b: float) -> Float32Array:
    """The AMF at every sample but `reach` at each end."""
    result = series(len(padded) - 2 * reach)
    # From the mean, one Newton step is enough once K is a few ranges, and two always are.
    _newton(padded[reach - window // 2 :], window, b, 1 if b >= 2 else 2, result)
    return result


@kernel
def _newton(samples: Float32Array, window: int, b: float, steps: int, result: Float32Array) -> None:
    for i in range(0, len(result), LANES):
        first = load(samples, i)
        low, high, offset = first, first, spread(0)
        for j in range(1, window):
            sample = load(samples, i + j)
            low, high = lesser(low, sample), greater(high, sample)
            offset += sample - first
        level = first + offset * (1 / window)
        k = greater((high - low) * b, TINY)
        per_k = 1 / k
        for _ in range(steps):
            slope, curvature = spread(0), spread(0)
            for j in range(window):
                z = (load(samples, i + j) - level) * per_k
                weight = 1 / (1 + z * z)
                slope += weight * z
                curvature += weight * (2 * weight - 1)
            level += k * (slope / curvature)
        store(result, i, greater(low, lesser(level, high)))


@kernel
def _z_parameter(smooth: Float32Array, samples: Float32Array, window: int, z: Float32Array) -> None:
    for i in range(0, len(z), LANES):
        signed, unsigned = spread(0), spread(TINY)
        for j in range(window):
            residual = load(smooth, i + j) - load(samples, i + j)
            signed += residual
            unsigned += abs(residual)
        store(z, i, signed / unsigned)


@kernel
def _replace_where(
    test: Float32Array, above: float, up_to: float, other: Float32Array, result: Float32Array
) -> None:
    """Take `other` where `above < test <= up_to`."""
    for i in range(0, len(result), LANES):
        value, kept = load(test, i), load(result, i)
        taken = where(spread(above) < value, load(other, i), kept)
        store(result, i, where(spread(up_to) < value, kept, taken))
