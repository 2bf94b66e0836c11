"""A recording's alarms, ours and the monitor's, each with the decisions made on it."""

import hashlib
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from ..algorithms.verdicts.monitor import alarm_span
from ..core.errors import HolterError
from ..core.millimetres import st_change
from ..core.times import duration
from ..core.vocabulary import Verdict
from ..storage.derived.concerns import danger_rank
from ..storage.result.groups.verdicts import Episode
from ..storage.result.reading import Result
from ..storage.reviews.alarms import Alarm, episodes_by_event, event_alarm
from ..storage.reviews.corrections import CorrectedResult
from ..storage.reviews.decisions import (
    MatchedDecision,
    automatic,
    decisions_for,
    result_fingerprint,
)
from ..storage.reviews.entries import Decision, EventDecision, Finding
from ..storage.reviews.episodes import decided_verdict
from ..storage.reviews.monitor_alarms import MonitorAlarm, kept_alarms
from ..tasks.explaining import Explanation, explain_alarms
from . import wording

OVERHANG_S = 300.0
"""A monitor's alarm that reaches further beyond our episode is about more than that episode."""

_explanations: dict[Path, tuple[object, list[Explanation]]] = {}


@dataclass(frozen=True)
class Case:
    alarm: Alarm
    reason: str
    score: float
    episodes: list[Episode]
    decisions: list[MatchedDecision]
    facts: str = ""
    """What weighed most in the verdict, one fact a line."""
    monitor_s: list[float] = field(default_factory=list)
    """When a monitor raised the same alarm."""
    repeated: bool = False
    """A monitor's alarm on one of ours, listed only because it has decisions of its own."""
    in_noise: bool = False
    """It lies in time that a reviewer marked as noise."""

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
        waits = self.changed or (self.alarm.verdict.stands and not self.findings)
        return waits and not self.in_noise

    @property
    def verdict(self) -> Verdict:
        """As the reviewers leave it."""
        automatic = Verdict.ARTIFACT if self.in_noise else self.alarm.verdict
        return decided_verdict(automatic, self.decisions)

    @property
    def stands(self) -> bool:
        return self.verdict.stands

    @property
    def rank(self) -> int:
        return danger_rank(self.alarm.verdict)

    @property
    def called_ischemic(self) -> bool:
        return any(each.decision.finding == Finding.ISCHEMIC for each in self.decisions)

    @property
    def urgency(self) -> tuple[int, float, float]:
        return self.alarm.verdict.urgency, -self.score, self.alarm.start_s


class CaseList(NamedTuple):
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

    @property
    def monitor_only(self) -> int:
        """How many standing alarms only a monitor raised. The result's `concerns` lack them."""
        return sum(e.stands and not (e.episodes or e.repeated) for e in self.cases)

    def case(self, key: str) -> Case:
        for case in self.cases:
            if case.key == key:
                return case
        raise HolterError("This alarm has changed or gone: the recording was analysed again.")


def read_cases(result: Result) -> CaseList:
    """The alarms with their automatic verdicts, given the result or its corrected form."""
    decisions = decisions_for(result)
    cases, problem = _own_cases(automatic(result), decisions), ""
    try:
        imported = kept_alarms(result.path)
    except HolterError as error:  # our own alarms must not be hidden with them
        imported, problem = [], f"The monitor's alarms are not shown. {error}"
    cases += _unless_ours(_monitor_cases(automatic(result), imported, decisions), cases)
    if isinstance(result, CorrectedResult) and len(result.noise_s):
        cases = [replace(case, in_noise=result.in_noise(case.alarm)) for case in cases]
    cases.sort(key=lambda case: case.urgency)
    placed = {each.decision.id for case in cases for each in case.decisions}
    orphans = [replace(each, status="gone") for each in decisions if each.decision.id not in placed]
    return CaseList(cases, orphans, problem)


def _own_cases(result: Result, decisions: list[MatchedDecision]) -> list[Case]:
    return [
        Case(
            event_alarm(episodes),
            episodes[0].reason,
            max(episode.score for episode in episodes),
            episodes,
            [each for each in decisions if each.event == event],
            episodes[0].facts,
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
        cases[alarm] = Case(alarm, explained.reason, explained.score, [], own, explained.facts)
    return list(cases.values())


def _unless_ours(imported: list[Case], own: list[Case]) -> list[Case]:
    """A monitor's alarm on one of our episodes joins it, unless that would clear it."""
    left = []
    for case in imported:
        alarm = case.alarm
        span = alarm_span(alarm.start_s, alarm.end_s)
        hosts = [
            each
            for each in own
            if each.alarm.start_s <= span.end_s
            and span.start_s <= each.alarm.end_s
            and each.alarm.start_s - OVERHANG_S <= alarm.start_s
            and alarm.end_s <= each.alarm.end_s + OVERHANG_S
            and each.alarm.verdict.urgency <= alarm.verdict.urgency
        ]
        if hosts:
            min(hosts, key=lambda each: each.urgency).monitor_s.append(alarm.start_s)
        if case.decisions or not hosts:
            left.append(replace(case, repeated=bool(hosts)))
    return left


def _explained(result: Result, alarms: list[MonitorAlarm]) -> list[Explanation]:
    """Remembered until the result or the alarms change: a day's alarms are slow to explain."""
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
        "rank": case.rank,
        "reviewed_verdict": case.verdict,
        "monitor": [wording.moment(each, result.recording) for each in case.monitor_s],
        "in_noise": case.in_noise,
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
    return decision_row(decision, matched.status, _describe_alarm(decision.alarm, result))


def decision_row(decision: Decision | EventDecision, status: str, seen: object) -> dict[str, Any]:
    """`seen` describes the alarm or event as it was when the decision was made."""
    names = ("id", "finding", "reviewer", "at", "note")
    return {name: getattr(decision, name) for name in names} | {"status": status, "seen": seen}


def _describe_alarm(alarm: Alarm, result: Result) -> dict[str, Any]:
    length_s = alarm.end_s - alarm.start_s
    return {
        "origin": alarm.origin,
        "start_s": alarm.start_s,
        "end_s": alarm.end_s,
        "verdict": alarm.verdict,
        "kind": alarm.verdict,
        "stands": alarm.verdict.stands,
        "leads": ", ".join(alarm.leads) or "any lead",
        "start": wording.moment(alarm.start_s, result.recording),
        "length": duration(length_s) if length_s else wording.NOT_MEASURED,
        "peak": wording.microvolts(alarm.peak_uv),
        "size": wording.millimetres(alarm.peak_uv),
    }


def st_title(peak_uv: float | None, leads: tuple[str, ...]) -> str:
    """An alarm's one ST figure, such as "ST depression 2.1 mm in V5 (−207 µV)"."""
    if peak_uv is None:
        return ""
    return f"ST {st_change(peak_uv, leads[0])} ({wording.microvolts(peak_uv)})"
