"""Where the data records of an EDF+ file lie in time, even if a few of their times are wrong."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ....core.arrays import FloatArray, IntArray

TOLERANCE_S = 1.5e-3
_NEIGHBOURS = 3


class Placement(NamedTuple):
    """Unbroken runs of data records, in order of time."""

    first_records: IntArray
    lengths: IntArray
    onsets_s: FloatArray
    doubtful: IntArray
    """The records whose own time is missing or was overruled."""


def place_records(onsets_s: FloatArray, record_s: float) -> Placement:
    """`onsets_s` has each record's own time, NaN where it has none."""
    records = np.arange(len(onsets_s))
    order = np.argsort(onsets_s, kind="stable")
    is_local = abs(order - records).max() <= _NEIGHBOURS
    pauses_s = np.diff(onsets_s[order]) - record_s
    # Swapped records fill each other's places. A wrong time that sorts to the end fills none.
    is_swap = is_local and (abs(pauses_s[(order != records)[1:]]) < TOLERANCE_S).all()
    if is_swap and (pauses_s > -TOLERANCE_S).all():
        placed_s = onsets_s[order]
    else:
        order, placed_s = records, _mended(onsets_s - records * record_s) + records * record_s
    breaks = (np.diff(placed_s) - record_s > TOLERANCE_S) | (np.diff(order) != 1)
    firsts = np.append(0, np.flatnonzero(breaks) + 1)
    doubtful = np.flatnonzero(~(abs(placed_s - onsets_s[order]) <= 2 * TOLERANCE_S))
    return Placement(order[firsts], np.diff(firsts, append=len(order)), placed_s[firsts], doubtful)


def _mended(late_s: FloatArray) -> FloatArray:
    """Each record's true delay. It can only grow, and a running median preserves such a series."""
    known = np.isfinite(late_s)
    if not known.any():
        return np.zeros(len(late_s))
    filled = late_s[known][(known.cumsum() - 1).clip(0)]
    windows = sliding_window_view(np.pad(filled, _NEIGHBOURS, "edge"), 2 * _NEIGHBOURS + 1)
    smooth = np.median(windows, axis=1)
    steps = np.diff(smooth, prepend=smooth[0])
    # After a restart of the clock, the records follow on from those before.
    mended: FloatArray = smooth - np.cumsum(steps * (steps < -TOLERANCE_S))
    return mended
