"""The linear references: the moving mean and the Savitzky-Golay filter."""

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Float32Array
from ...core.kernel import kernel
from ..arguments import require_choice, require_odd
from ..lanes import LANES, load, spread, store
from .windows import WindowFilter, series, window_weights


def mean_filter(
    signal: ArrayLike, *, window: int = 21, weights: ArrayLike | None = None
) -> Float32Array:
    """The mean of each window of samples, or with `weights` its weighted mean.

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
    >>> mean_filter([0, 0, 9, 0, 0], window=3).round().tolist()
    [0.0, 3.0, 3.0, 3.0, 0.0]
    """
    return mean(window, weights)(signal)


def savgol_filter(signal: ArrayLike, *, window: int = 35, order: int = 2) -> Float32Array:
    """The centre of the least-squares polynomial through each window (Savitzky and Golay).

    Parameters
    ----------
    signal
        1-D or (leads, samples), in any unit. NaN marks a gap, and stays.
    window
        An odd number of samples.
    order
        The polynomial's degree, 0 to 10.

    Returns
    -------
    Float32Array
        The filtered signal, in the shape and unit of `signal`.

    Examples
    --------
    >>> parabola = np.arange(7.0) ** 2
    >>> round(savgol_filter(parabola, window=5)[3].item(), 3)
    9.0
    """
    return savgol(window, order)(signal)


def mean(window: int, weights: ArrayLike | None = None) -> WindowFilter:
    taps = window_weights(window, weights)
    return WindowFilter(window // 2, lambda padded: running_average(padded, taps))


def savgol(window: int, order: int = 2) -> WindowFilter:
    require_odd("window", window)
    require_choice("order", order, tuple(range(11)))
    taps = savgol_taps(window, order)
    return WindowFilter(window // 2, lambda padded: running_average(padded, taps))


def savgol_taps(window: int, order: int) -> Float32Array:
    from scipy.signal import savgol_coeffs  # not at the top: it takes a second to import

    # A polynomial of higher order than this passes through every sample just the same.
    return savgol_coeffs(window, min(order, window - 1)).astype(np.float32)


def running_mean(samples: Float32Array, window: int) -> Float32Array:
    """The mean of each whole window."""
    return running_average(samples, np.ones(window, np.float32))


def running_average(samples: Float32Array, taps: Float32Array, step: int = 1) -> Float32Array:
    """The average of each whole window, with weights in proportion to `taps`, `step` apart."""
    result = series(len(samples) - (len(taps) - 1) * step)
    _convolve(samples, taps / taps.sum(), step, result)
    return result


@kernel
def _convolve(samples: Float32Array, taps: Float32Array, step: int, result: Float32Array) -> None:
    for i in range(0, len(result), LANES):
        # Summed about one of the samples, an offset costs no precision and a flat line stays flat.
        centre, offset = load(samples, i + len(taps) // 2 * step), spread(0)
        for j in range(len(taps)):
            offset += taps[j] * (load(samples, i + j * step) - centre)
        store(result, i, centre + offset)
