"""Verdicts on the alarms of a bedside monitor or of other software."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..core.vocabulary import Verdict
from ..storage.monitor_alarms import MonitorAlarm
from ..storage.result import Result


@dataclass(frozen=True, kw_only=True)
class Explanation:
    """A monitor's alarm as it was given, with what we take it for."""

    time_s: float
    end_s: float | None
    lead: str | None
    verdict: Verdict
    reason: str
    score: float


def explain_alarms(result: Result, alarms: Sequence[MonitorAlarm]) -> list[Explanation]:
    """A verdict for each alarm, in their order. An alarm stands unless its cause can be named."""
    return [_explain(result, alarm) for alarm in alarms]


def _explain(result: Result, alarm: MonitorAlarm) -> Explanation:
    given = {"time_s": alarm.time_s, "end_s": alarm.end_s, "lead": alarm.lead}
    during = [
        each
        for each in result.episodes
        if each.start_s <= (alarm.end_s or alarm.time_s) and alarm.time_s <= each.end_s
    ]
    if not during:
        reason = "No ST episode was measured here, and no cause for the alarm was found."
        return Explanation(**given, verdict=Verdict.UNCERTAIN, reason=reason, score=0.3)
    worst = min(during, key=lambda each: each.verdict.urgency)
    return Explanation(**given, verdict=worst.verdict, reason=worst.reason, score=worst.score)
