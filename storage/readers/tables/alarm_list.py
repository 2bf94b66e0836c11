"""A monitor's alarms, from a table of seconds or clock times."""

import math
from datetime import date, datetime, time, timedelta
from os import PathLike

from ....core.errors import HolterError
from ...result.groups.read import Read
from ...reviews.monitor_alarms import MonitorAlarm
from ..dates import DAY_S, DateOrder, Stamp, parse_stamp, possible_dates
from ..leads import find_lead
from ..limits import MAX_ALARMS, MAX_DURATION_S
from ..numerals import is_missing
from ..text.encoding import one_line
from ..units import SECONDS_IN
from .table import Row, Table, read_table


def _with_units(*names: str) -> tuple[str, ...]:
    return (*(f"{name}_{unit}" for name in names for unit in SECONDS_IN), *names)


_TIME = _with_units(
    *("time", "start", "start_time", "onset", "alarm_time", "elapsed", "elapsed_time"),
    *("timestamp", "datetime", "date_time", "clock", "clock_time"),
)
_END = _with_units("end", "end_time", "stop", "stop_time")
_DURATION = _with_units("duration")
_DATE = ("date", "start_date", "alarm_date")
_LEAD = ("lead", "lead_name", "leads", "channel")
_RECORDING = ("recording", "record")
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)  # a date that lost its format counts days from here
_ROUNDING_S = 1.0  # a clock time cut to whole seconds may fall just before the first sample


def read_alarm_list(path: str | PathLike[str], recording: Read) -> list[MonitorAlarm]:
    """The alarms in a table with `time_s` and, if known, `end_s` and `lead`, in the table's order.

    An alarm outside the recording, or in a lead that it lacks, is returned like any other.
    """
    table = read_table(path, {"time_s": _TIME}, max_rows=MAX_ALARMS)
    _require_one_recording(table)
    time_column = table.column(_TIME) or "time_s"
    starts = _start_times(table, time_column, recording)
    ends = _end_times(table, time_column, starts, recording)
    lead_column = table.column(_LEAD)
    leads = table.texts(lead_column) if lead_column else [""] * len(starts)
    alarms = []
    for row, start_s, end_s, lead in zip(table.rows, starts, ends, leads, strict=True):
        if end_s is not None and end_s < start_s:
            raise table.error(row, "the alarm ends before it starts. Correct its end, or clear it.")
        any_lead = is_missing(lead) or lead.lower() in ("any", "all")
        alarms.append(
            MonitorAlarm(start_s, end_s, None if any_lead else find_lead(lead, recording.leads))
        )
    return alarms


def _require_one_recording(table: Table) -> None:
    column = table.column(_RECORDING)
    if column and len(set(table.texts(column)) - {""}) > 1:
        raise HolterError(
            f"{table.path}: lists alarms of several recordings. Keep this recording's rows only."
        )


def _start_times(table: Table, column: str, recording: Read) -> list[float]:
    stamps = _stamps(table, column)
    if stamps is None:
        times = _seconds(table, column, recording)
    elif column.startswith("elapsed"):
        times = _elapsed(table, stamps)
    else:
        times = _clock_times(table, stamps, recording)
    for row, time_s in zip(table.rows, times, strict=True):
        if time_s is None:
            raise table.error(row, "the alarm has no time. Fill it in, or delete the row.")
    return [time_s for time_s in times if time_s is not None]


def _end_times(
    table: Table, time_column: str, starts: list[float], recording: Read
) -> list[float | None]:
    column = table.column(_END) or table.column(_DURATION)
    if column is None:
        return [None] * len(starts)
    stamps = _stamps(table, column)
    if stamps is None:
        times = _seconds(table, column, recording)
    elif column in _DURATION or time_column.startswith("elapsed"):
        times = _elapsed(table, stamps)
    else:
        origin_s = _origin_s(table, recording)
        times = [
            start_s + (stamp.seconds - origin_s - start_s) % DAY_S if stamp else None
            for start_s, stamp in zip(starts, stamps, strict=True)
        ]
        # An end "most of a day later" is one that lies before its start.
        times = [
            end_s - DAY_S if end_s and end_s - start_s > 0.75 * DAY_S else end_s
            for start_s, end_s in zip(starts, times, strict=True)
        ]
    origins = starts if column in _DURATION else [0.0] * len(starts)
    return [None if t is None else round(o + t, 6) for o, t in zip(origins, times, strict=True)]


def _seconds(table: Table, column: str, recording: Read) -> list[float | None]:
    unit_s = SECONDS_IN.get(column.rpartition("_")[2], 1.0)
    numbers = table.numbers(column, largest=recording.duration_s / unit_s)
    given = [number for number in numbers if number is not None]
    if given and column.rpartition("_")[2] not in SECONDS_IN and column not in _DURATION:
        start = recording.start_time
        first_day = (start - _SPREADSHEET_EPOCH) / timedelta(days=1) if start else math.inf
        if all(-1 < number - first_day < 1 + recording.duration_s / DAY_S for number in given):
            return [None if n is None else round((n - first_day) * DAY_S, 3) for n in numbers]
        if 0 < max(given) < 1:
            raise HolterError(
                f"{table.path}: {column} could be seconds, or a spreadsheet's fractions of a day. "
                f"Format it as a time, or name it {column}_s."
            )
    for row, number in zip(table.rows, numbers, strict=True):
        if number is not None and abs(number) * unit_s > MAX_DURATION_S:
            raise table.error(
                row, f"{column} is {number:g}. Give seconds from the recording's start."
            )
    return [None if number is None else number * unit_s for number in numbers]


