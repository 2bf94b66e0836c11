"""The rate and the gaps of a recording, from stamps that are in order but rounded or jittered.

Rows are taken for consecutive samples. A gap delays all later stamps, whereas jitter, rounding
and a late packet delay only a few.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.ndimage import minimum_filter1d

from ....core.arrays import BoolArray, FloatArray, IntArray
from ....core.spans import runs as runs_of
from ..limits import MAX_SOURCE_FS_HZ, MIN_FS_HZ
from ..source import Runs
from .spool import Spool
from .stamping import Packets, Stamping, TimeError

_CHUNK_ROWS = 2**17
_MARGIN_ROWS = 4096
_LEVEL_STAMPS = 32  # on each side of a gap, which give its length
_CATCH_UP_JITTERS = 8  # late stamps may take this many times the jitter to catch up
_LEAST_WAIT_STAMPS, _MAX_WAIT_ROWS = 16, 2048
_PERIOD_ERROR = 0.02
_MAX_GAP_SHARE = 0.4
_COUNTED_GAP_S = 5.0  # the samples lost in a longer gap can't be counted before the rate is known
_MAX_JITTER_S = 2.0
_MAX_STRAY_S, _MAX_DRIFT = 0.25, 1e-4
_LONGEST_S = 1e9


class Timeline(NamedTuple):
    fs_hz: float
    runs: Runs
    origin_s: float
    """The time of the first row, by the column's clock."""


class _Gaps(NamedTuple):
    rows: IntArray
    """The row after each."""
    lengths: FloatArray
    """In the column's unit."""
    jitter: float


def guess_unit_s(period: float, first: float) -> float:
    """The seconds in one unit of a column: only one of s, ms, µs and ns gives an ECG's rate."""
    if abs(period - 1) < 0.01 and first < _LONGEST_S:
        raise TimeError("names no unit, and may count ms or samples")
    for unit_s in (1, 1e-3, 1e-6, 1e-9):
        if MIN_FS_HZ <= 1 / (period * unit_s) <= MAX_SOURCE_FS_HZ / 8:
            return unit_s
    raise TimeError(f"names no unit, and its step of {period:.3g} fits no ECG")


def find_timeline(times: Spool, stamping: Stamping, unit_s: float) -> Timeline:
    gaps = _find_gaps(times, stamping)
    if not gaps.lengths.sum() * unit_s < _LONGEST_S:
        raise TimeError(f"leaps by years at data row {gaps.rows[gaps.lengths.argmax()] + 1:,}")
    is_long = gaps.lengths * unit_s > _COUNTED_GAP_S
    runs = _place(gaps, times.n_rows, stamping)
    period_s = unit_s * _fit_period(times, stamping, runs, gaps.rows[is_long])
    if not period_s > 1e-7:
        raise TimeError("is too uneven to give a rate")
    error_s = period_s / 2 + 2 * stamping.scatter * unit_s
    fs_hz = _rate(period_s, slack_s=error_s * math.sqrt(1 + is_long.sum()) / times.n_rows)
    stamping = stamping._replace(period=1 / fs_hz / unit_s)
    runs = _place(gaps, times.n_rows, stamping)

    allowed_s = _MAX_STRAY_S + min(gaps.jitter * unit_s, _MAX_JITTER_S)
    allowed_s += _MAX_DRIFT * times.n_rows / fs_hz
    origin = math.nan
    for rows, _, late in _placed(times, stamping, runs):
        origin = _level(late[:_LEVEL_STAMPS]) if math.isnan(origin) else origin
        stray_s = abs(late - origin) * unit_s
        if np.quantile(stray_s, 0.98) > allowed_s:
            raise TimeError(f"changes its rate near data row {rows[stray_s.argmax()] + 1:,}")
    return Timeline(fs_hz, runs, origin * unit_s)


def _chunks(times: Spool, stamping: Stamping) -> Iterator[tuple[Packets, BoolArray]]:
    """Each chunk's packets with a margin, and which of them are its own."""
    for first in range(0, times.n_rows, _CHUNK_ROWS):
        lead = max(first - _MARGIN_ROWS, 0)
        packets = stamping.packets(times.read(lead, first + _CHUNK_ROWS + _MARGIN_ROWS))
        rows = packets.rows + lead
        own = (rows >= first) & (rows < first + _CHUNK_ROWS)
        if own.any():
            yield packets._replace(rows=rows), own


def _find_gaps(times: Spool, stamping: Stamping) -> _Gaps:
    rows, lengths, n_packets, most_jitter = [], [], 0, 0.0
    for packets, own in _chunks(times, stamping):
        late = stamping.lateness(packets)
        jitter = _jitter(packets.rows, late, stamping.period)
        edges = [0, *_lasting_rises(packets, late, jitter, stamping).tolist(), len(late)]
        for before, after in pairwise(pairwise(edges)):
            if own[at := after[0]]:
                earlier = _level(late[max(before[0], at - _LEVEL_STAMPS) : at])
                rows.append(packets.rows[at])
                lengths.append(_level(late[at : min(after[1], at + _LEVEL_STAMPS)]) - earlier)
        n_packets, most_jitter = n_packets + own.sum(), max(most_jitter, jitter)
    if len(rows) > 1 + _MAX_GAP_SHARE * n_packets:
        raise TimeError("is too uneven to give a rate")
    return _Gaps(np.array(rows, np.int64), np.array(lengths).clip(0), most_jitter)


