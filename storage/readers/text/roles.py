"""What each column of a text file is for, and so whether the file is a recording or a table."""

import re
from functools import lru_cache
from itertools import accumulate, groupby, pairwise
from operator import itemgetter
from pathlib import Path
from statistics import median
from typing import NamedTuple

from ....core.errors import RecordingError
from ..dates import parse_time, unix_time
from ..numerals import parse_number
from ..units import microvolts_in
from .columns import Cell, Heading, parse_heading
from .encoding import SEPARATORS, decode, split_cells
from .layout import Column, Layout, find_layout

_SLOWEST_HZ = 10.0  # slower than this is a trend or a list of events, even under a lead's name
_LONG_ROWS = 250
_QUICK_ROWS = 8
_LONGEST_HEADER = 1000
_NUMBERS_ONLY = re.compile(r"\s*[-+]?\d[-+\d.,;:/eET\s]*")


class Roles(NamedTuple):
    """Columns by number."""

    times: tuple[int, ...]
    """Numbers or clock times, the likeliest to be precise first."""
    counters: tuple[int, ...]
    """Of rows or packets. They show what was lost, but not the rate."""
    clock: int | None
    date: int | None
    signals: tuple[int, ...]
    axes: tuple[int, ...]
    others: tuple[int, ...]

    @property
    def stored(self) -> tuple[int, ...]:
        return self.signals + self.axes


def find_roles(layout: Layout) -> Roles:
    columns = dict(enumerate(layout.columns))
    clocks = [n for n, column in columns.items() if column.holds is Cell.CLOCK]
    dates = [n for n, column in columns.items() if column.holds is Cell.DATE]
    times, counters = [], []
    for n, column in columns.items():
        heading = column.heading
        if column.holds is not Cell.NUMBER or (microvolts_in(heading.unit) and not heading.is_time):
            continue
        if heading.is_time:
            times.append(n)
        elif len(columns) > 1 and not heading.is_ecg and not heading.is_acceleration:
            if unix_time(column.numbered()[-1][1]) and sum(column.steps()[1:]) > 0:
                times.append(n)
            elif column.counts() and not heading.unit_s:
                counters.append(n)
            elif n == 0 and column.rises():
                times.append(n)
    with_unit = [n for n in times if columns[n].heading.unit_s]
    rest = [n for n in columns if n not in times + counters + clocks + dates]
    axes = tuple(n for n in rest if columns[n].heading.is_acceleration)
    signals = tuple(n for n in rest if n not in axes and _may_be_signal(columns[n]))
    others = tuple(n for n in rest if n not in signals + axes and columns[n].heading.name)
    clock, date = next(iter(clocks), None), next(iter(dates), None)
    in_order = tuple(dict.fromkeys(with_unit + clocks[:1] + times))
    return Roles(in_order, tuple(counters), clock, date, signals, axes, others)


def holds_samples(path: Path, head: bytes) -> bool:
    """Whether a text file is a recording, perhaps a broken one, and not a note or a table."""
    if _is_plainly_ecg(decode(head).splitlines()):
        return True
    try:
        layout = find_layout(path)
    except RecordingError:
        return _was_meant_as_recording(path, head)
    roles = find_roles(layout)
    signals = [layout.columns[n] for n in roles.signals]
    n_rows = max(len(column.cells) for column in layout.columns)
    labels = [n for n in roles.others if layout.columns[n].holds is Cell.TEXT]
    is_named = any(column.heading.is_ecg for column in signals)
    step_s = _step_s(layout.columns[roles.times[0]]) if roles.times else None
    if not signals:
        return False
    if step_s is not None:
        return step_s < 1 / _SLOWEST_HZ and (is_named or (n_rows > _LONG_ROWS and step_s > 0))
    if labels or len(signals) < len(roles.others):
        return is_named and n_rows > _LONG_ROWS and (bool(roles.counters) or len(labels) < 2)
    varies = not all(column.rises() for column in signals)
    return varies and (is_named or (n_rows > _LONG_ROWS and _is_smooth(signals)))


def _may_be_signal(column: Column) -> bool:
    if column.holds is Cell.NUMBER:
        return column.heading.may_be_ecg
    if column.holds is Cell.EMPTY:
        return column.heading.is_ecg or bool(
            microvolts_in(column.heading.unit) and column.heading.name
        )
    return False


def _step_s(column: Column) -> float | None:
    """About how far apart the rows are in time; None if the unit is not stated."""
    unit_s = 1.0 if column.holds is Cell.CLOCK else column.heading.unit_s
    if not unit_s:
        return None
    changes = [next(same) for _, same in groupby(column.numbered(), key=itemgetter(1))]
    steps = [abs(t - s) / (m - n) for (n, s), (m, t) in pairwise(changes)]
    return unit_s * median(steps) if steps else 0.0


def _is_smooth(signals: list[Column]) -> bool:
    """Whether some column's samples follow on from each other, as ages and scores do not."""
    for column in signals:
        steps = column.steps()
        levels = list(accumulate(steps, initial=0.0))
        if not steps or median(map(abs, steps)) <= (max(levels) - min(levels)) / 8:
            return True
    return False


def _is_plainly_ecg(lines: list[str]) -> bool:
    """The usual export, told without its layout: leads' names over many rows a second."""
    top = next((n for n, line in enumerate(lines) if _NUMBERS_ONLY.fullmatch(line)), len(lines))
    rows = lines[top : top + _QUICK_ROWS + 1]
    header = next(filter(None, map(_plain_header, lines[max(top - 2, 0) : top])), None)
    if header is None or len(lines) <= top + len(rows) or not _NUMBERS_ONLY.fullmatch(rows[-1]):
        return False
    separator, first = header
    if not first.is_time:
        return True
    early, late = (_number(row.split(separator)[0]) for row in (rows[0], rows[-1]))
    return 0 < (late - early) * (first.unit_s or 1.0) < _QUICK_ROWS / _SLOWEST_HZ / 2


def _number(cell: str) -> float:
    stamp = parse_time(cell)
    return stamp.seconds if stamp else parse_number(cell.strip().replace(",", ".")) or 0.0


@lru_cache(maxsize=256)
def _plain_header(line: str) -> tuple[str, Heading] | None:
    """The separator and first heading of a row that names leads only, or time and then a lead."""
    for separator in SEPARATORS if len(line) < _LONGEST_HEADER else ():
        first, *rest = map(parse_heading, split_cells(line, separator))
        if rest and rest[0].is_ecg and (first.is_time or all(h.is_ecg for h in (first, *rest))):
            return separator, first
    return None


def _was_meant_as_recording(path: Path, head: bytes) -> bool:
    """A header with no rows under it, or a whole signal on one line."""
    lines = decode(head).splitlines()
    if any(map(_plain_header, lines[:2])) and path.suffix.lower() != ".md":
        return True
    longest = max(lines, key=len)
    return len(longest) > len(head) / 2 > 1000 and bool(_NUMBERS_ONLY.fullmatch(longest))