def _stamps(table: Table, column: str) -> list[Stamp | None] | None:
    """Each row's clock time, or None if the column holds plain numbers."""
    cells = table.texts(column)
    if not any(":" in cell for cell in cells):
        return None
    date_column = table.column(_DATE)
    days = table.texts(date_column) if date_column else [""] * len(cells)
    stamps = []
    for row, cell, day in zip(table.rows, cells, days, strict=True):
        stamp = parse_stamp(cell)
        if stamp is None and not is_missing(cell):
            raise table.error(
                row,
                f"{column} is '{one_line(cell)}'. Write every time as HH:MM:SS, or as seconds.",
            )
        if stamp and stamp.zone_s is not None:
            raise table.error(
                row,
                f"'{one_line(cell)}' has a time zone, and the recorder's clock has none. "
                "Write the time that the recorder showed, with no zone.",
            )
        if stamp and day and not possible_dates(day):
            raise table.error(row, f"'{one_line(day)}' is not a date. Write it as YYYY-MM-DD.")
        stamps.append(stamp and stamp._replace(day=stamp.day or day))
    return stamps


def _elapsed(table: Table, stamps: list[Stamp | None]) -> list[float | None]:
    for row, stamp in zip(table.rows, stamps, strict=True):
        if stamp and not stamp.has_seconds:
            raise table.error(row, "a time could be HH:MM or MM:SS. Write it as HH:MM:SS.")
    return [stamp.seconds if stamp else None for stamp in stamps]


def _origin_s(table: Table, recording: Read) -> float:
    """The time of day at the first sample."""
    clock = recording.start.partition("T")[2] or recording.start_clock
    if not clock:
        raise HolterError(
            f"{table.path}: holds clock times, but the recording does not say when it began. "
            "Give seconds from its start, or name the column `elapsed` if they count from there."
        )
    moment = datetime.combine(date.min, time.fromisoformat(clock))
    return (moment - datetime.min).total_seconds()


def _clock_times(table: Table, stamps: list[Stamp | None], recording: Read) -> list[float | None]:
    origin_s = _origin_s(table, recording)
    known = [stamp for stamp in stamps if stamp]
    if len(known) < len(stamps):
        return [0.0 if stamp else None for stamp in stamps]
    for row, stamp in zip(table.rows, known, strict=True):
        if stamp.seconds > DAY_S:
            raise table.error(row, "not a time of day. Name the column `elapsed` if it is that.")
    days = _days_from_start(table, known, recording)
    choices = [
        _occurrences(stamp.seconds - origin_s, recording.duration_s)
        if day is None
        else [day * DAY_S + stamp.seconds - origin_s]
        for stamp, day in zip(known, days, strict=True)
    ]
    times = _settle_by_order(table, choices)
    if not any(-_ROUNDING_S <= time_s <= recording.duration_s for time_s in times):
        raise HolterError(
            f"{table.path}: no alarm falls in the recording, which began at "
            f"{recording.start or recording.start_clock} and lasts {recording.duration_s:.0f} s. "
            "Name the column `elapsed` if the times count from its start."
        )
    return [0.0 if -_ROUNDING_S < time_s < 0 else round(time_s, 6) for time_s in times]


def _days_from_start(table: Table, stamps: list[Stamp], recording: Read) -> list[int | None]:
    """Days from the recording's first to each stamp's, in the date order that fits it best."""
    written = {stamp.day: possible_dates(stamp.day) for stamp in stamps if stamp.day}
    if recording.start_time is None or not written:
        return [None] * len(stamps)
    first_day = recording.start_time.date()
    last_day = math.ceil(recording.duration_s / DAY_S)
    every_order: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")
    readings = [
        {text: (dates[order] - first_day).days for text, dates in written.items()}
        for order in every_order
        if all(order in dates for dates in written.values())
    ]
    inside = [sum(0 <= day <= last_day for day in reading.values()) for reading in readings]
    best = [reading for reading, n in zip(readings, inside, strict=True) if n == max(inside)]
    if not best or (max(inside) and any(reading != best[0] for reading in best)):
        raise HolterError(
            f"{table.path}: the dates could be day or month first. Write them as YYYY-MM-DD."
        )
    return [best[0].get(stamp.day) for stamp in stamps]


def _occurrences(offset_s: float, duration_s: float) -> list[float]:
    """Each time that the clock showed this during the recording; if never, the nearest."""
    first_s = (offset_s + _ROUNDING_S) % DAY_S - _ROUNDING_S
    if first_s <= duration_s:
        return [first_s + day * DAY_S for day in range(int((duration_s - first_s) // DAY_S) + 1)]
    return [first_s if first_s - duration_s < DAY_S - first_s else first_s - DAY_S]


def _settle_by_order(table: Table, choices: list[list[float]]) -> list[float]:
    """One time for each row. Where a clock time came twice, the rows' order must tell which."""
    if all(len(times) == 1 for times in choices):
        return [times[0] for times in choices]
    earliest, latest = [-math.inf], [math.inf]
    for times in choices:
        earliest.append(min((t for t in times if t >= earliest[-1]), default=math.inf))
    for times in reversed(choices):
        latest.append(max((t for t in times if t <= latest[-1]), default=-math.inf))
    doubtful: list[Row] = [
        row
        for row, times, low, high in zip(
            table.rows, choices, earliest[1:], latest[:0:-1], strict=True
        )
        if len(times) > 1 and low != high
    ]
    if doubtful:
        raise table.error(
            doubtful[0],
            "the clock showed this time on several days of the recording. "
            "Add the date, or give seconds from the start.",
        )
    return earliest[1:]
