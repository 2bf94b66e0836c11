"""Rhythm events, ST findings and long QTcs as rows of the alarm list."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from typing import Any

from ..core.errors import HolterError
from ..core.times import duration
from ..core.vocabulary import RhythmKind
from ..storage.derived.concerns import DANGER, danger_rank, describe_event
from ..storage.result.groups.rhythm import RhythmEvent
from ..storage.result.groups.st import StFinding
from ..storage.result.reading import Result
from ..storage.reviews.alarms import Event
from ..storage.reviews.corrections import CorrectedResult
from ..storage.reviews.entries import EventDecision
from ..storage.reviews.events import JudgedEvent
from . import wording
from .cases import decision_row, st_title

PREFIX = "e-"
LISTED = 25
"""Of each kind, this many that wait and this many that don't. A day can hold thousands."""
LISTED_MINOR = 3


def event_key(judged: JudgedEvent) -> str:
    """Changes with the event, so that a page left open can't decide on one it did not show."""
    return PREFIX + hashlib.sha256(repr(judged.event).encode()).hexdigest()[:12]


def find_events(result: CorrectedResult, keys: Sequence[str]) -> list[JudgedEvent]:
    known = {event_key(each): each for each in result.events}
    if not known.keys() >= set(keys):
        raise HolterError(
            "This event has changed or gone: its beats were relabelled, or the recording was "
            "analysed again."
        )
    return [known[key] for key in keys]


def is_pending(judged: JudgedEvent) -> bool:
    """Couplets, bigeminy and the like are counted, and need no decision."""
    return not judged.answers and (judged.event.kind in DANGER or bool(judged.decisions))


def has_changed(judged: JudgedEvent) -> bool:
    """Whether it was decided on, but only before it became what it is now."""
    return bool(judged.decisions) and not judged.answers


def event_size(judged: JudgedEvent) -> float:
    """Among the events of one kind, larger is worse."""
    is_rhythm = isinstance(judged.rows[0], RhythmEvent)
    return wording.length_s(judged.event) if is_rhythm else abs(judged.event.size or 0)


def peak_s(judged: JudgedEvent) -> float:
    row = judged.rows[0]
    return row.peak_s if isinstance(row, StFinding) else (row.start_s + row.end_s) / 2


def event_rank(judged: JudgedEvent) -> int:
    return danger_rank(judged.event.kind, judged.event.urgent)


def worst_first(events: Sequence[JudgedEvent]) -> list[JudgedEvent]:
    return sorted(events, key=lambda each: (event_rank(each), each.event.kind, -event_size(each)))


def listed_events(
    events: Sequence[JudgedEvent], shown: JudgedEvent | None = None
) -> tuple[list[JudgedEvent], Counter[str]]:
    """The worst of each kind and the one on the screen, and how many of each kind are left out."""
    listed = []
    seen: Counter[tuple[str, bool, bool]] = Counter()
    left_out: Counter[str] = Counter()
    for each in worst_first(events):
        kind = each.event.kind
        group = kind, bool(each.answers), is_pending(each)
        seen[group] += 1
        if seen[group] <= (LISTED if kind in DANGER else LISTED_MINOR) or each is shown:
            listed.append(each)
        else:
            left_out[kind] += 1
    return listed, left_out


def describe_judged(judged: JudgedEvent, result: Result) -> dict[str, Any]:
    """The same fields as `cases.describe_case` gives an ST alarm."""
    return {
        **_describe(judged.event, result),
        "key": event_key(judged),
        "rank": event_rank(judged),
        "pending": is_pending(judged),
        "changed": has_changed(judged),
        "findings": sorted(judged.answers),
        "decisions": [describe_answer(*each, result) for each in judged.decisions],
        "episodes": [],
        "monitor": [],
    }


def describe_answer(decision: EventDecision, status: str, result: Result) -> dict[str, Any]:
    return decision_row(decision, status, _describe(decision.event, result))


def event_title(judged: JudgedEvent) -> str:
    row, event = judged.rows[0], judged.event
    if isinstance(row, RhythmEvent):
        return describe_event(row)
    if isinstance(row, StFinding):
        return st_title(event.size, event.leads)
    return f"QTc {row.qtc_ms:.0f} ms (Fridericia)"


def _describe(event: Event, result: Result) -> dict[str, Any]:
    if event.leads:
        size = wording.millimetres(event.size)
    elif event.kind == RhythmKind.PAUSE:
        size = wording.NOT_MEASURED
    else:
        size = wording.number(event.size, "ms" if event.kind == "long_qtc" else "bpm")
    return {
        "origin": "event",
        "kind": event.kind,
        "urgent": event.urgent,
        "stands": event.kind in DANGER,
        "start_s": event.start_s,
        "end_s": event.end_s,
        "leads": ", ".join(event.leads),
        "start": wording.moment(event.start_s, result.recording),
        "length": duration(event.end_s - event.start_s),
        "size": size,
    }
