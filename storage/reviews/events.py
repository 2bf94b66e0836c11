"""Rhythm events, ST findings and long QTcs, each with what reviewers made of it."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np

from ..result.groups.intervals import QtFinding
from ..result.groups.rhythm import RhythmEvent
from ..result.groups.st import StFinding
from .alarms import Event
from .decisions import SAME_PEAK_UV
from .entries import Answer, EventDecision

# An event looks the same to a reviewer while each edge stays within a share of its length, or
# within about a beat.
SAME_EDGE_SHARE = 0.05
SAME_EDGE_S = 1.0

Row = RhythmEvent | StFinding | QtFinding


class MatchedAnswer(NamedTuple):
    decision: EventDecision
    status: Literal["current", "changed", "gone"]


@dataclass(frozen=True)
class JudgedEvent:
    event: Event
    rows: tuple[Row, ...]
    """The result's own rows: one, or for an ST finding one a lead."""
    decisions: list[MatchedAnswer] = field(default_factory=list)

    @property
    def answers(self) -> set[Answer]:
        """What reviewers made of the event as it is now."""
        return {each.decision.finding for each in self.decisions if each.status == "current"}

    @property
    def rejected(self) -> bool:
        """Where reviewers differ, the event stands."""
        return self.answers == {Answer.REJECTED}


def rhythm_events(rows: Iterable[RhythmEvent]) -> list[JudgedEvent]:
    return [_judged([row], row.rate_bpm, urgent=row.urgent) for row in rows]


def qt_events(rows: Iterable[QtFinding]) -> list[JudgedEvent]:
    return [_judged([row], row.qtc_ms) for row in rows]


def st_events(rows: Iterable[StFinding]) -> list[JudgedEvent]:
    """Findings of one kind that overlap in time are one event."""
    groups: list[list[StFinding]] = []
    for row in sorted(rows, key=lambda each: (each.kind, each.start_s)):
        last = groups[-1] if groups and groups[-1][0].kind == row.kind else []
        if any(row.start_s <= each.end_s for each in last):
            last.append(row)
        else:
            groups.append([row])
    for group in groups:
        group.sort(key=lambda each: -abs(each.peak_uv))
    return [
        _judged(
            group,
            group[0].peak_uv,
            tuple(dict.fromkeys(each.lead for each in group)),
            urgent=any(each.urgent for each in group),
        )
        for group in groups
    ]


def match_answers(
    events: Sequence[JudgedEvent], decisions: Iterable[EventDecision]
) -> list[EventDecision]:
    """Give each decision to the event of its kind that it overlaps most. Return those left over."""
    by_kind = defaultdict(list)
    for each in events:
        by_kind[each.event.kind].append(each)
    spans_s = {
        kind: np.array([(each.event.start_s, each.event.end_s) for each in own]).T
        for kind, own in by_kind.items()
    }
    gone = []
    for decision in decisions:
        seen = decision.event
        starts_s, ends_s = spans_s.get(seen.kind, np.empty((2, 0)))
        overlap_s = np.minimum(ends_s, seen.end_s) - np.maximum(starts_s, seen.start_s)
        if overlap_s.max(initial=0) <= 0:
            gone.append(decision)
            continue
        found = by_kind[seen.kind][int(overlap_s.argmax())]
        same = _same(seen, found.event)
        found.decisions.append(MatchedAnswer(decision, "current" if same else "changed"))
    return gone


def _judged(
    rows: Sequence[Row], size: float, leads: tuple[str, ...] = (), *, urgent: bool = False
) -> JudgedEvent:
    event = Event(
        kind=str(rows[0].kind),
        start_s=float(min(each.start_s for each in rows)),
        end_s=float(max(each.end_s for each in rows)),
        leads=leads,
        urgent=bool(urgent),
    )
    return JudgedEvent(
        replace(event, size=round(float(size), 1)) if math.isfinite(size) else event, tuple(rows)
    )


def _same(seen: Event, now: Event) -> bool:
    allowed_s = max(SAME_EDGE_S, SAME_EDGE_SHARE * (seen.end_s - seen.start_s))
    deepened = bool(now.leads) and abs((seen.size or 0) - (now.size or 0)) > SAME_PEAK_UV
    return (
        set(seen.leads) == set(now.leads)
        and abs(seen.start_s - now.start_s) <= allowed_s
        and abs(seen.end_s - now.end_s) <= allowed_s
        and seen.urgent >= now.urgent
        and not deepened
    )
