"""The myriad filter, by fixed-point search and by a parabola through its cost (Pander 2010)."""

import math
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Float32Array
from ...core.kernel import kernel
from ..arguments import as_signal, require_choice, require_count, require_odd, require_positive
from ..lanes import LANES, greater, lesser, load, spread, store, where
from .costs import sample_costs
from .order import running_median_and_sigma
from .selection import running_cheapest_sample, running_weighted_median, window_scales
from .windows import TINY, WindowFilter, finite_stretches, series, window_weights

Search = Literal["fixed_point", "fixed_point_best_start", "polynomial"]

# Without a cut-off of the caller's, the parabola leaves out samples this many σ from the median.
_CUTOFF_SIGMAS = 3.0
# Below this, relative to the spread, the samples take only two values and fix no parabola.
_MIN_DETERMINANT = 1e-5
# Limits on a distance in units of K, and on one over a weight: two costs multiply inside float32.
_MAX_Z, _NO_WEIGHT = 1e8, 1e18
# A step to the weighted mean lowers the cost, and so does any step less than twice as long.
_MAX_STRETCH = 1.9


def myriad_filter(
    signal: ArrayLike,
    *,
    window: int = 21,
    k: float | None = None,
    weights: ArrayLike | None = None,
    search: Search = "fixed_point",
    iterations: int = 6,
    cutoff: float | None = None,
) -> Float32Array:
    """The level that minimises Σ log(K² + w (x − level)²) over each window (Pander 2010, eq. 4).

    `k` is in the signal's unit: a small one seeks the mode, a large one gives the mean. The cost
    has local minima, and no `search` is sure to find the least of them:

    - "fixed_point" takes `iterations` reweighted means, from the window's median.
    - "fixed_point_best_start" takes them from the sample of least cost: slower, and surer.
    - "polynomial" takes the vertex of a parabola through the costs of the samples with
      |x| < `cutoff` (eqs. 6 to 10), or else the sample of least cost (eq. 11 and after).

    Departures: the fixed-point steps are stretched, so that six get as far as the paper's ten.
    Its constants depend on the signal's unit. With `k=None`, K is each window's robust σ, and with
    `cutoff=None` the parabola keeps the samples within 3 σ of the median. The paper's own settings
    are `k=adaptive_k(signal)`, `cutoff=10` and weights of 1 / `window`.

    Parameters
    ----------
    signal
        1-D or (leads, samples), in any unit. NaN marks a gap, and stays.
    window
        An odd number of samples.
    k
        K, in the signal's unit.
    weights
        One for each sample of the window. None weighs them equally.
    search
        How the least cost is sought: see above.
    iterations
        The steps of a fixed-point search.
    cutoff
        For the polynomial search, in the signal's unit.

    Returns
    -------
    Float32Array
        The filtered signal, in the shape and unit of `signal`.

    Examples
    --------
    >>> round(myriad_filter([0, 1, 2, 90, 4, 5, 6], window=5)[3].item())
    3
    """
    return myriad(window, k, weights, search, iterations, cutoff)(signal)


