"""A result as tables: CSV files and data frames."""

import csv
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import fields
from os import PathLike
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from ...core.errors import HolterError
from ..derived.concerns import Concern
from ..result.groups.beats import Span
from ..result.groups.cautions import Caution
from ..result.groups.hrv import HrvDayPart, HrvPeriod
from ..result.groups.intervals import IntervalHour, QtFinding
from ..result.groups.position import PositionChange
from ..result.groups.rhythm import RhythmEvent, RhythmHour, Template
from ..result.groups.st import StFinding
from ..result.groups.summary import Hour, LeadSummary
from ..result.groups.verdicts import Episode
from ..result.reading import Result
from ..reviews.alarms import Alarm
from ..reviews.decisions import automatic
from ..reviews.review import corrected, read_review
from . import rows

Columns = Mapping[str, Sequence[Any] | np.ndarray]

# A spreadsheet takes a cell that begins with one of these for a formula.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_TREND_COLUMNS = ("level_uv", "reference_uv", "deviation_uv", "uncertainty_uv")
_DECISION_COLUMNS = ("event", "status", "finding", "reviewer", "at", "note", "result_fingerprint")
_MOTION_COLUMNS = ("time_s", "posture", "tilt_deg", "activity_mg")


def write_csv_tables(result: Result, folder: str | PathLike[str]) -> list[Path]:
    """Write a result's tables, as its review leaves them, to `NAME.TABLE.csv` files.

    Parameters
    ----------
    result
        An open result.
    folder
        It is made if need be.

    Returns
    -------
    list of Path
        The files. Where there is a review, `automatic_summary` holds the figures before it.

    Examples
    --------
    >>> with open_result("results/p017.h5") as result:  # doctest: +SKIP
    ...     write_csv_tables(result, "tables")
    """
    plain = automatic(result)
    result = corrected(plain)
    tables = {name: make(result) for name, make in TABLES.items()}
    if result is not plain:
        tables["automatic_summary"] = _summary(plain)
    paths = [Path(folder) / f"{result.path.stem}.{name}.csv" for name in tables]
    for path, columns in zip(paths, tables.values(), strict=True):
        save_csv(columns, path)
    return paths


def save_csv(columns: Columns, path: Path) -> None:
    # Excel needs the byte-order mark to read µ and accents. A file's name need not be Unicode.
    with (
        writing_into(path.parent),
        path.open("w", encoding="utf-8-sig", errors="backslashreplace", newline="") as file,
    ):
        write_csv(columns, file)


def write_csv(columns: Columns, file: TextIO) -> None:
    cells = (
        rows.numbers(column)
        if isinstance(column, np.ndarray) and column.dtype.kind == "f"
        else map(_cell, column)
        for column in columns.values()
    )
    writer = csv.writer(file)
    writer.writerow(columns)
    writer.writerows(zip(*cells, strict=True))


@contextmanager
def writing_into(folder: Path) -> Iterator[None]:
    """Make the folder, and turn a failure to write there into a `HolterError`."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield
    except OSError as error:
        path = error.filename2 or error.filename or folder
        raise HolterError(f"{path}: can't be written ({error.strerror}).") from error


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return round(value, rows.DECIMALS) if math.isfinite(value) else None
    value = ";".join(value) if isinstance(value, list | tuple) else value
    is_formula = isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS)
    return f"'{value}" if is_formula else value


def _names(row_type: Any) -> list[str]:
    return [field.name for field in fields(row_type)]


def _of(row_type: Any, records: Sequence[Any], *first: str) -> Columns:
    return {name: [getattr(r, name) for r in records] for name in (*first, *_names(row_type))}


def _transposed(names: Iterable[str], records: Sequence[rows.Row]) -> Columns:
    return {name: [record[name] for record in records] for name in names}


def _summary(result: Result) -> Columns:
    row = {
        "id": result.id,
        "duration_s": result.recording.duration_s,
        **rows.figures(result.summary),
        "concerns": [each.text for each in result.concerns],
        "cautions": [each.text for each in result.cautions],
        "review": read_review(result).text,
    }
    return _transposed(row, [row])


def _beats(result: Result) -> Columns:
    return {
        "time_s": result.beats.time_s,
        "label": rows.labels(result),
        "class": rows.classes(result),
        "automatic_class": rows.classes(automatic(result)),
    }


def _decisions(result: Result) -> Columns:
    records = [each["alarm"] | each for each in rows.decisions(result)]
    return _transposed((*_DECISION_COLUMNS, *_names(Alarm)), records)


def _st_trend(result: Result) -> Columns:
    st, leads = result.st, result.recording.leads
    return {
        "time_s": np.tile(st.time_s, len(leads)),
        "lead": [lead for lead in leads for _ in st.time_s],
        **{name: getattr(st, name).astype(float).round(1).ravel() for name in _TREND_COLUMNS},
    }


def _hrv(result: Result) -> Columns:
    row = rows.figures(result.hrv)
    return _transposed(row, [row])


TABLES: dict[str, Callable[[Result], Columns]] = {
    "summary": _summary,
    "concerns": lambda r: _of(Concern, r.concerns),
    "cautions": lambda r: _of(Caution, r.cautions),
    "episodes": lambda r: _transposed(
        (*_names(Episode), "decision", "reviewed_verdict"), rows.episodes(r)
    ),
    "st_findings": lambda r: _of(StFinding, r.st.findings),
    "st_trend": _st_trend,
    "position_changes": lambda r: _of(PositionChange, r.position.changes),
    "motion": lambda r: {name: getattr(r.motion, name) for name in _MOTION_COLUMNS},
    "not_analysed": lambda r: _of(Span, r.not_analysed),
    "hours": lambda r: _of(Hour, r.summary.hours),
    "leads": lambda r: _of(LeadSummary, r.summary.leads),
    "beats": _beats,
    "templates": lambda r: _of(Template, r.rhythm.templates),
    "rhythm_events": lambda r: _of(RhythmEvent, r.rhythm.events),
    "rhythm_hours": lambda r: _of(RhythmHour, r.rhythm.hours),
    "hrv": _hrv,
    "hrv_hours": lambda r: _of(HrvPeriod, r.hrv.hours, "start_s", "end_s"),
    "hrv_windows": lambda r: _of(HrvPeriod, r.hrv.windows, "start_s", "end_s"),
    "hrv_day_night": lambda r: _of(HrvDayPart, r.hrv.day_night, "name"),
    "intervals": rows.intervals,
    "interval_hours": lambda r: _of(IntervalHour, r.intervals.hours, "start_s", "end_s"),
    "qt_findings": lambda r: _of(QtFinding, r.intervals.findings),
    "decisions": _decisions,
}