def _jitter(rows: IntArray, late: FloatArray, period: float) -> float:
    """The largest delay that consecutive stamps catch up again. Gaps add nothing to it."""
    gains = -np.diff(late, prepend=late[0])
    gaining = gains > period * (0.1 + _PERIOD_ERROR * np.diff(rows, prepend=rows[0]))
    return float(np.bincount(np.cumsum(~gaining), gains * gaining).max())


def _lasting_rises(
    packets: Packets, late: FloatArray, jitter: float, stamping: Stamping
) -> IntArray:
    """The packets that follow a gap."""
    period, size = stamping.period, stamping.size
    # Where packets can be told apart, none is lost in part, however late some come.
    doubt = min(jitter, size * period) if _is_countable(stamping) else jitter
    least = max(period / 2, doubt / 2, 1.1 * stamping.rounding * (size == 1))
    wait = 2 + math.ceil(min(_CATCH_UP_JITTERS * jitter / period, _MAX_WAIT_ROWS) / size)
    wait = max(wait, _LEAST_WAIT_STAMPS) if jitter > 2 * period else wait
    floor = minimum_filter1d(late, wait, origin=-(wait // 2), mode="nearest")
    near_end = np.arange(1, len(late)) + wait > len(late)
    is_coarse = packets.sizes[:-1] > 1  # it may tick over a row early or late
    steps, needed = np.diff(floor), least + near_end * jitter + is_coarse * period
    rises = steps > needed
    if jitter > 2 * period and _is_countable(stamping):
        # Packets that came late just before a loss split its rise into smaller steps.
        low, high = runs_of(steps > 0).T
        for first, last in np.column_stack([low, high])[floor[high] - floor[low] > needed[low]]:
            rises[first + steps[first:last].argmax()] = True
    # A clock of whole seconds stamps the first rows after a gap too early.
    rises &= ~(np.append(True, rises[:-1]) & _is_partial(packets, stamping)[:-1])
    return np.flatnonzero(rises) + 1


def _is_countable(stamping: Stamping) -> bool:
    return (
        stamping.is_even
        and stamping.size > 1
        and stamping.scatter < stamping.size * stamping.period / 2
    )


def _is_partial(packets: Packets, stamping: Stamping) -> BoolArray:
    return (packets.sizes < stamping.size - 1) & stamping.is_even


def _level(late: FloatArray) -> float:
    """A stamp may be late, but never early, so take the lower quartile."""
    return float(np.sort(late)[len(late) // 4])


def _place(gaps: _Gaps, n_rows: int, stamping: Stamping) -> Runs:
    missing = gaps.lengths / stamping.period
    if _is_countable(stamping) and gaps.jitter > 2 * stamping.period:
        whole = np.rint(missing / stamping.size) * stamping.size
        missing = np.where(abs(whole - missing) * stamping.period <= gaps.jitter, whole, missing)
    firsts = np.append(0, gaps.rows)
    skipped = np.append(0, np.rint(missing).astype(np.int64).cumsum())
    return Runs(firsts + skipped, np.diff(firsts, append=n_rows))


def _placed(
    times: Spool, stamping: Stamping, runs: Runs
) -> Iterator[tuple[IntArray, IntArray, FloatArray]]:
    """Each chunk's whole packets: their rows, their samples, and how late they are for those."""
    firsts = runs.lengths.cumsum() - runs.lengths
    for packets, own in _chunks(times, stamping):
        if (kept := own & ~_is_partial(packets, stamping)).any():
            run = np.searchsorted(firsts, packets.rows, "right") - 1
            placed = packets._replace(rows=packets.rows + (runs.starts - firsts)[run])
            yield packets.rows[kept], placed.rows[kept], stamping.lateness(placed)[kept]


def _fit_period(times: Spool, stamping: Stamping, runs: Runs, long_gap_rows: IntArray) -> float:
    """By least squares, with parallel lines through the stretches between long gaps."""
    origins = np.full((2, len(long_gap_rows) + 1), np.nan)
    sums = np.zeros((5, origins.shape[1]))
    for rows, samples, late in _placed(times, stamping, runs):
        stretch, points = np.searchsorted(long_gap_rows, rows, "right"), np.array([samples, late])
        unseen = np.isnan(origins[0, stretch])
        origins[:, stretch[unseen]] = points[:, unseen]
        x, y = points - origins[:, stretch]
        sums += [np.bincount(stretch, term, sums.shape[1]) for term in (x**0, x, y, x * x, x * y)]
    n, x, y, xx, xy = sums[:, sums[0] > 0]
    spread = float((xx - x * x / n).sum())
    return stamping.period + (float((xy - x * y / n).sum()) / spread if spread else 0.0)


def _rate(period_s: float, *, slack_s: float) -> float:
    """A whole number where the times are too rough to tell the rate from one."""
    whole = round(1 / period_s)
    is_whole = whole and abs(1 / whole - period_s) <= slack_s
    return float(whole) if is_whole else float(f"{1 / period_s:.10g}")
