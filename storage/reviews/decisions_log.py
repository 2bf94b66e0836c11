"""The log of reviewers' decisions on one recording: one JSON object a line, only ever added to."""

import json
import os
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from enum import StrEnum
from pathlib import Path
from typing import Any, NamedTuple

from ...core.errors import HolterError
from ...core.vocabulary import Verdict
from .alarms import Alarm
from .review_files import read_bytes, require_known_format, review_file, writing

FORMAT_VERSION = 1
SUFFIX = ".decisions.jsonl"


class Finding(StrEnum):
    """What a reviewer took an alarm for."""

    ISCHEMIC = "ischemic"
    POSITIONAL = "positional"
    RATE_RELATED = "rate_related"
    ARTIFACT = "artifact"
    UNSURE = "unsure"


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


@dataclass(frozen=True, kw_only=True)
class Decision:
    id: str = field(default_factory=lambda: os.urandom(8).hex())
    at: str = field(default_factory=_now)
    """ISO 8601, in UTC."""
    reviewer: str
    finding: Finding
    note: str = ""
    alarm: Alarm
    """The alarm as the reviewer saw it."""
    result_fingerprint: str
    recording: str
    """The recording's start and length, to notice another one analysed under the same name."""
    replaces: tuple[str, ...] = ()
    """The reviewer's earlier decisions on the alarm. They stand again if this one is undone."""


class Log(NamedTuple):
    standing: list[Decision]
    """Neither undone nor replaced, the oldest first."""
    unreadable_lines: list[int]
    """Cut short by a crash before they were confirmed as saved, or damaged since."""


def log_decision(result_path: Path, decision: Decision) -> None:
    """Add a decision. It is on the disk when this returns."""
    _append(result_path, {"action": "decide", **asdict(decision)})


def log_undo(result_path: Path, decision_id: str, reviewer: str) -> None:
    """Withdraw one of the reviewer's own standing decisions. It stays in the log."""
    owners = {decision.id: decision.reviewer for decision in read_log(result_path).standing}
    if decision_id not in owners:
        raise HolterError("That decision has already been undone or replaced.")
    if owners[decision_id] != reviewer:
        raise HolterError(f"That decision is {owners[decision_id]}'s. Only they can undo it.")
    _append(result_path, {"action": "undo", "id": decision_id, "at": _now(), "reviewer": reviewer})


def read_log(result_path: Path) -> Log:
    path = review_file(result_path, SUFFIX)
    decisions: dict[str, Decision] = {}
    unreadable = []
    for number, line in enumerate(read_bytes(path).splitlines(), start=1):
        try:
            entry = json.loads(line)
            require_known_format(path, entry["format_version"], FORMAT_VERSION)
            if entry["action"] == "undo":
                decisions.pop(entry["id"], None)
            else:
                decisions[entry["id"]] = _as_decision(entry)
        except (KeyError, TypeError, ValueError):
            unreadable.append(number)
    replaced = {each for decision in decisions.values() for each in decision.replaces}
    return Log([each for each in decisions.values() if each.id not in replaced], unreadable)


def _append(result_path: Path, entry: dict[str, Any]) -> None:
    path = review_file(result_path, SUFFIX)
    line = json.dumps({"format_version": FORMAT_VERSION, **entry}).encode() + b"\n"
    with writing(path), path.open("a+b") as file:
        if file.tell():
            file.seek(-1, os.SEEK_END)
            if file.read(1) != b"\n":  # a crash cut the last line short: it must not spoil this one
                line = b"\n" + line
        file.write(line)
        file.flush()
        os.fsync(file.fileno())


def _as_decision(entry: dict[str, Any]) -> Decision:
    alarm = entry["alarm"]
    return Decision(
        id=entry["id"],
        at=datetime.fromisoformat(entry["at"]).isoformat(),
        reviewer=entry["reviewer"],
        finding=Finding(entry["finding"]),
        note=entry["note"],
        alarm=Alarm(
            origin=alarm["origin"],
            start_s=float(alarm["start_s"]),
            end_s=float(alarm["end_s"]),
            leads=tuple(alarm["leads"]),
            verdict=Verdict(alarm["verdict"]),
            peak_uv=None if alarm["peak_uv"] is None else float(alarm["peak_uv"]),
        ),
        result_fingerprint=entry["result_fingerprint"],
        recording=entry["recording"],
        replaces=tuple(entry["replaces"]),
    )
