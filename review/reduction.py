"""Series cut down to what a plot can show, with nothing that stands out lost."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..core.arrays import BoolArray, FloatArray, IntArray
from ..core.spans import runs, union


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
    spans_s = float(step_s) * runs(np.append(flags, True))
    spans_s[-1, 1] = np.inf
    return spans_between(spans_s, start_s, end_s, join_s=join_s)


def spans_between(spans_s: ArrayLike, start_s: float, end_s: float, *, join_s: float) -> FloatArray:
    """(spans, 2): the parts between two times, joined where they lie under `join_s` apart."""
    shown_s = np.asarray(spans_s, float).reshape(-1, 2).clip(start_s, end_s)
    return union(shown_s[shown_s[:, 1] > shown_s[:, 0]], gap_s=np.nextafter(join_s, 0))


def one_a_cell(*cells: NDArray[Any]) -> IntArray:
    """The index of one point in each occupied cell of a grid, given each point's coordinates."""
    number = np.zeros(len(cells[0]), np.int64)
    for each in cells:
        number = number * (int(each.max(initial=0)) + 1) + each.astype(np.int64)
    return np.sort(np.unique(number, return_index=True)[1])
