"""Alarms and events: what a reviewer settles with one decision."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from ...core.vocabulary import Verdict
from ..result.groups.verdicts import Episode


@dataclass(frozen=True, kw_only=True)
class Alarm:
    """The episodes of one event, or one of a monitor's alarms."""

    origin: Literal["holter", "monitor"]
    start_s: float
    end_s: float
    leads: tuple[str, ...]
    """Empty where a monitor named none."""
    verdict: Verdict
    peak_uv: float | None = None
    """None for a monitor's alarm."""


@dataclass(frozen=True, kw_only=True)
class Event:
    """A rhythm event, a long QTc, or an ST finding in all the leads that have it at once."""

    kind: str
    start_s: float
    end_s: float
    leads: tuple[str, ...] = ()
    """Of an ST finding, the largest first."""
    size: float | None = None
    """The peak of an ST finding in µV, a QTc in ms, or a rhythm's rate in bpm."""
    urgent: bool = False


def episodes_by_event(episodes: Iterable[Episode]) -> dict[int, list[Episode]]:
    """Each event's episodes: the most urgent first, and of those the deepest."""
    events = defaultdict(list)
    for episode in sorted(episodes, key=lambda e: (e.event, e.verdict.urgency, -abs(e.peak_uv))):
        events[episode.event].append(episode)
    return dict(events)


def event_alarm(episodes: list[Episode]) -> Alarm:
    """The alarm of one value of `episodes_by_event`. It stands if any of its episodes does."""
    return Alarm(
        origin="holter",
        start_s=min(episode.start_s for episode in episodes),
        end_s=max(episode.end_s for episode in episodes),
        leads=tuple(dict.fromkeys(episode.lead for episode in episodes)),
        verdict=episodes[0].verdict,
        peak_uv=episodes[0].peak_uv,
    )
