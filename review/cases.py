"""A recording's alarms, ours and the monitor's, each with the decisions made on it."""

import hashlib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from ..core.errors import HolterError
from ..storage.result.groups.verdicts import Episode
from ..storage.result.reading import Result
from ..storage.reviews.alarms import Alarm, episodes_by_event, event_alarm
from ..storage.reviews.decisions import MatchedDecision, decisions_for, result_fingerprint
from ..storage.reviews.entries import Finding
from ..storage.reviews.monitor_alarms import MonitorAlarm, kept_alarms
from ..tasks.explaining import Explanation, explain_alarms
from . import wording

_explanations: dict[Path, tuple[object, list[Explanation]]] = {}


@dataclass(frozen=True)
class Case:
    alarm: Alarm
    reason: str
    score: float
    episodes: list[Episode]
    decisions: list[MatchedDecision]

    @property
    def key(self) -> str:
        """Changes with the alarm, so that a page left open can't decide on one it did not show."""
        return hashlib.sha256(repr(self.alarm).encode()).hexdigest()[:12]

    @property
    def findings(self) -> set[Finding]:
        """What reviewers made of the alarm as it is now."""
        return {each.decision.finding for each in self.decisions if each.status == "current"}

    @property
    def changed(self) -> bool:
        """Whether it was decided on, but only before it became what it is now."""
        return bool(self.decisions) and not self.findings

    @property
    def pending(self) -> bool:
        return self.changed or (self.alarm.verdict.stands and not self.findings)

    @property
    def called_ischemic(self) -> bool:
        return any(each.decision.finding == Finding.ISCHEMIC for each in self.decisions)

    @property
    def urgency(self) -> tuple[int, float, float]:
        return self.alarm.verdict.urgency, -self.score, self.alarm.start_s


class Docket(NamedTuple):
    cases: list[Case]
    """The most urgent first."""
    orphans: list[MatchedDecision]
    """Decisions whose alarm has gone."""
    problem: str
    """Why the monitor's alarms are missing; empty if they are not."""

    @property
    def called_ischemic(self) -> int:
        """How many alarms a reviewer called ischemic, those since changed or gone included."""
        gone = {e.decision.alarm for e in self.orphans if e.decision.finding == Finding.ISCHEMIC}
        return sum(case.called_ischemic for case in self.cases) + len(gone)

    def case(self, key: str) -> Case:
        for case in self.cases:
            if case.key == key:
                return case
        raise HolterError("This alarm has changed or gone: the recording was analysed again.")


def read_docket(result: Result) -> Docket:
    decisions = decisions_for(result)
    cases, problem = _own_cases(result, decisions), ""
    try:
        imported = kept_alarms(result.path)
    except HolterError as error:  # our own alarms must not be hidden with them
        imported, problem = [], f"The monitor's alarms are not shown. {error}"
    cases += _monitor_cases(result, imported, decisions)
    cases.sort(key=lambda case: case.urgency)
    placed = {each.decision.id for case in cases for each in case.decisions}
    orphans = [replace(each, status="gone") for each in decisions if each.decision.id not in placed]
    return Docket(cases, orphans, problem)


def _own_cases(result: Result, decisions: list[MatchedDecision]) -> list[Case]:
    return [
        Case(
            event_alarm(episodes),
            episodes[0].reason,
            max(episode.score for episode in episodes),
            episodes,
            [each for each in decisions if each.event == event],
        )
        for event, episodes in episodes_by_event(result.episodes).items()
    ]


def _monitor_cases(
    result: Result, alarms: list[MonitorAlarm], decisions: list[MatchedDecision]
) -> list[Case]:
    if not alarms:
        return []
    cases = {}
    for explained in _explained(result, alarms):
        alarm = Alarm(
            origin="monitor",
            start_s=explained.time_s,
            end_s=explained.time_s if explained.end_s is None else explained.end_s,
            leads=(explained.lead,) if explained.lead else (),
            verdict=explained.verdict,
        )
        own = [
            each if each.decision.alarm == alarm else replace(each, status="changed")
            for each in decisions
            if replace(each.decision.alarm, verdict=alarm.verdict) == alarm
        ]
        cases[alarm] = Case(alarm, explained.reason, explained.score, [], own)
    return list(cases.values())


def _explained(result: Result, alarms: list[MonitorAlarm]) -> list[Explanation]:
    """Remembered until the result or the alarms change: a day's take longer than a view may."""
    stamp = result_fingerprint(result), alarms
    known = _explanations.get(result.path)
    if known is None or known[0] != stamp:
        known = _explanations[result.path] = stamp, explain_alarms(result, alarms)
    return known[1]


def describe_case(case: Case, result: Result) -> dict[str, Any]:
    """A row of an alarm list. A day can have hundreds, so it leaves the sentences out."""
    return {
        **_describe_alarm(case.alarm, result),
        "key": case.key,
        "pending": case.pending,
        "changed": case.changed,
        "findings": sorted(case.findings),
        "decisions": [describe_decision(each, result) for each in case.decisions],
        "episodes": [
            {
                "lead": e.lead,
                "start_s": round(e.start_s),
                "end_s": round(e.end_s),
                "verdict": e.verdict,
            }
            for e in case.episodes
        ],
    }


def describe_decision(matched: MatchedDecision, result: Result) -> dict[str, Any]:
    decision = matched.decision
    return {
        "id": decision.id,
        "finding": decision.finding,
        "reviewer": decision.reviewer,
        "at": decision.at,
        "note": decision.note,
        "status": matched.status,
        "seen": _describe_alarm(decision.alarm, result),
    }


def _describe_alarm(alarm: Alarm, result: Result) -> dict[str, Any]:
    length_s = alarm.end_s - alarm.start_s
    return {
        "origin": alarm.origin,
        "start_s": alarm.start_s,
        "end_s": alarm.end_s,
        "verdict": alarm.verdict,
        "stands": alarm.verdict.stands,
        "leads": ", ".join(alarm.leads) or "any lead",
        "start": wording.moment(alarm.start_s, result.recording),
        "length": wording.duration(length_s) if length_s else wording.NOT_MEASURED,
        "peak": wording.microvolts(alarm.peak_uv),
    }
