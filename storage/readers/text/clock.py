"""A column of clock times as seconds that run on through midnight."""

import math
import re
from collections.abc import Sequence
from datetime import date, datetime, time
from functools import lru_cache

import numpy as np

from ....core.arrays import FloatArray
from ..dates import DAY_S, DateOrder, Stamp, parse_time, possible_dates, start_of
from ..numerals import is_missing
from .encoding import clean_cell, one_line

_SECONDS = re.compile(r"(.*?\d:\d\d:|\[?\d+:(?=\d\d[.,]))(\d\d(?:[.,]\d+)?)(?![\d:])(.*)", re.A)
_DOTTED = re.compile(r"\d\d?\.\d\d?\.\d{4}")  # no country that writes dots puts the month first
_USUAL_ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy")  # the year leads only with four digits
_FIRST_WITHIN_S = 2.0
_HOUR_S = 3600
_WRAP_WITHIN_S = 60


class Clock:
    """Give it the rows in order. A change of date tells whether the day or the month is first."""

    def __init__(self, order: DateOrder | None) -> None:
        self.n_unreadable = 0
        self._order = order
        self._first: Stamp | None = None
        self._first_dates: dict[DateOrder, date] = {}
        self._days: dict[str, float] = {}
        self._first_s = self._latest_s = math.nan
        self._last_s, self._wrapped_s = math.nan, 0.0
        self._before_jump = (math.nan, 0.0)

    @property
    def span_s(self) -> float:
        """From the first time given to the latest; NaN if there was none."""
        return self._latest_s - self._first_s

    def seconds(self, cells: Sequence[str], days: Sequence[str] | None = None) -> FloatArray:
        """NaN for a cell that is empty or no time."""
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
                self.n_unreadable += 1
        if len(known := times[np.isfinite(times)]):
            self._first_s = known[0] if math.isnan(self._first_s) else self._first_s
            self._latest_s = known[-1]
        return times

    def start(
        self, *, elapsed: bool, at_s: float | None = None
    ) -> tuple[datetime | time | None, tuple[str, ...]]:
        """The time of the first row, and a note if its date could not be settled.

        `at_s` is that time by the later rows, which overrule a first stamp that is far from it.
        """
        first = self._first
        if first is None or (not first.day and (elapsed or not 1 <= first.seconds < DAY_S)):
            return None, ()
        error_s = at_s - self._first_s if at_s is not None else 0.0
        days, seconds = divmod(first.seconds + error_s * (abs(error_s) > _FIRST_WITHIN_S), DAY_S)
        ordinals = {day.toordinal() + int(days) for day in self._first_dates.values()}
        dates = {date.fromordinal(n) for n in ordinals if 0 < n <= date.max.toordinal()}
        if len(dates) < 2:
            return start_of(next(iter(dates), None), seconds), ()
        return start_of(None, seconds), (
            f"The date {one_line(first.day)} could be day or month first, and is left out. "
            "Say which with --set read.date_order=dmy (or mdy).",
        )

    def _since_first_midnight(self, seconds: float, day: str) -> float:
        if day:
            return seconds + DAY_S * (self._days[day] if day in self._days else self._count(day))
        if abs(seconds - self._last_s) > _WRAP_WITHIN_S:
            earlier_s, earlier_wrapped_s = self._before_jump
            self._before_jump = self._last_s, self._wrapped_s
            if 0 <= seconds - earlier_s < _WRAP_WITHIN_S:
                self._wrapped_s = earlier_wrapped_s  # the jump was a wrong stamp, and is undone
            elif seconds < _WRAP_WITHIN_S and _HOUR_S - _WRAP_WITHIN_S < self._last_s < _HOUR_S:
                self._wrapped_s += _HOUR_S  # a spreadsheet saves times as mm:ss.0
            elif self._last_s - seconds > DAY_S / 2:
                self._wrapped_s += DAY_S
        self._last_s = seconds
        return seconds + self._wrapped_s

    def _count(self, day: str) -> float:
        """The days since the first row's, in the order of day and month that makes them fewest."""
        dates = possible_dates(day)
        if not self._days:
            usual = {order: dates[order] for order in _USUAL_ORDERS if order in dates} or dates
            order = self._order or ("dmy" if _DOTTED.fullmatch(day) else None)
            self._first_dates = {order: dates[order]} if order in dates else usual
        spans = {o: (dates[o] - first).days for o, first in self._first_dates.items() if o in dates}
        if not spans:
            self.n_unreadable += 1
            return math.nan
        nearest = self._days[day] = min(spans.values(), key=abs)
        self._first_dates = {o: self._first_dates[o] for o in spans if spans[o] == nearest}
        return nearest


@lru_cache(maxsize=8)
def _stamp(cell: str) -> Stamp | None:
    return parse_time(clean_cell(cell))
