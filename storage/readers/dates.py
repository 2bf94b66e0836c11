"""Dates and clock times as people and recorders spell them."""

import re
import unicodedata
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import Literal, NamedTuple

from .text.encoding import unaccented
from .units import SECONDS_IN

DAY_S = 86_400
DateOrder = Literal["dmy", "mdy", "ymd"]

_MONTHS = (
    *("jan|ene|gen", "fe[bv]", "ma[rae]|mr[zt]", "a[pvb]r", "ma[yigj]|mei", "jun|juin|giu"),
    *("jul|juil|lug", "aug|aou|ago", "se[pt]", "o[cktu]t", "nov", "de[czs]|dic"),
)
"""How each begins in the main European languages."""
_FILLERS = re.compile(r"(?<=\d)(?:st|nd|rd|th|er)|\b(?:de|del|le|a|at|um|uhr|om|alle|as|las|kl)\b")
_UNIX_S = (1e9, 2.2e9)  # 2001 to 2039. A device's own count of seconds is seldom so high.
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*")
_CLOCK = re.compile(
    r"(?<![\d:])(?P<fields>\d{1,4}(?::\d\d){1,2})(?:[.,](?P<fraction>\d{1,9}))?(?![\d:])"
    r"\s*(?:(?P<half>[ap])\.?\s?m\b\.?)?\s*(?P<zone>z|utc|gmt|[-+]\d\d(?::?\d\d)?)?",
    re.A,
)
_DAYS = re.compile(r"(\d{1,4}) days?", re.A)
_DURATION = re.compile(r"(\d{1,20}(?:[.,]\d{1,20})?(?:e-\d\d)?) ?([a-zμ]+)", re.A)
_LONGEST_STAMP = 64


class Stamp(NamedTuple):
    """A clock time, and the date that was written with it."""

    seconds: float
    """Since midnight. A time elapsed may pass a day."""
    day: str
    """The date as written; empty where there is none."""
    zone_s: int | None
    """How far the clock is ahead of UTC, where that is stated."""
    has_seconds: bool
    """False for `14:30`, which is taken for hours and minutes."""


def parse_stamp(cell: str) -> Stamp | None:
    """`23:59:58.5`, `11:59 PM`, `2024-03-01T23:59:58Z`, `[23:59:58 01/03/2024]`; else None."""
    if ":" not in cell or len(cell) > _LONGEST_STAMP:
        return None
    cell = unicodedata.normalize("NFKC", cell).lower().strip("[] ")
    if not (match := _CLOCK.search(cell)):
        return None
    fields = [int(field) for field in match["fields"].split(":")]
    has_seconds = len(fields) == 3 or match["fraction"] is not None
    hours, minutes, seconds = [0, *fields][-3:] if has_seconds else [*fields, 0]
    if seconds > 60 or (minutes > 59 and (len(fields) == 3 or not has_seconds)):
        return None
    if match["half"]:
        if not 1 <= hours <= 12:
            return None
        hours = hours % 12 + (12 if match["half"] == "p" else 0)
    day = (cell[: match.start()].removesuffix("t") + cell[match.end() :]).strip(" ,_")
    if days := _DAYS.fullmatch(day):  # a time elapsed, as pandas writes it
        hours, day = hours + 24 * int(days[1]), ""
    if day and not possible_dates(day):
        return None
    total = 3600 * hours + 60 * minutes + seconds + float(f"0.{match['fraction'] or 0}")
    return Stamp(total, day, _zone_s(match["zone"]), has_seconds)


def parse_time(cell: str) -> Stamp | None:
    """As `parse_stamp`, and a time elapsed with its unit: `0.004 sec`, as MATLAB writes it."""
    match = _DURATION.fullmatch(cell.casefold())
    if match and match[2] in SECONDS_IN:
        return Stamp(float(match[1].replace(",", ".")) * SECONDS_IN[match[2]], "", None, True)
    return parse_stamp(cell)


def possible_dates(text: str) -> dict[DateOrder, date]:
    """The date that `text` names in each order that it may be written in.

    A date that leaves no doubt, such as `2024-03-01` or `1 Mar 2024`, is given for every order.
    """
    text = _FILLERS.sub("", _WEEKDAY.sub("", unaccented(text)))
    if compact := re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text):
        text = "-".join(compact.groups())
    parts = re.findall(r"[a-z]+|[0-9]+", text)
    if len(parts) != 3 or len(text) > _LONGEST_STAMP:
        return {}
    first, second, third = parts
    readings: dict[DateOrder, tuple[str, str, str]] = {
        "dmy": (third, second, first),
        "mdy": (third, first, second),
        "ymd": (first, second, third),
    }
    if first.isalpha():
        readings = dict.fromkeys(readings, readings["mdy"])
    elif len(first) == 4:
        readings = dict.fromkeys(readings, readings["ymd"])
    elif second.isalpha():
        readings = dict.fromkeys(readings, readings["dmy"])
    dates = {order: _date(*reading) for order, reading in readings.items()}
    return {order: day for order, day in dates.items() if day}


def start_of(day: date | None, seconds: float) -> datetime | time | None:
    """A recording's start: the time of day alone where the date is unknown."""
    if not 0 <= seconds < DAY_S:
        return None
    moment = datetime.combine(day or date.min, time()) + timedelta(seconds=seconds)
    # A year such as 1 or 9999 stands for "unknown", and leaves no room to add a time to it.
    return moment if day and 1800 < day.year < 9000 else moment.time()


def unix_time(number: float) -> datetime | None:
    """The time in UTC, if a number is seconds, ms, µs or ns since 1970 of a likely year."""
    for per_second in (1, 1e3, 1e6, 1e9):
        if _UNIX_S[0] < number / per_second < _UNIX_S[1]:
            return datetime(1970, 1, 1) + timedelta(seconds=round(number / per_second, 3))
    return None


def _date(year: str, month: str, day: str) -> date | None:
    with suppress(ValueError, OverflowError):
        number = _month(month) if month.isalpha() else int(month)
        if len(year) == 2:  # EDF's rule: 85 is 1985, and 84 is 2084
            return date(int(year) + (1900 if int(year) >= 85 else 2000), number, int(day))
        if len(year) == 4:
            return date(int(year), number, int(day))
    return None


def _month(name: str) -> int:
    return next((n for n, form in enumerate(_MONTHS, 1) if re.match(form, name)), 0)


def _zone_s(zone: str | None) -> int | None:
    if zone is None:
        return None
    if zone.isalpha():
        return 0
    digits = zone[1:].replace(":", "")
    return (3600 * int(digits[:2]) + 60 * int(digits[2:] or 0)) * (-1 if zone[0] == "-" else 1)
