"""Small tools for a trend: one value a window, NaN where there is none."""

import math
from itertools import accumulate
from typing import TypeVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ..core.arrays import BoolArray, Float32Array, FloatArray
from ..core.spans import runs

_Float = TypeVar("_Float", bound=np.floating)


def median(values: FloatArray) -> FloatArray:
    """The median of the last axis, ignoring NaN. Unlike NumPy's, quick and silent where all are."""
    return quantile(values)


def quantile(values: NDArray[_Float], share: float = 0.5) -> NDArray[_Float]:
    """Along the last axis, leaving NaN out. Many times faster than `np.nanquantile`."""
    if not values.shape[-1]:
        return np.full(values.shape[:-1], np.nan, np.result_type(values, np.float32))
    ranked = np.sort(values, axis=-1)
    rows = ranked.reshape(-1, ranked.shape[-1])
    whole = share * (rows.shape[1] - 1)
    middle = (rows[:, math.floor(whole)] + rows[:, math.ceil(whole)]) / 2
    if len(short := np.flatnonzero(np.isnan(rows[:, -1]))):  # NaN sorts last
        place = share * np.maximum((~np.isnan(rows[short])).sum(axis=1) - 1, 0)
        below, above = np.floor(place).astype(np.int64), np.ceil(place).astype(np.int64)
        middle[short] = (rows[short, below] + rows[short, above]) / 2
    found: NDArray[_Float] = middle.reshape(values.shape[:-1])[()]
    return found


def neighbourhoods(trend: FloatArray, before: int, after: int) -> FloatArray:
    """A view with a new last axis: each value among its neighbours, NaN beyond the ends."""
    margins = [(0, 0)] * (trend.ndim - 1) + [(before, after)]
    padded = np.pad(trend, margins, constant_values=np.nan)
    return sliding_window_view(padded, before + after + 1, axis=-1)


def running_median(trend: FloatArray, reach: int) -> FloatArray:
    """The median of each value and `reach` neighbours on each side. It keeps a step sharp."""
    return median(neighbourhoods(trend, reach, reach))


def bin_medians(trend: FloatArray, per_bin: int) -> FloatArray:
    """The median of each `per_bin` values. The last bin may hold fewer."""
    return median(neighbourhoods(trend, 0, per_bin - 1)[..., ::per_bin, :])


def bridge(trend: FloatArray, longest: int | None = None) -> FloatArray:
    """Join the sides of each gap of up to `longest` values by a line. None fills the ends too."""
    missing = np.isnan(trend)
    if missing.all() or not missing.any():
        return trend
    index = np.arange(len(trend))
    filled = np.interp(index, index[~missing], trend[~missing])
    if longest is not None:
        for first, stop in runs(missing):
            if stop - first > longest or first == 0 or stop == len(trend):
                filled[first:stop] = np.nan
    return filled


def likeliest_states(log_odds: Float32Array, switch_cost: float) -> BoolArray:
    """The Viterbi algorithm for two states, which needs only how far one is ahead of the other."""

    def step(ahead: float, each: float) -> float:
        return max(min(ahead, switch_cost), -switch_cost) + each

    ahead = np.fromiter(accumulate(log_odds.tolist(), step), float)
    decided = np.flatnonzero(np.append(np.abs(ahead[:-1]) > switch_cost, True))
    states: BoolArray = ahead[decided[np.searchsorted(decided, np.arange(ahead.size))]] > 0
    return states


def windows_between(start_s: float, end_s: float, window_s: float) -> slice:
    """The windows whose middles lie between two times."""
    return slice(max(round(start_s / window_s), 0), max(round(end_s / window_s), 0))


def median_between(trend: FloatArray, start_s: float, end_s: float, window_s: float) -> FloatArray:
    """The median of each row between two times; NaN if it has no value there."""
    return median(trend[..., windows_between(start_s, end_s, window_s)])
