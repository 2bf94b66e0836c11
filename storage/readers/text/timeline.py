"""The rate and the gaps of a recording, from row times that are rounded, repeated or jittered.

Rows are taken for consecutive samples. A gap is a delay that is never made up: jitter, rounding
and a packet that came late all leave the later rows where they were.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ....core.arrays import FloatArray, IntArray
from ..limits import MAX_SOURCE_FS_HZ, MIN_FS_HZ
from ..source import Runs, runs_at

_CHUNK_ROWS = 2**17
_SPAN = 256  # stamps over which the period is first measured
_ONSET_STAMPS = 64
_PATIENCE = 8  # a delay may take this many times the usual one to be made up
_MAX_WAIT_ROWS = 2048
_PERIOD_ERROR = 0.02
_MAX_GAP_SHARE = 0.05
_MAX_STEP_BACK_S = 0.2
_MAX_JITTER_S = 2.0
_MAX_STRAY_S, _MAX_DRIFT = 0.25, 1e-4
_LONGEST_S = 1e9

ReadTimes = Callable[[int, int], FloatArray]


class TimeError(Exception):
    """The times give no rate. The message continues "the time column …"."""


class Timeline(NamedTuple):
    fs_hz: float
    runs: Runs


class _Stamps(NamedTuple):
    """The rows at which the time changes."""

    rows: IntArray
    times_s: FloatArray


class _Fit(NamedTuple):
    """Parallel lines through the runs of a chunk of stamps."""

    gap_rows: IntArray
    delays_s: list[float]
    """How late each run is, against rows that follow each other at the period tried."""
    spread: float
    trend: float
    """Sums of squares and of products. Their ratio is the period's error."""
    jitter_s: float


def find_timeline(read: ReadTimes, n_rows: int, unit_s: float | None) -> Timeline:
    """`read(first, last)` gives the rows' times, in a unit that is worked out if it is None."""
    origin = float(read(0, 1)[0])
    period = _rough_period(next(_stamps(read, n_rows, origin, 1.0)))
    unit_s = unit_s or _unit_for(period, origin)
    chunks, period_s = partial(_stamps, read, n_rows, origin, unit_s), period * unit_s
    period_s = _refined(period_s, [_fit(next(chunks()), period_s)])
    fits = [_fit(each, period_s) for each in chunks()]
    period_s = _refined(period_s, fits)
    n_runs, jitter_s = 1 + sum(len(f.gap_rows) for f in fits), max(f.jitter_s for f in fits)
    if n_runs > 1 + _MAX_GAP_SHARE * n_rows:
        raise TimeError("is too uneven to give a rate")
    fs_hz = _rate(period_s, slack_s=(period_s / 2 + jitter_s) * math.sqrt(n_runs) / n_rows)

    fits = [_fit(each, 1 / fs_hz) for each in chunks()]
    firsts = np.concatenate([[0], *(each.gap_rows for each in fits)]).astype(np.int64)
    delays_s = np.array([fits[0].delays_s[0], *(d for each in fits for d in each.delays_s[1:])])
    runs = runs_at(firsts / fs_hz + delays_s - delays_s[0], np.diff(firsts, append=n_rows), fs_hz)
    allowed_s = _MAX_STRAY_S + min(jitter_s, _MAX_JITTER_S) + _MAX_DRIFT * runs.end / fs_hz
    for rows, times_s in chunks():
        run = np.searchsorted(firsts, rows, "right") - 1
        stray_s = abs(times_s - delays_s[0] - (runs.starts[run] + rows - firsts[run]) / fs_hz)
        if len(rows) and np.quantile(stray_s, 0.98) > allowed_s:
            raise TimeError(f"changes its rate near data row {rows[stray_s.argmax()] + 1:,}")
    return Timeline(fs_hz, runs)


def _stamps(read: ReadTimes, n_rows: int, origin: float, unit_s: float) -> Iterator[_Stamps]:
    """Each chunk opens with the last stamp of the one before."""
    last = _Stamps(np.empty(0, np.int64), np.empty(0))
    for first in range(0, n_rows, _CHUNK_ROWS):
        lead = max(first - 1, 0)
        times_s = (read(lead, min(first + _CHUNK_ROWS, n_rows)) - origin) * unit_s
        changes = np.flatnonzero(np.diff(times_s)) + 1
        if first == 0 and 1 in changes[:1]:
            changes = np.append(0, changes)
        stamps = _Stamps(
            np.append(last.rows, changes + lead), np.append(last.times_s, times_s[changes])
        )
        last = _Stamps(stamps.rows[-1:], stamps.times_s[-1:])
        yield stamps


