"""Generalised likelihood ratio tests for a step at the centre of a sliding window.

Each takes (series, samples) and returns arrays of the same shape. Value n compares samples
n − window/2 to n − 1 with samples n to n + window/2 − 1. It is 0 where the window meets a NaN or
an end of the series.
"""

import math
from typing import Literal, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...core.arrays import BoolArray, Float32Array
from ...core.kernel import fast_kernel

Detector = Literal["laplacian", "gaussian", "gaussian-mad"]

WINDOW = 44  # the paper's D
QRS_WEIGHT, STT_WEIGHT = 0.8, 0.2  # its eq. 14
MAD_WINDOW = 11
MAD_LIMIT = 5.2  # Hampel's X84 rule, in median absolute deviations


class StepTest(NamedTuple):
    statistic: Float32Array
    step_size: Float32Array
    """The level after the centre, less the level before it."""


class WindowFits(NamedTuple):
    """One value for each place of a window that lies wholly within the series."""

    level: Float32Array
    cost: Float32Array


def laplacian_step_test(series: Float32Array, *, window: int = WINDOW) -> StepTest:
    """The fall in absolute error when a step is allowed (Mincholé et al., eq. 13).

    Departure: the paper alternates two medians. The cost splits into the half windows, so the
    median of each half is the exact estimate.
    """
    _require_even(window)
    return _compare(series, median_fits(series, window // 2), median_fits(series, window), window)


def gaussian_step_test(series: Float32Array, *, window: int = WINDOW) -> StepTest:
    """The fall in squared error when a step is allowed."""
    _require_even(window)
    return _compare(series, _mean_fits(series, window // 2), _mean_fits(series, window), window)


def gaussian_mad_step_test(series: Float32Array, *, window: int = WINDOW) -> StepTest:
    """The Gaussian test, after each outlier is replaced by the median around it."""
    cleaned = np.array(series, np.float32)
    if cleaned.shape[1] >= MAD_WINDOW:
        for row in cleaned:
            around = sliding_window_view(np.pad(row, MAD_WINDOW // 2, "reflect"), MAD_WINDOW)
            median = np.median(around, axis=1)
            mad = np.median(np.abs(around - median[:, None]), axis=1)
            np.copyto(row, median, where=np.abs(row - median) > MAD_LIMIT * mad)
    return gaussian_step_test(cleaned, window=window)


STEP_TESTS = {
    "laplacian": laplacian_step_test,
    "gaussian": gaussian_step_test,
    "gaussian-mad": gaussian_mad_step_test,
}


def step_in_amplitude(series: Float32Array, detector: Detector) -> Float32Array:
    """A test's statistic as the size of the clean step that would give it."""
    statistic = STEP_TESTS[detector](series).statistic
    return (
        statistic / (WINDOW / 2) if detector == "laplacian" else np.sqrt(statistic / (WINDOW / 4))
    )


def median_fits(series: Float32Array, window: int) -> WindowFits:
    """The median of each window, and the sum of absolute errors about it. NaN counts as 0."""
    return WindowFits(*_sliding_medians(np.ascontiguousarray(series, np.float32), window))


def _require_even(window: int) -> None:
    if window < 2 or window % 2:
        raise ValueError(f"window must be an even number of at least 2, got {window}")


def _compare(series: Float32Array, halves: WindowFits, whole: WindowFits, window: int) -> StepTest:
    half, places = window // 2, whole.cost.shape[1]
    statistic, step_size = np.zeros((2, *series.shape), np.float32)
    centres = np.s_[:, half : half + places]
    before, after = np.s_[:, :places], centres
    statistic[centres] = np.maximum(whole.cost - halves.cost[before] - halves.cost[after], 0)
    step_size[centres] = halves.level[after] - halves.level[before]
    if np.isnan(series).any():
        broken = _meets_gap(series, window)
        statistic[centres][broken] = step_size[centres][broken] = 0
    return StepTest(statistic, step_size)


def _meets_gap(series: Float32Array, window: int) -> BoolArray:
    gaps = np.pad(np.isnan(series), ((0, 0), (1, 0))).cumsum(axis=1, dtype=np.int32)
    meets: BoolArray = gaps[:, window:] > gaps[:, :-window]
    return meets


def _mean_fits(series: Float32Array, window: int) -> WindowFits:
    known = np.pad(np.nan_to_num(series).astype(np.float64), ((0, 0), (1, 0)))
    sums, squares = known.cumsum(axis=1), (known**2).cumsum(axis=1)
    level = (sums[:, window:] - sums[:, :-window]) / window
    cost = squares[:, window:] - squares[:, :-window] - window * level**2
    return WindowFits(level.astype(np.float32), cost.astype(np.float32))


@fast_kernel
def _sliding_medians(series: Float32Array, window: int) -> tuple[Float32Array, Float32Array]:
    """Keep the window sorted between two sentinels. No step branches, so each vectorises."""
    places = max(series.shape[1] - window + 1, 0)
    level = np.empty((len(series), places), np.float32)
    cost = np.empty((len(series), places), np.float32)
    ranked, updated = np.empty(window + 2, np.float32), np.empty(window + 2, np.float32)
    for row in range(len(series)):
        ranked[:] = 0
        ranked[0] = updated[0] = -np.inf
        ranked[-1] = updated[-1] = np.inf
        for sample in range(series.shape[1]):
            new = series[row, sample]
            old = series[row, sample - window] if sample >= window else np.float32(0)
            new = np.float32(0) if math.isnan(new) else new
            old = np.float32(0) if math.isnan(old) else old
            for rank in range(window):
                below, here, above = ranked[rank], ranked[rank + 1], ranked[rank + 2]
                # The neighbours of this rank once `old` is out, between which `new` may fall.
                lower = below if below < old else here
                upper = here if here < old else above
                updated[rank + 1] = max(lower, min(upper, new))
            ranked, updated = updated, ranked
            if sample >= window - 1:
                median = (ranked[(window + 1) // 2] + ranked[window // 2 + 1]) * np.float32(0.5)
                total = np.float32(0)
                for rank in range(window):
                    total += abs(ranked[rank + 1] - median)
                level[row, sample - window + 1] = median
                cost[row, sample - window + 1] = total
    return level, cost
