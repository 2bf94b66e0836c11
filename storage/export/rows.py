"""The parts of a result as plain rows and columns, for JSON, CSV and data frames alike."""

from dataclasses import asdict
from typing import Any

import numpy as np

from ...core.vocabulary import BeatClass, BeatLabel
from ..result.groups.verdicts import Episode
from ..result.reading import Result
from ..result.schema import SCALARS, Group, layout
from ..reviews.decisions import MatchedDecision, automatic, decisions_for

DECIMALS = 4
_LABEL_NAMES = np.array([label.name.lower() for label in BeatLabel], object)
_CLASS_NAMES = np.array([each.name for each in BeatClass], object)

Row = dict[str, Any]


def figures(group: Group, *tables: str) -> Row:
    """A group's single figures, and those of its tables that are named."""
    names = [name for name, kind, _ in layout(type(group)) if kind in SCALARS and name != "skipped"]
    found = {name: getattr(group, name) for name in names}
    return found | {name: [asdict(row) for row in getattr(group, name)] for name in tables}


def numbers(values: np.ndarray, decimals: int = DECIMALS) -> list[float | None]:
    """Rounded, with None for NaN."""
    cells = values.astype(float).round(decimals).astype(object)
    cells[~np.isfinite(values)] = None
    return list(cells)


def labels(result: Result) -> list[str]:
    return list(_LABEL_NAMES[result.beats.label])


def classes(result: Result) -> list[str]:
    return list(_CLASS_NAMES[result.rhythm.beat_class])


def intervals(result: Result) -> dict[str, np.ndarray]:
    """A column a measure, with a row for each averaged beat."""
    values = (
        (name, getattr(result.intervals, name)) for name, _, _ in layout(type(result.intervals))
    )
    return {name: column for name, column in values if isinstance(column, np.ndarray)}


def episodes(result: Result) -> list[Row]:
    """Each with the analysis's own verdict, and beside it what reviewers made of it."""
    matches = decisions_for(result)
    found = {(each.event, each.lead, each.start_s): each for each in automatic(result).episodes}
    return [
        {
            **asdict(found.get((each.event, each.lead, each.start_s), each)),
            "decision": _decided(each, matches),
            "reviewed_verdict": each.verdict,
        }
        for each in result.episodes
    ]


def decisions(result: Result) -> list[Row]:
    return [
        {"event": match.event, "status": match.status, **asdict(match.decision)}
        for match in decisions_for(result)
    ]


def _decided(episode: Episode, matches: list[MatchedDecision]) -> str:
    """What reviewers took it for; `changed` if they saw it only before it changed."""
    own = [match for match in matches if match.event == episode.event]
    current = {match.decision.finding for match in own if match.status == "current"}
    return ";".join(sorted(current)) or ("changed" if own else "")