def _rough_period(head: _Stamps) -> float:
    if len(head.rows) < 2:
        raise TimeError("hardly advances, as if its numbers had been rounded")
    lag = min(max(len(head.rows) // 8, 1), _SPAN)
    periods = (head.times_s[lag:] - head.times_s[:-lag]) / (head.rows[lag:] - head.rows[:-lag])
    typical = np.quantile(periods, 0.5, method="lower")
    if not typical > 0:
        raise TimeError("runs backwards")
    return float(periods[abs(periods - typical) <= typical / 4].mean())


def _unit_for(period: float, origin: float) -> float:
    """Only one of s, ms, µs and ns gives an ECG's rate."""
    if abs(period - 1) < 0.01 and origin < _LONGEST_S:
        raise TimeError("names no unit, and may count ms or samples")
    for unit_s in (1, 1e-3, 1e-6, 1e-9):
        if MIN_FS_HZ <= 1 / (period * unit_s) <= MAX_SOURCE_FS_HZ / 8:
            return unit_s
    raise TimeError(f"names no unit, and its step of {period:.3g} fits no ECG")


def _fit(stamps: _Stamps, period_s: float) -> _Fit:
    rows, times_s = stamps
    if abs(times_s).max() > _LONGEST_S:
        raise TimeError(f"leaps by years at data row {rows[abs(times_s).argmax()] + 1:,}")
    spans_s = np.diff(times_s, prepend=times_s[0])
    if (back := spans_s < -_MAX_STEP_BACK_S).any():
        raise TimeError(f"goes back by {-spans_s[back][0]:.4g} s at data row {rows[back][0] + 1:,}")
    late_s = times_s - rows * period_s
    jitter_s = _jitter_s(rows, late_s, period_s)
    after = _gaps(rows, late_s, jitter_s, period_s)
    delays_s, spread, trend = [], 0.0, 0.0
    for run_rows, run_late_s in zip(np.split(rows, after), np.split(late_s, after), strict=True):
        delays_s.append(float(np.median(run_late_s[:_ONSET_STAMPS])))
        # A coarse stamp is true only where it ticks over, and a run's first may not be there.
        if len(run_rows) > 2:
            centred = run_rows[1:] - run_rows[1:].mean()
            spread += float(centred @ centred)
            trend += float(centred @ (run_late_s[1:] - delays_s[-1]))
    return _Fit(rows[after], delays_s, spread, trend, jitter_s)


def _jitter_s(rows: IntArray, late_s: FloatArray, period_s: float) -> float:
    """The largest delay that is made up at a stretch. Gaps add nothing to it."""
    gains_s = -np.diff(late_s, prepend=late_s[0])
    gaining = gains_s > period_s * (0.1 + _PERIOD_ERROR * np.diff(rows, prepend=rows[0]))
    return float(np.bincount(np.cumsum(~gaining), gains_s * gaining).max())


def _gaps(rows: IntArray, late_s: FloatArray, jitter_s: float, period_s: float) -> IntArray:
    """The stamps that follow a gap."""
    least_s = max(period_s, jitter_s) / 2
    wait = min(2 + math.ceil(_PATIENCE * jitter_s / period_s), _MAX_WAIT_ROWS)
    suspects = np.flatnonzero(np.diff(late_s) > least_s) + 1
    lasting_s = np.array([late_s[at : at + wait].min() - late_s[at - 1] for at in suspects])
    near_end = suspects + wait > len(late_s)
    is_coarse = rows[suspects] - rows[suspects - 1] > 1  # it may tick over a row early or late
    return np.extract(lasting_s > least_s + near_end * jitter_s + is_coarse * period_s, suspects)


def _refined(period_s: float, fits: list[_Fit]) -> float:
    spread = sum(each.spread for each in fits)
    period_s += sum(each.trend for each in fits) / spread if spread else 0.0
    if not period_s > 1e-7:
        raise TimeError("is too uneven to give a rate")
    return period_s


def _rate(period_s: float, *, slack_s: float) -> float:
    """A whole number where the times are too rough to tell the rate from one."""
    whole = round(1 / period_s)
    is_whole = whole and abs(1 / whole - period_s) <= slack_s
    return float(whole) if is_whole else float(f"{1 / period_s:.10g}")
