"""Reviewers' decisions, matched to the alarms that a result holds now."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from ..result.reading import Result
from .alarms import Alarm, episodes_by_event, event_alarm
from .decisions_log import Decision, Finding, log_decision, read_log

# An alarm that moved less than this looks the same to a reviewer: half the shortest episode of any
# protocol, and a quarter of the usual 100 µV threshold.
SAME_EDGE_S = 15.0
SAME_PEAK_UV = 25.0


@dataclass(frozen=True)
class MatchedDecision:
    decision: Decision
    event: int | None
    """The `Episode.event` that it belongs to now. None if gone, or made on a monitor's alarm."""
    status: Literal["current", "changed", "gone"]
    """`changed`: the alarm is no longer what the reviewer saw. `gone`: no episode overlaps it."""


def decisions_for(result: Result) -> list[MatchedDecision]:
    """Every decision that stands, the oldest first, each with the event that it overlaps most.

    An alarm can have several: one from each reviewer, or those on alarms that have since merged.
    """
    standing = read_log(result.path).standing
    if not standing:
        return []
    alarms = {
        event: event_alarm(episodes)
        for event, episodes in episodes_by_event(result.episodes).items()
    }
    return [_match(decision, alarms, _identity(result)) for decision in standing]


def decide(
    result: Result,
    alarm: Alarm,
    finding: Finding,
    *,
    reviewer: str,
    note: str = "",
    earlier: Iterable[Decision] = (),
) -> Decision:
    """Log a decision. Of the `earlier` ones on the alarm, it replaces the reviewer's own."""
    decision = Decision(
        reviewer=reviewer,
        finding=finding,
        note=note,
        alarm=alarm,
        result_fingerprint=result_fingerprint(result),
        recording=_identity(result),
        replaces=tuple(each.id for each in earlier if each.reviewer == reviewer),
    )
    log_decision(result.path, decision)
    return decision


def result_fingerprint(result: Result) -> str:
    """Covers the source, and the settings and algorithms of every stage behind a verdict."""
    return result.stage_attributes("fingerprint").get("verdicts", "")


def _identity(result: Result) -> str:
    return f"{result.recording.start or 'undated'}, {result.recording.duration_s:.0f} s"


def _match(decision: Decision, alarms: dict[int, Alarm], recording: str) -> MatchedDecision:
    seen = decision.alarm
    same_recording = decision.recording == recording
    if seen.origin == "monitor":
        return MatchedDecision(decision, None, "current" if same_recording else "changed")
    overlapping = [event for event, alarm in alarms.items() if _overlap_s(seen, alarm) > 0]
    if not overlapping:
        return MatchedDecision(decision, None, "gone")
    # A long alarm can cover a short one whole, so the one that is still the same goes first.
    event = max(overlapping, key=lambda e: (_same(seen, alarms[e]), _overlap_s(seen, alarms[e])))
    unchanged = same_recording and _same(seen, alarms[event])
    return MatchedDecision(decision, event, "current" if unchanged else "changed")


def _overlap_s(one: Alarm, other: Alarm) -> float:
    return min(one.end_s, other.end_s) - max(one.start_s, other.start_s)


def _same(seen: Alarm, now: Alarm) -> bool:
    return (
        seen.verdict == now.verdict
        and set(seen.leads) == set(now.leads)
        and abs(seen.start_s - now.start_s) <= SAME_EDGE_S
        and abs(seen.end_s - now.end_s) <= SAME_EDGE_S
        and abs((seen.peak_uv or 0) - (now.peak_uv or 0)) <= SAME_PEAK_UV
    )
