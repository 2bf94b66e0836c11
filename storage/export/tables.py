"""A result's findings for other programs: JSON and CSV tables."""

import csv
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, fields
from os import PathLike
from pathlib import Path
from typing import Any

from ...core.errors import HolterError
from ...core.vocabulary import BeatClass, BeatLabel
from ..result.groups.position import PositionChange
from ..result.groups.summary import Hour, LeadSummary
from ..result.groups.verdicts import Episode
from ..result.reading import Result
from ..reviews.alarms import Alarm
from ..reviews.decisions import MatchedDecision, decisions_for

_DECIMALS = 4
_LABEL_NAMES = [label.name.lower() for label in BeatLabel]
_CLASS_NAMES = [each.name for each in BeatClass]
# A spreadsheet takes a cell that begins with one of these for a formula.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_TREND_COLUMNS = ("level_uv", "reference_uv", "deviation_uv", "uncertainty_uv")
_DECISION_COLUMNS = (
    *("event", "status", "finding", "reviewer", "at", "note", "result_fingerprint"),
    *(field.name for field in fields(Alarm)),
)


def findings(result: Result) -> dict[str, Any]:
    """What `holter export --json` prints. A figure that could not be measured is None."""
    recording, decisions = result.recording, decisions_for(result)
    content: dict[str, Any] = _plain(
        {
            "id": result.id,
            "patient": result.patient,
            "source": str(result.source),
            "start": recording.start or None,
            "duration_s": recording.duration_s,
            "fs_hz": recording.fs_hz,
            "leads": recording.leads,
            "st_protocol": result.st.protocol,
            "notes": recording.notes,
            "skipped": result.skipped,
            "summary": {k: v for k, v in asdict(result.summary).items() if k != "skipped"},
            "position_changes": [asdict(change) for change in result.position.changes],
            "st_episodes": [
                {**asdict(episode), "decision": _decided(episode, decisions)}
                for episode in result.episodes
            ],
            "st_findings": [asdict(each) for each in result.st.findings],
            "rhythm_events": [asdict(each) for each in result.rhythm.events],
            "concerns": [asdict(each) for each in result.concerns],
            "cautions": [asdict(each) for each in result.cautions],
            "intervals": {
                name: getattr(result.intervals, name).tolist() for name in ("time_s", "qt_ms")
            },
            "not_analysed": [asdict(span) for span in result.not_analysed],
            "decisions": [
                {"event": match.event, "status": match.status, **asdict(match.decision)}
                for match in decisions
            ],
        }
    )
    content["beats_s"] = result.beats.time_s.round(_DECIMALS).tolist()
    content["beat_labels"] = [_LABEL_NAMES[code] for code in result.beats.label.tolist()]
    content["beat_classes"] = [_CLASS_NAMES[code] for code in result.rhythm.beat_class.tolist()]
    return content


def write_csv_tables(result: Result, folder: str | PathLike[str]) -> list[Path]:
    """Write NAME.episodes.csv and the other tables into `folder`, and return their paths."""
    found = findings(result)
    summary = {key: value for key, value in found["summary"].items() if not isinstance(value, list)}
    summary = {"id": found["id"], "duration_s": found["duration_s"], **summary}
    beats = zip(found["beats_s"], found["beat_labels"], strict=True)
    decisions = [{**decision["alarm"], **decision} for decision in found["decisions"]]
    tables: dict[str, tuple[Sequence[str], Iterable[Mapping[str, Any]]]] = {
        "summary": (list(summary), [summary]),
        "episodes": ([*_names(Episode), "decision"], found["st_episodes"]),
        "position_changes": (_names(PositionChange), found["position_changes"]),
        "not_analysed": (("start_s", "end_s"), found["not_analysed"]),
        "hours": (_names(Hour), found["summary"]["hours"]),
        "leads": (_names(LeadSummary), found["summary"]["leads"]),
        "decisions": (_DECISION_COLUMNS, decisions),
        "beats": (("time_s", "label"), ({"time_s": t, "label": label} for t, label in beats)),
        "st_trend": (("time_s", "lead", *_TREND_COLUMNS), _trend_rows(result)),
    }
    paths = [Path(folder) / f"{result.path.stem}.{name}.csv" for name in tables]
    with writing_into(Path(folder)):
        for path, (columns, rows) in zip(paths, tables.values(), strict=True):
            # Excel needs the byte-order mark to read µ and accents.
            with path.open("w", encoding="utf-8-sig", newline="") as file:
                writer = csv.writer(file)
                writer.writerow(columns)
                writer.writerows([_cell(row[column]) for column in columns] for row in rows)
    return paths


@contextmanager
def writing_into(folder: Path) -> Iterator[None]:
    """Make the folder, and name it in any failure to write there."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield
    except OSError as error:
        raise HolterError(f"{folder}: can't be written ({error.strerror}).") from error


def _decided(episode: Episode, decisions: list[MatchedDecision]) -> str:
    """What reviewers took it for; `changed` if they saw it only before it changed."""
    own = [match for match in decisions if match.event == episode.event]
    current = {match.decision.finding for match in own if match.status == "current"}
    return ";".join(sorted(current)) or ("changed" if own else "")


def _trend_rows(result: Result) -> Iterator[dict[str, Any]]:
    st = result.st
    for row, lead in enumerate(result.recording.leads):
        series = [getattr(st, name)[row].astype(float).round(1).tolist() for name in _TREND_COLUMNS]
        for time_s, *values in zip(st.time_s.tolist(), *series, strict=True):
            measured = dict(zip(_TREND_COLUMNS, _plain(values), strict=True))
            yield {"time_s": time_s, "lead": lead, **measured}


def _names(row_type: Any) -> list[str]:
    return [field.name for field in fields(row_type)]


def _cell(value: Any) -> Any:
    value = ";".join(value) if isinstance(value, list) else value
    is_formula = isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS)
    return f"'{value}" if is_formula else value


def _plain(value: Any) -> Any:
    """`value` with nothing that strict JSON lacks."""
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, float):
        return round(value, _DECIMALS) if math.isfinite(value) else None
    return str(value) if isinstance(value, str) else value
