"""References from CSV tables of events. docs/evaluate.md lists the columns."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from os import PathLike
from typing import NamedTuple, get_args

import numpy as np

from ..core.errors import HolterError
from ..storage.readers.tables.table import Table, read_table
from ..storage.readers.text.encoding import name_key, one_line
from .annotations import BEAT_SYMBOLS
from .reference import EpisodeKind, Reference, ReferenceChange, ReferenceEpisode, Subject
from .st_notes import is_st_note, parse_st_notes

ANY_RECORD = ""

_RECORD_COLUMNS = ("record", "segment", "recording")
_LEAD_COLUMNS = ("lead", "signal")
_LABEL_COLUMNS = ("label", "kind")
_BEAT_WORDS = {"beat": "Q", "normal": "N", "ventricular": "V", "premature": "S", "noisy": "Q"}
_CHANGE_WORDS = ("", "position_change", "turn", "axis_shift")
_EPISODE_KINDS: dict[str, EpisodeKind] = {
    "": "ischemic",
    "st_episode": "ischemic",
    **{kind: kind for kind in get_args(EpisodeKind)},
}
_LABELS = "a WFDB beat code, position_change, ischemic, rate_related, positional, or an ST note"


class _Event(NamedTuple):
    record: str
    time_s: float
    end_s: float | None
    peak_s: float
    lead: int | str | None
    label: str


def read_event_table(path: str | PathLike[str]) -> dict[str, Reference]:
    """Each record's events, by its name. A table with no record column has the one key "".

    Parameters
    ----------
    path
        A CSV table with times in seconds. `docs/evaluate.md` lists its columns.

    Examples
    --------
    >>> with open("turns.csv", "w") as file:
    ...     print("record,time_s", "p1,310", sep="\\n", file=file)
    >>> read_event_table("turns.csv")["p1"].changes[0].time_s
    310.0
    """
    table = read_table(path, {"time_s or start_s": ("time_s", "start_s")})
    by_record: dict[str, list[_Event]] = defaultdict(list)
    for event in _events(table):
        by_record[event.record].append(event)
    references = {name: _reference(events) for name, events in by_record.items()}
    if not references:
        subject: Subject = "st_episodes" if "end_s" in table.columns else "position_changes"
        return {ANY_RECORD: Reference(looked_for=frozenset({subject}))}
    subjects = frozenset().union(*(each.covered for each in references.values()))
    return {name: replace(each, looked_for=subjects) for name, each in references.items()}


def _events(table: Table) -> Iterator[_Event]:
    def texts(names: Sequence[str]) -> list[str]:
        column = table.column(names)
        return table.texts(column) if column else [""] * len(table.rows)

    def numbers(*names: str) -> list[float | None]:
        column = table.column(names)
        return table.numbers(column) if column else [None] * len(table.rows)

    if "start_s" in table.columns and "end_s" not in table.columns:
        raise HolterError(f"{table.path}: has start_s but no end_s. An episode needs both.")
    for row, record, time_s, end_s, peak_s, lead, label in zip(
        table.rows,
        texts(_RECORD_COLUMNS),
        numbers("start_s", "time_s"),
        numbers("end_s"),
        numbers("peak_s"),
        texts(_LEAD_COLUMNS),
        texts(_LABEL_COLUMNS),
        strict=True,
    ):
        event = _Event(
            record,
            math.nan if time_s is None else time_s,
            end_s,
            math.nan if peak_s is None else peak_s,
            int(lead) if lead.isdecimal() else lead or None,
            label,
        )
        if not record and table.column(_RECORD_COLUMNS):
            raise table.error(row, "no record is named.")
        if fault := _fault(event, has_ends="end_s" in table.columns):
            raise table.error(row, fault)
        yield event


def _fault(event: _Event, *, has_ends: bool) -> str:
    word = name_key(event.label)
    if math.isnan(event.time_s):
        return "the time is missing."
    if event.end_s is not None and event.end_s < event.time_s:
        return f"ends at {event.end_s:g} s, before it starts at {event.time_s:g} s."
    if _beat_symbol(event) or is_st_note(event.label):
        return ""
    if word in _EPISODE_KINDS and (word or has_ends):
        return "an episode needs an end_s." if event.end_s is None else ""
    return "" if word in _CHANGE_WORDS else f"'{one_line(event.label)}' is not {_LABELS}."


def _beat_symbol(event: _Event) -> str:
    return event.label if event.label in BEAT_SYMBOLS else _BEAT_WORDS.get(event.label.lower(), "")


def _reference(events: list[_Event]) -> Reference:
    events = sorted(events, key=lambda each: each.time_s)
    notes = parse_st_notes((each.time_s, each.label) for each in events)
    beats, changes, episodes = [], list(notes.changes), list(notes.episodes)
    for event in events:
        if _beat_symbol(event):
            beats.append(event)
        elif event.end_s is not None and (kind := _EPISODE_KINDS.get(name_key(event.label))):
            episodes.append(
                ReferenceEpisode(event.time_s, event.end_s, event.peak_s, event.lead, kind)
            )
        elif not is_st_note(event.label):
            changes.append(ReferenceChange(event.time_s, event.lead))
    return Reference(
        beat_s=np.array([each.time_s for each in beats]),
        beat_symbol=np.array([_beat_symbol(each) for each in beats], "U1"),
        changes=tuple(changes),
        episodes=tuple(episodes),
    )
