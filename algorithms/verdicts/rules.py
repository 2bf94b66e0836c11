"""The verdict on each of our own episodes. The first rule that fits decides."""

import math
from collections.abc import Sequence

from ...core.vocabulary import Verdict
from ..st.doubts import Doubt
from ..st.episodes import Excursion
from ..st.posture import Step
from .evidence import (
    ONSET_S,
    Finding,
    Judgement,
    LeadTrends,
    RateEvidence,
    duration,
    microvolts,
    rate_evidence,
)
from .noise import NOISE_REACH, noise_burst

RATE_RISE_BPM = 20.0
RATE_CORRELATION = 0.7
RATE_RELATED_UV = 200.0
"""A deeper episode is possible ischemia, however closely it follows the heart rate."""
NOTABLE_BPM = 10.0

MIDDLING_UV, MIDDLING_S = 150.0, 180.0
"""An episode this deep and long scores halfway between the least that stands, and 1."""
LEAST_STANDING_SCORE = 0.3
DOUBTFUL_WEIGHT = 0.7

DOUBTS = {
    Doubt.UNMEASURED: "too little was measured around it",
    Doubt.TOO_LARGE: "that is more than posture is known to do",
    Doubt.UNSTEADY: "it had been moving as much without a turn",
    Doubt.RAMP: "it also moved before or after the turn",
    Doubt.FASTER_HEART: "the heart stayed fast",
    Doubt.PASSING: "it did not hold the new level",
}


def judge_episode(trends: LeadTrends, episode: Excursion) -> Finding:
    """Judge a deviation from the tracked reference, which already allows for posture."""
    start_s, end_s, _, peak_uv = episode
    sign = math.copysign(1, peak_uv)
    rate = rate_evidence(trends, start_s, end_s, sign)
    uncertainty_uv = trends.typical(trends.uncertainty_uv, start_s, end_s)
    step = _step_at_onset(trends, episode)
    judgement = noise_burst(trends, start_s, end_s, trends.noisy)
    if judgement is None:
        verdict, because = _standing_verdict(trends, episode, step, rate, uncertainty_uv)
        judgement = Judgement(
            verdict,
            _score(trends, episode, verdict),
            f"ST in {trends.lead} reached {microvolts(peak_uv)} at {trends.clock(episode.peak_s)} "
            f"in an episode of {duration(end_s - start_s)}{because}.",
        )
    turn_s, step_uv = (step.time_s, step.jump_uv) if step else (math.nan, math.nan)
    return Finding(episode, judgement, turn_s, step_uv, peak_uv, uncertainty_uv, rate.rise_bpm)


def _step_at_onset(trends: LeadTrends, episode: Excursion) -> Step | None:
    near = [each for each in trends.steps if abs(each.time_s - episode.start_s) <= ONSET_S]
    return min(near, key=lambda each: abs(each.time_s - episode.start_s), default=None)


def _standing_verdict(
    trends: LeadTrends,
    episode: Excursion,
    step: Step | None,
    rate: RateEvidence,
    uncertainty_uv: float,
) -> tuple[Verdict, str]:
    """The verdict on an episode that stands, and the end of its sentence."""
    size_uv = abs(episode.peak_uv)
    if size_uv < NOISE_REACH * uncertainty_uv:
        return (
            Verdict.UNCERTAIN,
            f", but noise leaves the level uncertain by {uncertainty_uv:.0f} µV",
        )
    turn = f"a position change at {trends.clock(step.time_s)}" if step else ""
    if step and step.doubt and step.jump_uv / episode.peak_uv > 0.5:
        jump = microvolts(step.jump_uv)
        return Verdict.UNCERTAIN, f"; it stepped {jump} at {turn}, but {DOUBTS[step.doubt]}"
    follows = rate.rise_bpm >= RATE_RISE_BPM and rate.correlation >= RATE_CORRELATION
    if follows and size_uv < RATE_RELATED_UV:
        return Verdict.RATE_RELATED, f", in step with the pulse: {rate.wording}"
    if step and step.absorbed_uv:
        because = f", beyond a step of {microvolts(step.absorbed_uv)} at {turn}"
    elif step:
        because = f"; {turn} accounts for no such change"
    elif episode.start_s <= trends.opening_s:
        because = " that was under way at the start"
    else:
        because = ", with no postural step at its onset"
    return Verdict.POSSIBLE_ISCHEMIA, because + (
        f"; {rate.wording}" if rate.rise_bpm >= NOTABLE_BPM else ""
    )


def _score(trends: LeadTrends, episode: Excursion, verdict: Verdict) -> float:
    """From 0.3 to 1, by depth and length. What is cleared scores less."""
    depth = abs(episode.peak_uv) / MIDDLING_UV
    length = min(((episode.end_s - episode.start_s) / MIDDLING_S) ** 0.5, 2)
    weight = depth**2 * length * (1 if verdict is Verdict.POSSIBLE_ISCHEMIA else DOUBTFUL_WEIGHT)
    return float(1 - (1 - LEAST_STANDING_SCORE) / (1 + weight))


def number_events(findings: Sequence[Finding]) -> list[int]:
    """For findings in time order: those that overlap share a number, if all stand or none does."""
    numbers: list[int] = []
    open_events: dict[bool, tuple[int, float]] = {}
    count = 0
    for each in findings:
        stands = each.judgement.verdict.stands
        number, end_s = open_events.get(stands, (0, -math.inf))
        if each.excursion.start_s >= end_s:
            number, count = count, count + 1
        open_events[stands] = number, max(end_s, each.excursion.end_s)
        numbers.append(number)
    return numbers
