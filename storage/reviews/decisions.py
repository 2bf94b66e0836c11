"""Reviewers' decisions, matched to the alarms that a result holds now."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal

from ..index.samples import Samples
from ..result.reading import Result
from .alarms import Alarm, episodes_by_event, event_alarm
from .decisions_log import log_entries, read_log
from .entries import Decision, Finding, LogEntry, start_and_length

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
        for event, episodes in episodes_by_event(automatic(result).episodes).items()
    }
    is_own = made_on(result)
    return [_match(decision, alarms, is_own(decision)) for decision in standing]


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
    decision = new_decision(result, alarm, finding, reviewer, note, earlier)
    log_entries(result.path, decision)
    return decision


def new_decision(
    result: Result,
    alarm: Alarm,
    finding: Finding,
    reviewer: str,
    note: str,
    earlier: Iterable[Decision],
) -> Decision:
    return Decision(
        reviewer=reviewer,
        finding=finding,
        note=note,
        alarm=alarm,
        result_fingerprint=result_fingerprint(result),
        recording=identity(result),
        samples=sample_marks(result),
        replaces=tuple(each.id for each in earlier if each.reviewer == reviewer),
    )


def automatic(result: Result) -> Result:
    """The result as it was analysed, given either that or its corrected form."""
    return getattr(result, "automatic", result)


def result_fingerprint(result: Result) -> str:
    """Covers the source, and the settings and algorithms of every stage behind a verdict."""
    return result.stage_attributes("fingerprint").get("verdicts", "")


def identity(result: Result) -> str:
    """What each entry of the log says of the recording that it was made on."""
    return start_and_length(result.recording.start, result.recording.duration_s)


def sample_marks(result: Result) -> str:
    stored = result.attribute("samples")
    return Samples.parse(stored).marks if stored else ""


def made_on(result: Result) -> Callable[[LogEntry], bool]:
    """`LogEntry.was_made_on`, for this result's recording."""
    marks, recording = sample_marks(result), result.recording
    return lambda entry: entry.was_made_on(recording.start, recording.duration_s, marks)


def _match(decision: Decision, alarms: dict[int, Alarm], same_recording: bool) -> MatchedDecision:
    seen = decision.alarm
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
