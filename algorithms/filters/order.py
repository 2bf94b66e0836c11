"""Order statistics of a sliding window, at a cost in proportion to its length."""

import numpy as np

from ...core.arrays import Float32Array
from ...core.kernel import inline_kernel, kernel
from ..lanes import LANES, Lanes, gather, greater, lesser, load, scatter, store, where
from .windows import series

MAD_TO_SIGMA = 1.4826
_MEDIAN, _QUASI_RANGE, _SIGMA, _HAMPEL_EXCESS, _HAMPEL_OUTPUT = range(5)


def running_median(samples: Float32Array, window: int) -> Float32Array:
    """The median of each whole window."""
    return _run(samples, window, _MEDIAN)


def running_quasi_range(samples: Float32Array, window: int) -> Float32Array:
    """The distance between the quartiles of each whole window."""
    return _run(samples, window, _QUASI_RANGE)


def running_median_and_sigma(
    samples: Float32Array, window: int
) -> tuple[Float32Array, Float32Array]:
    """Each whole window's median, and its robust σ: 1.4826 times its median absolute deviation."""
    medians = series(len(samples) - window + 1)
    return medians, _run(samples, window, _SIGMA, MAD_TO_SIGMA, medians)


def running_hampel_output(samples: Float32Array, window: int, threshold: float) -> Float32Array:
    """Each whole window's centre, or its median where `running_hampel_excess` is positive."""
    if window != 5:
        return _run(samples, window, _HAMPEL_OUTPUT, threshold * MAD_TO_SIGMA)
    result = series(len(samples) - window + 1)
    _hampel_of_five(samples, threshold * MAD_TO_SIGMA, result)
    return result


def running_hampel_excess(samples: Float32Array, window: int, threshold: float) -> Float32Array:
    """How far each whole window's centre lies from its median, less `threshold` robust σ."""
    return _run(samples, window, _HAMPEL_EXCESS, threshold * MAD_TO_SIGMA)


def _run(
    samples: Float32Array,
    window: int,
    statistic: int,
    mads: float = 0.0,
    medians: Float32Array | None = None,
) -> Float32Array:
    result = series(len(samples) - window + 1)
    ordered = np.full((window + 1, LANES), np.inf, np.float32)
    medians = result if medians is None else medians
    _slide(samples, statistic, mads, ordered, ordered[1:].copy(), medians, result)
    return result


@kernel
def _slide(
    samples: Float32Array,
    statistic: int,
    mads: float,
    ordered: Float32Array,
    recent: Float32Array,
    medians: Float32Array,
    result: Float32Array,
) -> None:
    """Each lane walks its own part of the signal, and keeps its window sorted in `ordered`."""
    window = len(recent)
    half = window // 2
    # An odd number of 64-byte cache lines apart, the lanes do not compete for the same ones.
    step = 16 * (-(-len(result) // (16 * LANES)) | 1)
    slot = 0
    for i in range(step + window - 1):
        entering = gather(samples, i, step)
        _replace(ordered, window, load(recent, slot * LANES), entering)
        store(recent, slot * LANES, entering)
        slot = slot + 1 if slot + 1 < window else 0
        if i < window - 1:
            continue
        value = load(ordered, half * LANES)
        if statistic == _QUASI_RANGE:
            lower = (half + 1) // 2
            value = load(ordered, (lower + half) * LANES) - load(ordered, lower * LANES)
        elif statistic != _MEDIAN:
            centre = load(recent, (slot + half - (window if slot > half else 0)) * LANES)
            limit = mads * _mad(ordered, half, value)
            if statistic == _HAMPEL_OUTPUT:
                value = where(limit < abs(centre - value), value, centre)
            elif statistic == _HAMPEL_EXCESS:
                value = abs(centre - value) - limit
            else:
                scatter(medians, i - window + 1, step, value)
                value = limit
        scatter(result, i - window + 1, step, value)


@kernel
def _hampel_of_five(samples: Float32Array, mads: float, result: Float32Array) -> None:
    """The default filter at a Holter's usual rates. Sorting five anew beats keeping them sorted."""
    for i in range(0, len(result), LANES):
        centre = load(samples, i + 2)
        a, b = _in_order(load(samples, i), load(samples, i + 1))
        d, e = _in_order(load(samples, i + 3), load(samples, i + 4))
        (a, d), (b, e) = _in_order(a, d), _in_order(b, e)
        b, d = _in_order(b, d)
        # The four around the centre are now sorted. Each rank of all five lies between two of them.
        median = greater(b, lesser(centre, d))
        below, above = greater(a, lesser(centre, b)), greater(d, lesser(centre, e))
        one_sided = lesser(median - lesser(a, centre), greater(e, centre) - median)
        mad = lesser(one_sided, greater(median - below, above - median))
        store(result, i, where(mads * mad < abs(centre - median), median, centre))


@inline_kernel
def _in_order(one: Lanes, other: Lanes) -> tuple[Lanes, Lanes]:
    return lesser(one, other), greater(one, other)


@inline_kernel
def _replace(ordered: Float32Array, window: int, leaving: Lanes, entering: Lanes) -> None:
    """Take one value out of the sorted rows and put another in, without a branch."""
    here = load(ordered, 0)
    below = lesser(entering, here)
    for rank in range(window):
        above = load(ordered, (rank + 1) * LANES)
        kept = where(here < leaving, here, above)
        store(ordered, rank * LANES, greater(below, lesser(kept, entering)))
        here, below = above, kept


@inline_kernel
def _mad(ordered: Float32Array, half: int, median: Lanes) -> Lanes:
    """The half of a window that lies nearest its median is consecutive once it is sorted."""
    least = median - load(ordered, 0)
    for rank in range(1, half + 1):
        below, above = load(ordered, rank * LANES), load(ordered, (rank + half) * LANES)
        least = lesser(least, greater(median - below, above - median))
    return least
