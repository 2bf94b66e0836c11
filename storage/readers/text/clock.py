"""A column of clock times as seconds that run on through midnight."""

import re
from collections.abc import Sequence
from datetime import date, datetime, time
from functools import lru_cache
from pathlib import Path

import numpy as np

from ....core.arrays import FloatArray
from ....core.errors import RecordingError
from ..dates import DAY_S, DateOrder, Stamp, parse_time, possible_dates, start_of
from ..numerals import is_missing
from .encoding import clean_cell, printable

_SECONDS = re.compile(r"(.*?\d:\d\d:|\[?\d+:(?=\d\d[.,]))(\d\d(?:[.,]\d+)?)(?![\d:])(.*)", re.A)
_USUAL_ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy")  # the year leads only with four digits
_HOUR_S = 3600
_WRAP_WITHIN_S = 60


class Clock:
    """Give it the rows in order. A change of date tells whether the day or the month is first."""

    def __init__(self, path: Path, order: DateOrder | None) -> None:
        self._path, self._order = path, order
        self._first: Stamp | None = None
        self._first_dates: dict[DateOrder, date] = {}
        self._days: dict[str, int] = {}
        self._last_s, self._wrapped_s = 0.0, 0.0

    def seconds(self, cells: Sequence[str], days: Sequence[str] | None = None) -> FloatArray:
        """NaN for an empty cell."""
        times = np.full(len(cells), np.nan)
        for row, cell in enumerate(cells):
            # All but the seconds stays the same for thousands of rows, and is parsed once.
            match = _SECONDS.fullmatch(cell)
            stamp = _stamp(f"{match[1]}00.0{match[3]}" if match else cell)
            if stamp is not None:
                seconds = stamp.seconds + (float(match[2].replace(",", ".")) if match else 0)
                day = stamp.day or (clean_cell(days[row]) if days else "")
                self._first = self._first or stamp._replace(seconds=seconds, day=day)
                times[row] = self._since_first_midnight(seconds, day) - (stamp.zone_s or 0)
            elif not is_missing(clean_cell(cell)):
                raise RecordingError(
                    f"{self._path}: the time '{printable(cell)}' is not like the others. Mend it."
                )
        return times

    def start(self, *, elapsed: bool) -> tuple[datetime | time | None, tuple[str, ...]]:
        """The time of the first row, and a note if its date could not be settled."""
        first = self._first
        if first is None or (not first.day and (elapsed or first.seconds < 1)):
            return None, ()
        dates = set(self._first_dates.values())
        if len(dates) < 2:
            return start_of(next(iter(dates), None), first.seconds), ()
        return start_of(None, first.seconds), (
            f"The date {printable(first.day)} could be day or month first, and is left out. "
            "Say which with --set read.date_order=dmy (or mdy).",
        )

    def _since_first_midnight(self, seconds: float, day: str) -> float:
        if day:
            return seconds + DAY_S * (self._days[day] if day in self._days else self._count(day))
        if seconds < self._last_s - _WRAP_WITHIN_S:
            if seconds < _WRAP_WITHIN_S and _HOUR_S - _WRAP_WITHIN_S < self._last_s < _HOUR_S:
                self._wrapped_s += _HOUR_S  # a spreadsheet saves times as mm:ss.0
            elif self._last_s - seconds > DAY_S / 2:
                self._wrapped_s += DAY_S
        self._last_s = seconds
        return seconds + self._wrapped_s

    def _count(self, day: str) -> int:
        """The days since the first row's, in the order of day and month that makes them fewest."""
        dates = possible_dates(day)
        if not self._days:
            usual = {order: dates[order] for order in _USUAL_ORDERS if order in dates} or dates
            self._first_dates = {self._order: dates[self._order]} if self._order in dates else usual
        spans = {o: (dates[o] - first).days for o, first in self._first_dates.items() if o in dates}
        if not spans:
            raise RecordingError(
                f"{self._path}: the date '{printable(day)}' is not like the others. "
                "Write dates as YYYY-MM-DD."
            )
        nearest = self._days[day] = min(spans.values(), key=abs)
        self._first_dates = {o: self._first_dates[o] for o in spans if spans[o] == nearest}
        return nearest


@lru_cache(maxsize=8)
def _stamp(cell: str) -> Stamp | None:
    return parse_time(clean_cell(cell))
