"""The rate and the gaps of a recording, from row times that are rounded, repeated or jittered.

Rows are taken for consecutive samples. A gap is a step in their times that lasts: jitter, rounding
and a packet that came late all leave the later rows where they were.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ...core.arrays import FloatArray, IntArray
from .limits import MAX_SOURCE_FS_HZ, MIN_FS_HZ
from .source import Runs, runs_at

_CHUNK_ROWS = 2**17
_SPAN = 256  # stamps over which the period is first measured
_AROUND = 64  # stamps on each side that must agree on a step
_MAX_GAP_SHARE = 0.05
_MAX_STEP_BACK_S = 0.1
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


class _Steps(NamedTuple):
    gap_rows: IntArray
    gap_times_s: FloatArray
    n_rows: int
    span_s: float
    """How long those `n_rows` take, gaps left out."""
    jitter_s: float


def find_timeline(read: ReadTimes, n_rows: int, unit_s: float | None) -> Timeline:
    """`read(first, last)` gives the rows' times, in a unit that is worked out if it is None."""
    origin = float(read(0, 1)[0])
    head = next(_stamps(read, n_rows, origin, 1.0))
    period = _rough_period(head)
    unit_s = unit_s or _unit_for(period, origin)
    head = head._replace(times_s=head.times_s * unit_s)
    period_s = period * unit_s
    for _ in range(2):
        period_s = _period_of([_steps(head, period_s)])
    chunks = [_steps(each, period_s) for each in _stamps(read, n_rows, origin, unit_s)]
    firsts = np.concatenate([[0], *(each.gap_rows for each in chunks)]).astype(np.int64)
    jitter_s = max(each.jitter_s for each in chunks)
    if len(firsts) > 1 + _MAX_GAP_SHARE * n_rows:
        raise TimeError("is too uneven to give a rate")
    fs_hz = _rate(chunks, slack_s=(2 * jitter_s + period_s / 2) * math.sqrt(len(firsts)))
    # Coarse stamps tell the first row's time only through the first one that differs.
    zero_s = head.times_s[0] - head.rows[0] / fs_hz
    onsets_s = np.concatenate([[zero_s], *(each.gap_times_s for each in chunks)]) - zero_s
    runs = runs_at(onsets_s, np.diff(firsts, append=n_rows), fs_hz)
    allowed_s = _MAX_STRAY_S + 2 * min(jitter_s, 1) + _MAX_DRIFT * runs.end / fs_hz
    for rows, times_s in _stamps(read, n_rows, origin, unit_s):
        run = np.searchsorted(firsts, rows, "right") - 1
        stray_s = abs(times_s - zero_s - (runs.starts[run] + rows - firsts[run]) / fs_hz)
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


def _steps(stamps: _Stamps, period_s: float) -> _Steps:
    rows, times_s = stamps
    if len(rows) and abs(times_s).max() > _LONGEST_S:
        raise TimeError(f"leaps by years at data row {rows[abs(times_s).argmax()] + 1:,}")
    late_s = times_s - rows * period_s
    jumps_s, spans_s = np.diff(late_s), np.diff(times_s)
    jitter_s = float(np.quantile(abs(jumps_s), 0.9, method="lower")) if len(jumps_s) else 0.0
    if (back := spans_s < -_MAX_STEP_BACK_S - 2 * jitter_s).any():
        raise TimeError(
            f"goes back by {-spans_s[back][0]:.4g} s at data row {rows[1:][back][0] + 1:,}"
        )
    after = np.flatnonzero(jumps_s > period_s / 2 + jitter_s) + 1
    if len(after):
        around = late_s.take(after[:, None] + np.arange(-_AROUND, _AROUND), mode="clip")
        low, middle, high = np.quantile(around.reshape(-1, 2, _AROUND), [0.25, 0.5, 0.75], axis=2)
        lasting_s = middle[:, 1] - middle[:, 0]
        spread_s = (high - low).min(axis=1)
        is_own = jumps_s[after - 1] > lasting_s / 4  # and not the doing of a larger gap nearby
        is_clear = jumps_s[after - 1] > period_s / 2 + 8 * jitter_s
        after = after[(lasting_s > (period_s + spread_s) / 2) & (is_own | is_clear)]
    steady = np.ones(len(jumps_s), np.bool_)
    steady[after - 1] = False
    n_rows, span_s = int(np.diff(rows)[steady].sum()), float(spans_s[steady].sum())
    return _Steps(rows[after], times_s[after], n_rows, span_s, jitter_s)


def _period_of(chunks: list[_Steps]) -> float:
    n_rows, span_s = sum(each.n_rows for each in chunks), sum(each.span_s for each in chunks)
    if not 1e-7 * n_rows < span_s or n_rows == 0:
        raise TimeError("is too uneven to give a rate")
    return span_s / n_rows


def _rate(chunks: list[_Steps], *, slack_s: float) -> float:
    """A whole number where the times are too rough to tell the rate from one."""
    period_s, n_rows = _period_of(chunks), sum(each.n_rows for each in chunks)
    whole = round(1 / period_s)
    if whole and abs(1 / whole - period_s) * n_rows <= slack_s:
        return float(whole)
    return float(f"{1 / period_s:.10g}")
