"""Series cut down to what a plot can show, with nothing that stands out lost."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import BoolArray, FloatArray


class Trace(NamedTuple):
    """NaN in `values` breaks the line."""

    time_s: FloatArray
    values: FloatArray


def extremes(
    time_s: FloatArray, values: NDArray[np.floating[Any]], start_s: float, end_s: float, bins: int
) -> Trace:
    """The part from `start_s` to `end_s` as the lowest and highest point of each bin, in order."""
    part = slice(np.searchsorted(time_s, start_s), np.searchsorted(time_s, end_s, side="right"))
    time_s, shown = time_s[part], values[part].astype(np.float64)
    shown[~np.isfinite(shown)] = np.nan
    if len(shown) <= 2 * bins:
        return Trace(time_s, shown)
    size = -(-len(shown) // bins)
    rows = np.pad(shown, (0, -len(shown) % size), constant_values=np.nan).reshape(-1, size)
    missing = np.isnan(rows)
    lowest = np.where(missing, np.inf, rows).argmin(axis=1)
    highest = np.where(missing, -np.inf, rows).argmax(axis=1)
    firsts = size * np.arange(len(rows))
    kept = np.unique([firsts + lowest, firsts + highest])
    return Trace(time_s[kept], shown[kept])


def widened(trace: Trace, width_s: float) -> Trace:
    """A value between two gaps becomes a dash of this width: a line would not show it."""
    present = np.r_[False, np.isfinite(trace.values), False]
    lone = present[1:-1] & ~present[:-2] & ~present[2:]
    time_s, values = np.repeat(trace.time_s, 1 + lone), np.repeat(trace.values, 1 + lone)
    time_s[np.repeat(lone, 1 + lone)] += np.tile([-width_s / 2, width_s / 2], lone.sum())
    return Trace(time_s, values)


def flagged_spans(
    flags: BoolArray, step_s: float, start_s: float, end_s: float, *, join_s: float
) -> FloatArray:
    """(spans, 2): where flags `step_s` apart are set, and all the time past the last flag.

    Spans less than `join_s` apart are joined, which can add flagged time but hides none.
    """
    edges_s = step_s * np.flatnonzero(np.diff(np.r_[False, flags, True]))
    spans: FloatArray = np.r_[edges_s, np.inf].reshape(-1, 2).clip(start_s, end_s)
    spans = spans[spans[:, 1] > spans[:, 0]]
    if not len(spans):
        return spans
    apart = spans[1:, 0] - spans[:-1, 1] >= join_s
    return np.column_stack([spans[np.r_[True, apart], 0], spans[np.r_[apart, True], 1]])
