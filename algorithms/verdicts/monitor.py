"""The verdict on another monitor's alarm, where none of our own episodes stands.

The monitor is taken to measure from the level at the recording's start. Its alarm is cleared only
if the level is at our tracked reference, and the way from the start to there is accounted for.
"""

import math

import numpy as np

from ...core.vocabulary import Verdict
from ..st.episodes import BRIDGED_S, Excursion
from ..st.trends import bridge, neighbourhoods, runs
from .evidence import Judgement, LeadTrends, duration, microvolts
from .rules import judge_shift, noise_burst

SUSTAINED_S = 30.0
NEAR_UV = 50.0
CAUSE_UV = 25.0


def unanalysed(trends: LeadTrends, start_s: float, end_s: float) -> bool:
    """Whether so much of the level is missing that an episode could hide there."""
    missing = np.isnan(trends.level_uv[trends.windows(start_s, end_s)])
    longest_s = np.diff(runs(missing)).max(initial=0) * trends.window_s
    return bool(missing.mean() > 0.5 or longest_s > BRIDGED_S)


def sustained_uv(trends: LeadTrends, start_s: float, end_s: float, sign: float) -> float:
    """The largest deviation in one direction that lasted `SUSTAINED_S`."""
    size_uv = sign * bridge(trends.deviation_uv[trends.windows(start_s, end_s)])
    length = min(max(round(SUSTAINED_S / trends.window_s), 1), len(size_uv))
    return float(np.nanmax(neighbourhoods(size_uv, 0, length - 1).min(axis=1)))


def shift_uv(trends: LeadTrends, start_s: float, end_s: float) -> float:
    """What a fixed-reference monitor shows at its furthest."""
    shown_uv = trends.level_uv[trends.windows(start_s, end_s)] - trends.at_opening(trends.level_uv)
    return float(max(np.nanpercentile(shown_uv, (20, 80)), key=abs))


def judge_alarm(leads: list[LeadTrends], start_s: float, end_s: float) -> Judgement:
    """Judge an alarm that one of these leads raised."""
    analysed = [each for each in leads if not unanalysed(each, start_s, end_s)]
    if not analysed:
        return stands("The ST level could not be measured at this time.")
    trends = max(analysed, key=lambda each: abs(shift_uv(each, start_s, end_s)))
    if burst := noise_burst(trends, start_s, end_s):
        return burst
    shown_uv = shift_uv(trends, start_s, end_s)
    sign = math.copysign(1, shown_uv)
    left_uv = sustained_uv(trends, start_s, end_s, sign)
    if left_uv >= NEAR_UV:
        return stands(
            f"ST in {trends.lead} lay {microvolts(sign * left_uv)} from its tracked reference, short of an episode but too far to clear.",
            0.35,
        )
    posture_uv = trends.typical(trends.posture_uv, start_s, end_s)
    moved_uv = trends.typical(
        trends.reference_uv - trends.posture_uv, start_s, end_s
    ) - trends.at_opening(trends.level_uv)
    if sign * posture_uv >= max(CAUSE_UV, sign * moved_uv):
        return judge_shift(trends, Excursion(start_s, end_s, start_s, shown_uv)).judgement
    if sign * moved_uv >= CAUSE_UV:
        return Judgement(
            Verdict.DRIFT,
            0.1,
            f"ST in {trends.lead} has moved {microvolts(moved_uv)} in the {duration(start_s)} since the start.",
        )
    return stands(
        f"ST in {trends.lead} was at its tracked reference, but no cause for the alarm was found.",
        0.3,
    )


def stands(reason: str, score: float = 0.3) -> Judgement:
    return Judgement(Verdict.UNCERTAIN, score, reason)
