"""A text file's samples at their true times, by the most reliable of its time columns."""

import math
from datetime import datetime, time
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ....core.arrays import FloatArray
from ....core.errors import RecordingError
from ...result.groups.cautions import Caution
from ..dates import DateOrder
from ..source import Runs, flaw
from .clock import Clock
from .columns import Cell
from .layout import Layout
from .mending import Flaw, mend
from .roles import Roles
from .rows import RowReader
from .spool import Spool
from .stamping import TimeError, find_stamping
from .timeline import find_timeline, guess_unit_s

_GIVE_RATE = "--set read.fs_hz=NUMBER"
_LARGEST_SAMPLE = 1e15
_STAMPING_ROWS = 2**17
_MOST_CLOCKS = 4
_AGREE_S, _AGREE_SHARE = 3.0, 1e-3


class Placed(NamedTuple):
    samples: Spool
    runs: Runs
    stamped_hz: float | None
    """The rate by the stamps alone; None where they can't give one."""
    origin_s: float
    """The first row's time in a column of numbers; 0 if there is none."""
    start: tuple[datetime | time | None, tuple[str, ...]]
    """By a column of clock times, and a note if its date is in doubt."""
    cautions: tuple[Caution, ...]
    restarts: bool = False
    contradicted: bool = False
    """Whether the column of clock times shows that more time passed, or less."""


class _Parsed(NamedTuple):
    samples: Spool
    times: Spool
    clock: Clock
    cautions: tuple[Caution, ...]


def place_rows(
    path: Path, layout: Layout, roles: Roles, given_hz: float | None, order: DateOrder | None
) -> Placed:
    """Each time column is tried in turn, until one neither restarts nor is contradicted."""
    columns = [*roles.times, *(roles.counters if given_hz else ())][:_MOST_CLOCKS]
    if not columns and given_hz is None:
        named = any(column.heading.is_time for column in layout.columns)
        cause = "its time column holds text" if named else "has no time column"
        raise RecordingError(f"{path}: {cause}. Give the sampling rate with {_GIVE_RATE}.")
    doubtful: list[Placed] = []
    errors: list[TimeError] = []
    for column in columns:
        if column in roles.counters and doubtful:
            break
        try:
            placed = _place_by(
                column, _parse(path, layout, roles, column, order), layout, roles, given_hz
            )
        except TimeError as error:
            errors += [] if column in roles.counters else [error]
        else:
            if not placed.restarts and not placed.contradicted:
                return placed
            doubtful.append(placed)
    if doubtful:
        return min(doubtful, key=lambda each: each.restarts)
    if given_hz is None:
        raise RecordingError(
            f"{path}: the time column {errors[0]}. Mend it, or take the rows as evenly spaced "
            f"with {_GIVE_RATE}."
        )
    samples, _, clock, cautions = _parse(path, layout, roles, None, order)
    if errors:
        cautions += flaw(
            f"The time column {errors[0]}. Rows are read at {given_hz:g} Hz, so a gap would go "
            "unseen."
        )
    runs = Runs(np.array([0]), np.array([samples.n_rows]))
    return Placed(samples, runs, None, 0.0, _start(clock, layout, roles), cautions)


def _parse(
    path: Path, layout: Layout, roles: Roles, column: int | None, order: DateOrder | None
) -> _Parsed:
    by_clock = column is not None and column == roles.clock
    numbers = [*roles.stored, *([] if by_clock or column is None else [column])]
    texts = [] if roles.clock is None else [n for n in (roles.clock, roles.date) if n is not None]
    reader = RowReader(path, layout, numbers, texts, timed=column is not None)
    samples, times, clock = Spool(np.float32, len(roles.stored)), Spool(np.float64), Clock(order)
    for values, cells in reader:
        stored = values[:, : len(roles.stored)]
        samples.append(np.where(abs(stored) < _LARGEST_SAMPLE, stored, np.nan))
        if by_clock:
            times.append(clock.seconds(*cells))
        elif column is not None:
            times.append(values[:, -1])
        if cells and not by_clock:  # parsing clock times is slow, and the ends are enough
            stamped = [row for row, cell in enumerate(cells[0]) if cell]
            clock.seconds(*([each[row] for row in stamped[:1] + stamped[-1:]] for each in cells))
    if samples.n_rows < 2:
        raise RecordingError(f"{path}: holds no samples to speak of. Was the copy cut short?")
    return _Parsed(samples, times, clock, reader.cautions)


