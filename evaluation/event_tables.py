"""References from CSV tables of events. docs/evaluate.md lists the columns."""

import csv
from collections import defaultdict
from os import PathLike
from pathlib import Path

from .reference import Reference, ReferenceChange, ReferenceEpisode
from .st_notes import parse_st_notes

ANY_RECORD = ""


def read_event_table(path: str | PathLike[str]) -> dict[str, Reference]:
    """Each record's events, by its name. A table with no record column has the one key ""."""
    with Path(path).open(newline="") as file:
        rows = list(csv.DictReader(file))
    by_record = defaultdict(list)
    for row in rows:
        by_record[row.get("record") or row.get("segment") or ANY_RECORD].append(row)
    return {name: _reference(rows) for name, rows in by_record.items()}


def _reference(rows: list[dict[str, str]]) -> Reference:
    if "label" in rows[0]:
        return parse_st_notes((float(row["time_s"]), row["label"]) for row in rows)
    if "start_s" in rows[0]:
        return Reference(
            episodes=tuple(
                ReferenceEpisode(float(r["start_s"]), float(r["end_s"]), lead=int(r["signal"]))
                for r in rows
            )
        )
    return Reference(changes=tuple(ReferenceChange(float(r["time_s"])) for r in rows))