def adaptive_k(signal: ArrayLike, *, window: int = 21) -> float:
    """One over the least range of any window (Pander 2010, eqs. 13 and 14).

    It is in the inverse of the signal's unit, and suits only signals near 1, such as an ECG in mV.
    Departure: flat windows, on which it would divide by zero, are passed over. If all are flat,
    every K gives the same output, and 1 is returned.

    Parameters
    ----------
    signal
        1-D or (leads, samples), in any unit. NaN marks a gap, and stays.
    window
        An odd number of samples.

    Returns
    -------
    float
        K for `myriad_filter`.

    Examples
    --------
    >>> adaptive_k([0, 1, 2, 4, 8], window=3)
    0.5
    """
    from scipy.ndimage import maximum_filter1d, minimum_filter1d

    require_odd("window", window)
    samples, least = as_signal("signal", signal), math.inf
    for lead in np.ndindex(samples.shape[:-1]):
        for start, stop in finite_stretches(samples[lead]):
            stretch = samples[lead][start:stop]
            ranges = maximum_filter1d(stretch, window) - minimum_filter1d(stretch, window)
            edge = min(window // 2, (len(stretch) - 1) // 2)
            whole = ranges[edge : len(ranges) - edge]
            least = min(least, float(whole.min(where=whole > 0, initial=math.inf)))
    return 1 / least if least < math.inf else 1.0


def myriad(
    window: int,
    k: float | None = None,
    weights: ArrayLike | None = None,
    search: Search = "fixed_point",
    iterations: int = 6,
    cutoff: float | None = None,
) -> WindowFilter:
    taps = window_weights(window, weights)
    require_choice("search", search, get_args(Search))
    require_count("iterations", iterations)
    for name, value in (("k", k), ("cutoff", cutoff)):
        if value is not None:
            require_positive(name, value)
    heaviest = float(taps.max())
    taps /= heaviest

    def core(padded: Float32Array) -> Float32Array:
        medians, sigmas = running_median_and_sigma(padded, window)
        scales = window_scales(sigmas, k and k / math.sqrt(heaviest))
        if search == "polynomial":
            limits = window_scales(_CUTOFF_SIGMAS * sigmas, cutoff)
            if cutoff is not None:
                medians[:] = 0  # eq. 7 measures from zero
            result, costs = series(len(scales)), np.empty((window, LANES), np.float32)
            _vertex(padded, taps, scales, medians, limits, costs, result)
            return result
        if search == "fixed_point":
            levels = medians if taps.min() == 1 else running_weighted_median(padded, taps)
        else:
            levels = running_cheapest_sample(padded, taps, scales, squared=True)
        _fixed_point(padded, taps, scales, iterations, levels)
        return levels

    return WindowFilter(window // 2, core)


@kernel
def _fixed_point(
    samples: Float32Array,
    weights: Float32Array,
    scales: Float32Array,
    iterations: int,
    levels: Float32Array,
) -> None:
    """Improve `levels` in place. A step goes to a weighted mean, stretched by the secant rule.

    The last step is not stretched, so the result lies in its window's range.
    """
    # Division is the slowest step, so samples go in pairs that share one. The odd one out is
    # paired with a sample of no weight.
    rows = len(weights) + 1
    floors, scaled = np.empty(rows, np.float32), np.empty((rows, LANES), np.float32)
    for j in range(len(weights)):
        floors[j] = min(1 / weights[j], _NO_WEIGHT)
    floors[-1] = _NO_WEIGHT
    store(scaled, len(weights) * LANES, spread(0))
    for i in range(0, len(levels), LANES):
        start, k = load(levels, i), load(scales, i)
        per_k, shift = 1 / k, spread(0)
        for j in range(len(weights)):
            z = (load(samples, i + j) - start) * per_k
            store(scaled, j * LANES, greater(lesser(z, _MAX_Z), -_MAX_Z))
        plain, step = spread(0), spread(0)
        for iteration in range(iterations):
            pull, summed = spread(0), spread(0)
            for j in range(0, rows, 2):
                z1, z2 = load(scaled, j * LANES) - shift, load(scaled, (j + 1) * LANES) - shift
                cost1, cost2 = floors[j] + z1 * z1, floors[j + 1] + z2 * z2
                shared = 1 / (cost1 * cost2)
                pull += shared * (z1 * cost2 + z2 * cost1)
                summed += shared * (cost1 + cost2)
            before, plain = plain, pull / summed
            if 0 < iteration < iterations - 1:
                step = plain / lesser(greater((before - plain) / step, 1 / _MAX_STRETCH), 1)
            else:
                step = plain
            shift += step
        store(levels, i, start + k * shift)


@kernel
def _vertex(
    samples: Float32Array,
    weights: Float32Array,
    scales: Float32Array,
    centres: Float32Array,
    limits: Float32Array,
    costs: Float32Array,
    result: Float32Array,
) -> None:
    window, squared = len(weights), len(weights) > 0  # a literal True would compile a second copy
    for i in range(0, len(result), LANES):
        best = sample_costs(samples, i, weights, load(scales, i), squared, costs)
        centre, limit = load(centres, i), load(limits, i)

        least, low, high, count, offset = spread(math.inf), best, best, spread(0), spread(0)
        for j in range(window):
            sample = load(samples, i + j)
            kept = abs(sample - centre) < limit
            least = lesser(least, load(costs, j * LANES))
            low, high = (
                where(kept, lesser(low, sample), low),
                where(kept, greater(high, sample), high),
            )
            count += where(kept, 1, 0)
            offset += where(kept, sample - best, 0)

        # About their mean and in units of their range, the samples' moments fit in float32.
        origin, unit = best + offset / count, greater(high - low, TINY)
        s2 = s3 = s4 = t0 = t1 = t2 = spread(0)
        for j in range(window):
            sample = load(samples, i + j)
            kept = abs(sample - centre) < limit
            u = where(kept, (sample - origin) / unit, 0)
            cost = where(kept, load(costs, j * LANES) - least, 0)
            s2, s3, s4 = s2 + u * u, s3 + u * u * u, s4 + u * u * u * u
            t0, t1, t2 = t0 + cost, t1 + u * cost, t2 + u * u * cost

        # Eq. 9 with the constant term eliminated.
        s4, t2 = s4 - s2 * s2 / count, t2 - s2 * t0 / count
        determinant = s2 * s4 - s3 * s3
        a1, a2 = (t1 * s4 - t2 * s3) / determinant, (t2 * s2 - t1 * s3) / determinant
        a0 = (t0 - a2 * s2) / count
        u = a1 / (-2 * a2)
        vertex = origin + u * unit

        # Each test also fails on the NaN of a fit with too few distinct samples.
        vertex = where(_MIN_DETERMINANT * s2 * s2 < determinant, vertex, best)
        vertex = where(spread(0) < a2, vertex, best)
        vertex = where(low < vertex, where(vertex < high, vertex, best), best)
        store(result, i, where(a0 + 0.5 * a1 * u < 0, vertex, best))
