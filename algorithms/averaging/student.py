"""The default average: each beat has its own noise level, and the noise has heavy tails."""

import numpy as np

from ...core.arrays import BoolArray, Float32Array, FloatArray, IntArray
from ...core.kernel import kernel
from ..lanes import LANES, greater, lesser, load, spread, store, total, whole_lanes

# A sample this many of its beat's scales from the average has half the weight.
_HALF_WEIGHT_SCALES = 2.5
# A residual counts towards its beat's scale only up to this many scales.
_CLIP_SCALES = 3.0
# Slow noise leaves few independent samples in a beat, so the quietest beat is partly just lucky.
# This many times its variance is added to every beat's, which evens out the best ones' weights.
_SHARED_VARIANCE = 2.0
# Where most beats scatter more than their noise explains, as breathing makes an R peak do, none
# is an outlier. The half-weight distance grows by this many times that excess. A residual counts
# towards it up to twice the scatter so far, so a minority of the weight can't inflate it.
_HALF_WEIGHT_EXCESSES = 8.0
# For one average: the least scale, the last step as a share of the standard error, and the steps.
_LEAST_SCALE, _TOLERANCE, _MAX_ITERATIONS = 1e-5, 1e-3, 200


def student_of_residuals(beats: FloatArray) -> tuple[FloatArray, FloatArray, bool]:
    """The average, the weights and whether it converged, of beats about 1 from a median of 0."""
    count, length = beats.shape
    rows = np.zeros((count, whole_lanes(length)), np.float32)
    rows[:, :length] = beats
    averages, weights = np.zeros_like(rows[:1]), np.empty(count, np.float32)
    converged, limits = np.empty(1, np.bool_), (_LEAST_SCALE, _TOLERANCE, _MAX_ITERATIONS)
    student_averages(rows, np.array([0, count]), length, *limits, averages, weights, converged)
    return averages[0, :length].astype(np.float64), weights.astype(np.float64), bool(converged[0])


@kernel
def student_averages(
    beats: Float32Array,
    edges: IntArray,
    n_samples: int,
    least_scale: float,
    tolerance: float,
    max_iterations: int,
    averages: Float32Array,
    weights: Float32Array,
    converged: BoolArray,
) -> None:
    """Average rows `edges[k]` to `edges[k + 1]` of `beats` into `averages[k]`, for each k.

    `averages` holds their medians to start from. Rows are a whole number of lanes wide, and zero
    after `n_samples`.
    """
    scales, excess = np.empty(len(beats), np.float32), np.empty(beats.shape[1], np.float32)
    for k in range(len(averages)):
        start, stop = edges[k], edges[k + 1]
        if start == stop:
            continue
        group, average = beats[start:stop], averages[k]
        for i in range(start, stop):
            scales[i], weights[i] = np.inf, 0
        for column in range(len(excess)):
            excess[column] = 0
        converged[k], before = False, 0.0
        for _ in range(max_iterations):
            precision = _rescale(
                group, average, n_samples, least_scale, scales[start:], weights[start:]
            )
            moved = _reweigh(group, scales[start:], weights[start:], excess, average)
            # Huge outliers inflate the first scales, and any step looks small against those.
            if moved * precision <= tolerance**2 * n_samples and precision < 1.1 * before:
                converged[k] = True
                break
            before = precision


@kernel
def median_beats(beats: Float32Array, edges: IntArray, medians: Float32Array) -> None:
    """The median of each group of rows, by insertion: quick for the few beats of a window."""
    width = beats.shape[1]
    ordered = np.empty((len(beats), LANES), np.float32)
    for k in range(len(medians)):
        count = edges[k + 1] - edges[k]
        for column in range(0, width if count else 0, LANES):
            for i in range(count):
                entering, below = load(beats, (edges[k] + i) * width + column), spread(-np.inf)
                for rank in range(min(i, count // 2 + 1)):
                    here = load(ordered, rank * LANES)
                    # A plain exchange would compile to a masked store, which is slow on AMD.
                    store(ordered, rank * LANES, greater(below, lesser(here, entering)))
                    below = here
                store(ordered, i * LANES, greater(below, entering))
            middle = load(ordered, (count - 1) // 2 * LANES) + load(ordered, count // 2 * LANES)
            store(medians, k * width + column, middle * 0.5)


@kernel
def _rescale(
    beats: Float32Array,
    average: Float32Array,
    n_samples: int,
    least_scale: float,
    scales: Float32Array,
    weights: Float32Array,
) -> float:
    """Update each beat's scale and weight. Returns the precision of their average."""
    count, width = beats.shape
    quietest = np.inf
    for i in range(count):
        # A beat pulls the average towards itself, which would shrink its scale and raise its
        # weight until it had all of it. The residual against the other beats has no such loop.
        others = max(1 - weights[i], 1e-3)
        clip = _CLIP_SCALES * scales[i] * others
        summed = spread(0)
        for column in range(0, width, LANES):
            summed += lesser(abs(load(beats, i * width + column) - load(average, column)), clip)
        scales[i] = max(total(summed) / (n_samples * others), least_scale)
        quietest = min(quietest, scales[i])
    precision = 0.0
    for i in range(count):
        weights[i] = 1 / (scales[i] ** 2 + _SHARED_VARIANCE * quietest**2)
        precision += weights[i]
    for i in range(count):
        weights[i] /= precision
    return precision


@kernel
def _reweigh(
    beats: Float32Array,
    scales: Float32Array,
    weights: Float32Array,
    excess: Float32Array,
    average: Float32Array,
) -> float:
    """Move the average and the excess scatter by one step. Returns the step's squared length."""
    count, width = beats.shape
    moved = spread(0)
    for column in range(0, width, LANES):
        before, beyond = load(average, column), load(excess, column)
        allowance = beyond * beyond * _HALF_WEIGHT_EXCESSES**2
        pull, summed, scatter = spread(0), spread(0), spread(0)
        for i in range(count):
            residual = load(beats, i * width + column) - before
            half_weight = np.float32(_HALF_WEIGHT_SCALES) * scales[i]
            square = half_weight * half_weight + allowance
            weight = weights[i] * (square / (residual * residual + square))
            pull += weight * residual
            summed += weight
            scatter += weights[i] * (lesser(abs(residual), 2 * (scales[i] + beyond)) - scales[i])
        store(excess, column, greater(scatter, 0))
        step = pull / summed
        store(average, column, before + step)
        moved += step * step
    return total(moved)
