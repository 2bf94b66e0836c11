"""Another monitor's alarm. The monitor is taken to measure from the recording's opening level."""

import math

from ...core.millimetres import st_change
from ...core.vocabulary import Verdict
from .evidence import QUIET_UV, SUSTAINED_S, LeadTrends
from .judging import Judge, Judgement, Span
from .noise import FLANK_S

# An alarm with no end: its time may be the onset, or the moment that a duration was reached.
LOOK_BACK_S = 60.0
LOOK_AHEAD_S = 180.0
UNKNOWN_SCORE = 0.5
"""The score where there is nothing to weigh."""


def alarm_span(time_s: float, end_s: float | None) -> Span:
    """An alarm too short to hold an episode is searched like one with no end."""
    if end_s is not None and end_s - time_s >= SUSTAINED_S:
        return Span(time_s, end_s, (time_s, end_s))
    return Span(time_s - LOOK_BACK_S, time_s + LOOK_AHEAD_S, (time_s - FLANK_S, time_s + FLANK_S))


def unjudged(reason: str) -> Judgement:
    return Judgement(Verdict.UNCERTAIN, UNKNOWN_SCORE, reason)


def judge_alarm(judge: Judge, named: LeadTrends | None, span: Span) -> Judgement:
    """Judge an alarm in the `named` lead, or in any, where none of our own episodes stands."""
    weighing = judge.weigh(span, [named] if named else judge.leads)
    trends = weighing.trends
    if math.isnan(trends.typical(trends.level_uv, span.start_s, span.end_s)):
        return unjudged(f"No ST level could be measured at this time; {weighing.objection}.")
    size_uv, _ = trends.sustained(trends.deviation_uv, span.start_s, span.end_s)
    if abs(size_uv) < QUIET_UV:
        return judge.judge(weighing, "No ST episode was found here")
    return judge.judge(weighing, f"ST {st_change(size_uv, trends.lead)} against its resting level")
