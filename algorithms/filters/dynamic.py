"""DAW and DARN: Savitzky-Golay filters whose window shrinks inside the QRS.

Both are reconstructions from the outline in Tulyakova (2017), which gives the range of the window
and what steers it, but no equation. Constants without a source are ours.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Float32Array
from ...core.kernel import kernel
from ..lanes import LANES, load, spread, store, where
from .linear import running_average, running_mean
from .windows import TINY, WindowFilter, series, window_samples

# The paper's half widths at 400 Hz: 15 outside the QRS; inside it 1 for DAW, and 2 to 6 for DARN.
LONGEST_MS = 77.5
_DAW_SHORTEST = 1 / 15
_DARN_SHORTEST = (2 / 15, 6 / 15)
_WING_MS = 20.0
_WING_SMOOTHING_MS = 80.0
# Holds at least one QRS, down to 30 beats a minute.
_CYCLE_MS = 2000.0
# The share of a cycle's greatest activity at which the window is shortest: the QRS.
_QRS_ACTIVITY = 0.35


def daw_filter(signal: ArrayLike, fs_hz: float, *, window_ms: float = LONGEST_MS) -> Float32Array:
    """A parabola fitted over `window_ms`, or over less as the Wing function nears its extreme.

    Parameters
    ----------
    signal
        1-D or (leads, samples), in any unit. NaN marks a gap, and stays.
    fs_hz
        The sampling rate, in Hz.
    window_ms
        The longest window, in ms.

    Returns
    -------
    Float32Array
        The filtered signal, in the shape and unit of `signal`.

    Examples
    --------
    >>> beat_uv = 1000 * np.exp(-0.5 * (np.arange(-200, 200) / 5) ** 2)
    >>> noisy_uv = beat_uv + np.random.default_rng(0).normal(0, 20, 400)
    >>> bool(np.std(daw_filter(noisy_uv, 400) - beat_uv) < 12)
    True
    """
    return daw(fs_hz, window_ms)(signal)


def darn_filter(signal: ArrayLike, fs_hz: float, *, window_ms: float = LONGEST_MS) -> Float32Array:
    """A parabola fitted over `window_ms`, and in the QRS over one that grows with the noise.

    Parameters
    ----------
    signal
        1-D or (leads, samples), in any unit. NaN marks a gap, and stays.
    fs_hz
        The sampling rate, in Hz.
    window_ms
        The longest window, in ms.

    Returns
    -------
    Float32Array
        The filtered signal, in the shape and unit of `signal`.

    Examples
    --------
    >>> noise_uv = np.random.default_rng(0).normal(0, 20, 2000)
    >>> bool(darn_filter(noise_uv, 400).std() < 15)
    True
    """
    return darn(fs_hz, window_ms)(signal)


def daw(fs_hz: float, window_ms: float = LONGEST_MS) -> WindowFilter:
    longest = window_samples(window_ms, fs_hz) // 2
    reach = max(_activity_reach(fs_hz), longest)

    def core(padded: Float32Array) -> Float32Array:
        activity = np.minimum(_activity(padded, fs_hz, reach) / _QRS_ACTIVITY, 1)
        return _fit_parabolas(padded, reach, longest * (1 - activity * (1 - _DAW_SHORTEST)))

    return WindowFilter(reach, core)


def darn(fs_hz: float, window_ms: float = LONGEST_MS) -> WindowFilter:
    longest = window_samples(window_ms, fs_hz) // 2
    # The mean over a cycle is a mean of shorter means, which costs the root of its length.
    part = math.isqrt(window_samples(_CYCLE_MS, fs_hz)) | 1
    cycle = part * part
    inner = max(_activity_reach(fs_hz), longest)
    reach = inner + cycle // 2
    quiet, noisy = _DARN_SHORTEST

    def core(padded: Float32Array) -> Float32Array:
        in_qrs = _activity(padded, fs_hz, inner) > _QRS_ACTIVITY
        fitted = _fit_parabolas(padded, inner, np.full(len(in_qrs), longest * noisy))
        residual = np.abs(fitted - padded[inner:-inner])

        def over_cycle(values: ArrayLike) -> Float32Array:
            means = running_mean(_copy(values), part)
            return running_average(means, np.ones(part, np.float32), part)

        def cycle_mean(chosen: ArrayLike) -> Float32Array:
            means = over_cycle(residual * chosen)
            means /= np.maximum(over_cycle(chosen), 0.5 / cycle)
            return means

        # Near 1 where noise hides what the window distorts, near 0 where the signal is clean.
        outside, inside = cycle_mean(~in_qrs), cycle_mean(in_qrs)
        noise_ratio = outside / np.maximum(np.maximum(inside, outside), TINY)
        shortest = longest * (quiet + (noisy - quiet) * noise_ratio)
        own = in_qrs[cycle // 2 :][: len(shortest)]
        return _fit_parabolas(padded, reach, np.where(own, shortest, longest))

    return WindowFilter(reach, core)


def _activity_windows(fs_hz: float) -> tuple[int, int, int]:
    wing = max(window_samples(_WING_MS, fs_hz) // 2, 1)
    return wing, window_samples(_WING_SMOOTHING_MS, fs_hz), window_samples(_CYCLE_MS, fs_hz)


def _activity_reach(fs_hz: float) -> int:
    wing, smoothing, cycle = _activity_windows(fs_hz)
    return 2 * wing + smoothing // 2 + cycle // 2


def _activity(padded: Float32Array, fs_hz: float, reach: int) -> Float32Array:
    """The smoothed Wing function, from 0 at its least in the cycle around to 1 at its greatest."""
    from scipy.ndimage import maximum_filter1d, minimum_filter1d

    wing, smoothing, cycle = _activity_windows(fs_hz)
    spare = reach - _activity_reach(fs_hz)
    smooth = running_mean(padded[spare : len(padded) - spare], 2 * wing + 1)
    slopes = np.sqrt(np.abs(smooth[wing:] - smooth[:-wing]))
    wings = running_mean(_copy(slopes[wing:] * slopes[:-wing]), smoothing)
    own = slice(cycle // 2, len(wings) - cycle // 2)
    low, high = minimum_filter1d(wings, cycle)[own], maximum_filter1d(wings, cycle)[own]
    return np.asarray((wings[own] - low) / np.maximum(high - low, TINY), np.float32)


def _copy(values: ArrayLike) -> Float32Array:
    copy = series(np.size(values))
    copy[:] = values
    return copy


def _fit_parabolas(padded: Float32Array, reach: int, half_widths: ArrayLike) -> Float32Array:
    whole = _copy(np.rint(half_widths))
    longest, result = int(whole.max()), series(len(whole))
    _parabolas(padded[reach - longest :], longest, whole, result)
    return result


@kernel
def _parabolas(
    samples: Float32Array, longest: int, half_widths: Float32Array, result: Float32Array
) -> None:
    """The closed form of the quadratic Savitzky-Golay weights, for each sample's own window."""
    for i in range(0, len(result), LANES):
        n, centre, offset = load(half_widths, i), load(samples, i + longest), spread(0)
        for j in range(1, longest + 1):
            pair = (
                load(samples, i + longest - j) - centre + (load(samples, i + longest + j) - centre)
            )
            offset += where(n < j, 0, 3 * n * (n + 1) - (1 + 5 * j * j)) * pair
        store(result, i, centre + offset * (3 / ((4 * n * n - 1) * (2 * n + 3))))
