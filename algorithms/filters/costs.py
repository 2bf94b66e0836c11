"""The logarithmic costs of the myriad and the meridian, at the samples of a window."""

import math

from ...core.arrays import Float32Array
from ...core.kernel import inline_kernel, kernel
from ..lanes import LANES, Lanes, exponent, lesser, load, mantissa, spread, store, where

# A cost is the logarithm of a product. Once that passes _LARGE its exponent is set aside, which
# leaves room in float32 for three more terms.
_LARGE, _MAX_TERM = 2.0**24, 1e10
_LOG_2, _ROOT_2 = math.log(2), math.sqrt(2)


@kernel
def sample_costs(
    samples: Float32Array,
    start: int,
    weights: Float32Array,
    scale: Lanes,
    squared: bool,
    costs: Float32Array,
) -> Lanes:
    """Write the cost at each sample of the windows at `start` to the rows of `costs`.

    The cost is the sum of log(1 + w z²), or of log(1 + w |z|) if not `squared`, with z in units
    of `scale`: the papers' costs less a constant. No weight is above 1. Returns the sample of
    least cost.
    """
    per_scale = 1 / scale
    least, best = spread(math.inf), spread(0)
    for candidate in range(len(weights)):
        location = load(samples, start + candidate)
        # The product less 1, so that the small terms under a large scale keep their digits.
        product, octaves = spread(0), spread(0)
        for first in range(0, len(weights), 3):
            for j in range(first, first + 3):
                if j < len(weights):
                    z = (load(samples, start + j) - location) * per_scale
                    term = weights[j] * lesser(z * z if squared else abs(z), _MAX_TERM)
                    product += term * (1 + product)
            octaves += where(product < _LARGE, 0, exponent(product))
            product = where(product < _LARGE, product, mantissa(product) - 1)
        cost = octaves * _LOG_2 + _log1p(product)
        store(costs, candidate * LANES, cost)
        best = where(cost < least, location, best)
        least = lesser(cost, least)
    return best


@inline_kernel
def _log1p(values: Lanes) -> Lanes:
    """log(1 + x) for x >= 0, to float32's precision, by the series of artanh about 1."""
    shifted = (1 + values) * _ROOT_2
    octaves = exponent(shifted)
    rest = where(octaves < 1, values, mantissa(shifted) * (1 / _ROOT_2) - 1)
    s = rest / (2 + rest)
    square = s * s
    return octaves * _LOG_2 + s * (2 + square * (2 / 3 + square * (2 / 5 + square * (2 / 7))))


@kernel
def cheapest_samples(
    samples: Float32Array,
    weights: Float32Array,
    scales: Float32Array,
    squared: bool,
    costs: Float32Array,
    result: Float32Array,
) -> None:
    """The sample of least cost in each whole window. `costs` is room for `sample_costs`."""
    for i in range(0, len(result), LANES):
        store(result, i, sample_costs(samples, i, weights, load(scales, i), squared, costs))
