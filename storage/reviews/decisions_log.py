"""The log of reviewers' work on one recording: one JSON object a line, only ever added to."""

import json
import math
import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields, is_dataclass
from datetime import datetime
from functools import cache, lru_cache
from pathlib import Path
from types import UnionType
from typing import Any, Literal, TypeVar, get_args, get_origin, get_type_hints

from ...core.errors import HolterError
from .entries import ACTIONS, Decision, EventDecision, LogEntry, Relabel, now
from .review_files import LOG_SUFFIX, read_bytes, require_known_format, review_file, writing

FORMAT_VERSION = 1

_Entry = TypeVar("_Entry", bound=LogEntry)


@dataclass(frozen=True)
class Log:
    entries: tuple[LogEntry, ...]
    """Neither undone nor replaced, the oldest first."""
    unreadable_lines: list[int]
    """Cut short by a crash before they were confirmed as saved, or damaged since."""

    def of(self, kind: type[_Entry]) -> list[_Entry]:
        return [each for each in self.entries if isinstance(each, kind)]

    @property
    def standing(self) -> list[Decision]:
        """The decisions on ST alarms."""
        return self.of(Decision)

    @property
    def damage(self) -> str:
        """What a reader must be told about the lines that can't be read; empty if all can."""
        if not self.unreadable_lines:
            return ""
        lines = ", ".join(map(str, self.unreadable_lines[:5]))
        more = " and more" if len(self.unreadable_lines) > 5 else ""
        return (
            f"The log of decisions is cut off or damaged at line {lines}{more}. "
            "A decision may be missing."
        )


def log_entries(result_path: Path, *entries: LogEntry) -> None:
    """Add entries. They are on the disk when this returns."""
    _append(result_path, [{"action": each.action, **asdict(each)} for each in entries])


def log_undo(result_path: Path, ids: str | Sequence[str], reviewer: str) -> None:
    """Withdraw one or more of the reviewer's own standing entries. They stay in the log."""
    ids = [ids] if isinstance(ids, str) else ids
    owners = {entry.id: entry.reviewer for entry in read_log(result_path).entries}
    for each in ids:
        if each not in owners:
            raise HolterError("That decision has already been undone or replaced.")
        if owners[each] != reviewer:
            raise HolterError(f"That decision is {owners[each]}'s. Only they can undo it.")
    undone = [{"action": "undo", "id": each, "at": now(), "reviewer": reviewer} for each in ids]
    _append(result_path, undone)


def read_log(result_path: Path) -> Log:
    path = review_file(result_path, LOG_SUFFIX)
    return _parse(path, read_bytes(path))


@lru_cache(maxsize=2)  # one view asks several times, and a relabelled template is a long line
def _parse(path: Path, content: bytes) -> Log:
    entries: dict[str, LogEntry] = {}
    unreadable = []
    for number, line in enumerate(content.splitlines(), start=1):
        try:
            stored = json.loads(line)
            require_known_format(path, stored["format_version"], FORMAT_VERSION)
            if stored["action"] == "undo":
                entries.pop(stored["id"], None)
            else:
                entries[stored["id"]] = _as_entry(stored)
        except (KeyError, OverflowError, TypeError, ValueError):
            unreadable.append(number)
    decisions = [each for each in entries.values() if isinstance(each, Decision | EventDecision)]
    replaced = {each for decision in decisions for each in decision.replaces}
    return Log(tuple(each for each in entries.values() if each.id not in replaced), unreadable)


def _append(result_path: Path, entries: list[dict[str, Any]]) -> None:
    path = review_file(result_path, LOG_SUFFIX)
    lines = b"".join(
        json.dumps({"format_version": FORMAT_VERSION, **entry}, allow_nan=False).encode() + b"\n"
        for entry in entries
    )
    with writing(path), path.open("a+b") as file:
        if file.tell():
            file.seek(-1, os.SEEK_END)
            if file.read(1) != b"\n":  # a crash cut the last line short: it must not spoil this one
                lines = b"\n" + lines
        file.write(lines)
        file.flush()
        os.fsync(file.fileno())


def _as_entry(stored: dict[str, Any]) -> LogEntry:
    datetime.fromisoformat(stored["at"])
    entry: LogEntry = _typed(ACTIONS[stored["action"]], stored)
    if isinstance(entry, Relabel) and not len(entry.time_s):
        raise ValueError("no beats")
    return entry


def _typed(kind: Any, value: Any) -> Any:
    """A JSON value as the type that its field declares, or else an error."""
    origin, options = get_origin(kind), get_args(kind)
    if is_dataclass(kind):
        return _typed_record(kind, value)
    if origin is tuple:
        return tuple(_typed(options[0], each) for each in value)
    if origin is UnionType:
        return None if value is None else _typed(options[0], value)
    if origin is Literal:
        return options[options.index(value)]
    if kind is float and not math.isfinite(value):
        raise ValueError(value)
    if kind is str and not isinstance(value, str):
        raise TypeError(value)
    return kind(value)


def _typed_record(kind: Any, stored: dict[str, Any]) -> Any:
    types = _field_types(kind)
    return kind(**{name: _typed(types[name], stored[name]) for name in types if name in stored})


@cache
def _field_types(kind: Any) -> dict[str, Any]:
    hints = get_type_hints(kind)
    return {each.name: hints[each.name] for each in fields(kind)}