def _place_by(
    column: int, parsed: _Parsed, layout: Layout, roles: Roles, given_hz: float | None
) -> Placed:
    samples, times, clock, cautions = parsed
    own, counts = layout.columns[column], column in roles.counters
    if counts and (modulus := own.modulus()):
        _unwrap(times, modulus)
    _move_stamps_to_first_rows(times)
    head = times.read(0, _STAMPING_ROWS)
    stamping = find_stamping(head, counts=counts)
    unit_s = 1.0 if own.holds is Cell.CLOCK else own.heading.unit_s
    try:
        unit_s = unit_s or (None if counts else guess_unit_s(stamping.period, np.nanmedian(head)))
    except TimeError:
        if given_hz is None:
            raise
    tells_rate = unit_s is not None
    unit_s = unit_s or 1 / (stamping.period * (given_hz or math.nan))
    flaws = mend(times, samples, stamping, unit_s)
    fs_hz, runs, origin_s = find_timeline(times, stamping, unit_s)
    by_clock = column == roles.clock
    flaws[Flaw.BAD_STAMP] += clock.n_unreadable * by_clock
    for kind, count in (+flaws).items():
        cautions += flaw(kind.value.format(places=f"{count:,} place{'s' * (count > 1)}"))
    duration_s = runs.end / fs_hz
    return Placed(
        samples,
        runs,
        fs_hz if tells_rate else None,
        origin_s if tells_rate and not by_clock else 0.0,
        _start(clock, layout, roles, origin_s if by_clock else None),
        cautions,
        restarts=flaws[Flaw.RESTART] > 0,
        contradicted=not by_clock
        and abs(clock.span_s - duration_s) > _AGREE_S + _AGREE_SHARE * duration_s,
    )


def _start(
    clock: Clock, layout: Layout, roles: Roles, origin_s: float | None = None
) -> tuple[datetime | time | None, tuple[str, ...]]:
    if roles.clock is None:
        return None, ()
    heading, _, cells, _ = layout.columns[roles.clock]
    has_hours = any(cell.count(":") > 1 for cell in cells)
    return clock.start(elapsed="elapsed" in heading.name.lower() or not has_hours, at_s=origin_s)


def _unwrap(counts: Spool, modulus: float) -> None:
    """Let a counter that starts again after its highest number count on."""
    last: FloatArray = np.empty(0)
    for first in range(0, counts.n_rows, _STAMPING_ROWS):
        part = counts.read(first, first + _STAMPING_ROWS)
        if len(known := part[np.isfinite(part)]):
            last = last if len(last) else known[:1]
            part[np.isfinite(part)] = known = last + np.cumsum(
                np.diff(known, prepend=last) % modulus
            )
            counts.write(first, part)
            last = known[-1:]


def _move_stamps_to_first_rows(times: Spool) -> None:
    """Some loggers stamp a packet's last row, and leave the others blank."""
    stamped = np.flatnonzero(np.isfinite(times.read(0, _STAMPING_ROWS)))
    shift = int(stamped[0]) if len(stamped) > 2 else 0
    if shift and shift + 1 == np.median(np.diff(stamped)):
        for first in range(0, times.n_rows, _STAMPING_ROWS):
            part = times.read(first + shift, first + shift + _STAMPING_ROWS)
            times.write(first, part)
        times.write(times.n_rows - shift, np.full(shift, np.nan))
