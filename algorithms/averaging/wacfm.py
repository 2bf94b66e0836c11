"""Weighted averaging by criterion function minimisation (Pander, Przybyła and Czabański)."""

import math

import numpy as np

from ...core.arrays import FloatArray
from ...core.kernel import fast_kernel, inline_kernel

L1_L2 = 0.0
"""In place of the exponent p, asks for the L1-L2 cost."""

# Eq. 10.
_TOLERANCE = 1e-6
_MAX_ITERATIONS = 500
# A beat pulls the average towards itself and so gains weight, until it has all of it. Beyond this
# share of the average, its distance is taken as it would be at this share, which breaks the loop.
_FREE_SHARE = 0.1
# In units of the typical residual: 1 / |z| must stay finite where a beat meets the average.
_LEAST_RESIDUAL = 1e-6


@fast_kernel
def wacfm(
    beats: FloatArray,
    p: float,
    m: float,
    knee: float,
    per_sample: bool,
    average: FloatArray,
    weights: FloatArray,
) -> bool:
    """Alternate eqs. 7 and 9 from equal weights. Returns whether the weights settled.

    There are two beats or more, and their residuals are about 1 in size. |z| is each sample's
    residual if `per_sample`, and else the beat's root-mean-square residual.
    """
    count, length = beats.shape
    costs, influence = np.empty(count), np.ones((count, length))
    weights[:] = 1 / count
    stretch = np.empty(count)
    _update_average(beats, weights, m, influence, average, stretch)
    for _ in range(_MAX_ITERATIONS):
        if per_sample:
            _weigh_samples(beats, average, stretch, p, knee, costs, influence)
        else:
            _weigh_beats(beats, average, stretch, p, knee, costs, influence)
        change = _update_weights(costs, m, weights)
        _update_average(beats, weights, m, influence, average, stretch)
        if change < _TOLERANCE:
            return True
    return False


@inline_kernel
def _cost_and_influence(size: float, p: float, knee: float) -> tuple[float, float]:
    """The functions rho and omega of eqs. 13 and 21 at |z|, each less a constant factor."""
    size = max(size, _LEAST_RESIDUAL)
    if p == L1_L2:
        square = (size / knee) ** 2 / 2
        root = math.sqrt(1 + square)
        return square / (root + 1), 1 / root
    cost = size if p == 1 else size * math.sqrt(size) if p == 1.5 else size**p
    return cost, cost / (size * size)


@fast_kernel
def _weigh_beats(
    beats: FloatArray,
    average: FloatArray,
    stretch: FloatArray,
    p: float,
    knee: float,
    costs: FloatArray,
    influence: FloatArray,
) -> None:
    for i in range(len(beats)):
        summed = 0.0
        for n in range(len(average)):
            summed += (beats[i, n] - average[n]) ** 2
        distance = stretch[i] * math.sqrt(summed / len(average))
        costs[i], influence[i] = _cost_and_influence(distance, p, knee)


@fast_kernel
def _weigh_samples(
    beats: FloatArray,
    average: FloatArray,
    stretch: FloatArray,
    p: float,
    knee: float,
    costs: FloatArray,
    influence: FloatArray,
) -> None:
    for i in range(len(beats)):
        summed = 0.0
        for n in range(len(average)):
            distance = stretch[i] * abs(beats[i, n] - average[n])
            cost, influence[i, n] = _cost_and_influence(distance, p, knee)
            summed += cost
        costs[i] = summed


@fast_kernel
def _update_weights(costs: FloatArray, m: float, weights: FloatArray) -> float:
    """Eq. 7. Returns how far the weights moved. Overwrites `costs`."""
    least, summed, change = costs.min(), 0.0, 0.0
    for i in range(len(costs)):
        costs[i] = (least / costs[i]) ** (1 / (m - 1))
        summed += costs[i]
    for i in range(len(costs)):
        change += (costs[i] / summed - weights[i]) ** 2
        weights[i] = costs[i] / summed
    return math.sqrt(change)


@fast_kernel
def _update_average(
    beats: FloatArray,
    weights: FloatArray,
    m: float,
    influence: FloatArray,
    average: FloatArray,
    stretch: FloatArray,
) -> None:
    """Eq. 9. `stretch` gets the factor for each beat's distance that `_FREE_SHARE` asks for."""
    summed, powers = np.zeros(len(average)), np.empty(len(beats))
    average[:] = 0
    for i in range(len(beats)):
        powers[i] = weights[i] ** m
        for n in range(len(average)):
            average[n] += powers[i] * influence[i, n] * beats[i, n]
            summed[n] += powers[i] * influence[i, n]
    for n in range(len(average)):
        average[n] /= summed[n]
    for i in range(len(beats)):
        share = 0.0
        for n in range(len(average)):
            share += powers[i] * influence[i, n] / summed[n]
        others = max(1 - share / len(average), _LEAST_RESIDUAL)
        stretch[i] = max((1 - _FREE_SHARE) / others, 1.0)
