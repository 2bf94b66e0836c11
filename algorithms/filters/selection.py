"""Filters whose output is one of the window's samples: the median, Hampel's and the meridian."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Float32Array
from ...core.kernel import kernel
from ..arguments import require_odd, require_positive
from ..lanes import LANES, greater, load, spread, store, where
from .costs import cheapest_samples
from .order import running_hampel_output, running_median, running_median_and_sigma
from .windows import TINY, WindowFilter, series, window_weights


def median_filter(
    signal: ArrayLike, *, window: int = 21, weights: ArrayLike | None = None
) -> Float32Array:
    """The median of each window of samples, or with `weights` its weighted median.

    Where the weights split exactly in half between two samples, the output is the greater.

    Parameters
    ----------
    signal
        1-D or (leads, samples), in any unit. NaN marks a gap, and stays.
    window
        An odd number of samples.
    weights
        One for each sample of the window. None weighs them equally.

    Returns
    -------
    Float32Array
        The filtered signal, in the shape and unit of `signal`.

    Examples
    --------
    >>> median_filter([0, 1, 2, 90, 4, 5, 6], window=3).tolist()
    [0.0, 1.0, 2.0, 4.0, 5.0, 5.0, 6.0]
    """
    return median(window, weights)(signal)


def hampel_filter(signal: ArrayLike, *, window: int = 11, threshold: float = 3.0) -> Float32Array:
    """Replace a sample by its window's median if it lies over `threshold` robust σ from it.

    Parameters
    ----------
    signal
        1-D or (leads, samples), in any unit. NaN marks a gap, and stays.
    window
        An odd number of samples.
    threshold
        In robust σ: 1.4826 times the window's median absolute deviation.

    Returns
    -------
    Float32Array
        The filtered signal, in the shape and unit of `signal`.

    Examples
    --------
    >>> hampel_filter([0, 1, 2, 90, 4, 5, 6], window=5).tolist()
    [0.0, 1.0, 2.0, 4.0, 4.0, 5.0, 6.0]
    """
    return hampel(window, threshold)(signal)


def meridian_filter(
    signal: ArrayLike,
    *,
    window: int = 21,
    delta: float | None = None,
    weights: ArrayLike | None = None,
) -> Float32Array:
    """The level that minimises Σ log(δ + w |x − level|) over each window (Pander 2010, Table 1).

    The cost is concave between samples, so the cheapest sample is the exact minimum. `delta` is in
    the signal's unit; None takes each window's robust σ.

    Parameters
    ----------
    signal
        1-D or (leads, samples), in any unit. NaN marks a gap, and stays.
    window
        An odd number of samples.
    delta
        δ, in the signal's unit.
    weights
        One for each sample of the window. None weighs them equally.

    Returns
    -------
    Float32Array
        The filtered signal, in the shape and unit of `signal`.

    Examples
    --------
    >>> meridian_filter([0, 1, 2, 90, 4, 5, 6], window=5)[3].item()
    4.0
    """
    return meridian(window, delta, weights)(signal)


def median(window: int, weights: ArrayLike | None = None) -> WindowFilter:
    taps = window_weights(window, weights)
    return WindowFilter(window // 2, lambda padded: running_weighted_median(padded, taps))


def hampel(window: int, threshold: float = 3.0) -> WindowFilter:
    require_odd("window", window)
    require_positive("threshold", threshold)
    return WindowFilter(
        window // 2, lambda padded: running_hampel_output(padded, window, threshold)
    )


def meridian(
    window: int, delta: float | None = None, weights: ArrayLike | None = None
) -> WindowFilter:
    taps = window_weights(window, weights)
    if delta is not None:
        require_positive("delta", delta)
    heaviest = float(taps.max())
    taps /= heaviest

    def core(padded: Float32Array) -> Float32Array:
        _, sigmas = running_median_and_sigma(padded, window)
        scales = window_scales(sigmas, delta and delta / heaviest)
        return running_cheapest_sample(padded, taps, scales, squared=False)

    return WindowFilter(window // 2, core)


def window_scales(sigmas: Float32Array, fixed: float | None) -> Float32Array:
    """A positive scale for each window: `fixed`, or else the window's robust σ."""
    scales = series(len(sigmas))
    return np.maximum(sigmas if fixed is None else min(fixed, 1 / TINY), TINY, out=scales)


def running_cheapest_sample(
    samples: Float32Array, taps: Float32Array, scales: Float32Array, *, squared: bool
) -> Float32Array:
    """The sample of each whole window with the least myriad (`squared`) or meridian cost."""
    result, costs = series(len(scales)), np.empty((len(taps), LANES), np.float32)
    cheapest_samples(samples, taps, scales, squared, costs, result)
    return result


def running_weighted_median(samples: Float32Array, taps: Float32Array) -> Float32Array:
    if (taps == taps[0]).all():
        return running_median(samples, len(taps))
    result = series(len(samples) - len(taps) + 1)
    _weighted_median(samples, taps, float(taps.sum()) / 2, result)
    return result


@kernel
def _weighted_median(
    samples: Float32Array, weights: Float32Array, half: float, result: Float32Array
) -> None:
    """The greatest sample that has no more than half of the weight below it."""
    for i in range(0, len(result), LANES):
        best = spread(-math.inf)
        for candidate in range(len(weights)):
            location, below = load(samples, i + candidate), spread(0)
            for j in range(len(weights)):
                below += where(load(samples, i + j) < location, weights[j], 0)
            best = where(spread(half) < below, best, greater(best, location))
        store(result, i, best)
