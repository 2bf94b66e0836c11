"""Verdicts on the alarms of a bedside monitor or of other software."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass

from ..algorithms.verdicts.evidence import Judgement, LeadTrends, duration
from ..algorithms.verdicts.monitor import judge_alarm, stands
from ..core.vocabulary import Verdict
from ..storage.monitor_alarms import MonitorAlarm
from ..storage.result import Result
from .verdicts import lead_trends

# An alarm with no end: its time may be the onset, or the moment that a duration was reached.
LOOK_BACK_S = 60.0
LOOK_AHEAD_S = 180.0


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
    leads = {} if result.st.skipped else lead_trends(result)
    return [
        Explanation(**asdict(alarm), **_judge(result, leads, alarm)._asdict()) for alarm in alarms
    ]


def _judge(result: Result, leads: dict[str, LeadTrends], alarm: MonitorAlarm) -> Judgement:
    duration_s = result.recording.duration_s
    if result.st.skipped:
        return stands(f"The ST level was not analysed: {result.st.skipped}")
    if not 0 <= alarm.time_s <= duration_s:
        return stands(f"The alarm lies outside the recording, which lasts {duration(duration_s)}.")
    if alarm.end_s is None or alarm.end_s <= alarm.time_s:
        start_s, end_s = alarm.time_s - LOOK_BACK_S, alarm.time_s + LOOK_AHEAD_S
    else:
        start_s, end_s = alarm.time_s, alarm.end_s
    standing = [
        each
        for each in result.episodes
        if each.verdict.stands and each.start_s <= end_s and start_s <= each.end_s
    ]
    if standing:
        worst = min(standing, key=lambda e: (e.verdict.urgency, e.lead != alarm.lead, -e.score))
        return Judgement(worst.verdict, worst.score, worst.reason)
    if alarm.lead is not None and alarm.lead not in leads:
        return stands(f"The recording has no lead {alarm.lead}, only {', '.join(leads)}.")
    named = list(leads.values()) if alarm.lead is None else [leads[alarm.lead]]
    return judge_alarm(named, start_s, end_s)
