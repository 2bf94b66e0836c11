"""The verdict on each of our own episodes. The first rule that fits decides."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.vocabulary import Verdict
from ..st.episodes import Excursion, Protocol, find_episodes
from ..st.posture import Doubt, Step
from .evidence import Judgement, LeadTrends, RateEvidence, duration, microvolts, rate_evidence

QUIET_UV = 50.0
"""A smaller deviation is none: the databases end their episodes here."""
ONSET_S = 60.0
"""A turn this near to an episode's start or end is weighed as its cause."""

BURST_S = 120.0
BURST_FLANK_S = 30.0
NOISE_REACH = 3.0
"""Noise can account for a deviation of this many standard errors."""

RATE_RISE_BPM = 20.0
RATE_CORRELATION = 0.7
RATE_RELATED_UV = 200.0
"""A deeper episode is possible ischemia, however closely it follows the heart rate."""

DOUBTS = {
    Doubt.UNMEASURED: "could not be measured after it",
    Doubt.TOO_LARGE: "that is more than posture is known to do",
    Doubt.RAMP: "it also moved before or after the turn",
    Doubt.FASTER_HEART: "the heart stayed faster",
    Doubt.PASSING: "did not hold a new level until the next turn",
}


class Finding(NamedTuple):
    """An episode, its verdict, and the figures behind that. NaN where one does not apply."""

    excursion: Excursion
    judgement: Judgement
    turn_s: float
    step_uv: float
    residual_uv: float
    uncertainty_uv: float
    rate_rise_bpm: float


def judge_episode(trends: LeadTrends, episode: Excursion) -> Finding:
    """Judge a deviation from the tracked reference, which already allows for posture."""
    start_s, end_s, _, peak_uv = episode
    sign = math.copysign(1, peak_uv)
    rate = rate_evidence(trends, start_s, end_s, sign)
    uncertainty_uv = trends.typical(trends.uncertainty_uv, start_s, end_s)
    step = _step_at_onset(trends, episode)
    judgement = noise_burst(trends, start_s, end_s)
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
    rates = f"the heart rate went from {rate.resting_bpm:.0f} to {rate.highest_bpm:.0f} bpm"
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
        return Verdict.RATE_RELATED, f", in step with the pulse: {rates}"
    if step and step.absorbed_uv:
        because = f", beyond a step of {microvolts(step.absorbed_uv)} at {turn}"
    elif step:
        because = f"; {turn} accounts for no such change"
    elif episode.start_s <= trends.opening_s:
        because = " that was under way at the start"
    else:
        because = ", with no postural step at its onset"
    return Verdict.POSSIBLE_ISCHEMIA, because + (f"; {rates}" if rate.rise_bpm >= 10 else "")


def _score(trends: LeadTrends, episode: Excursion, verdict: Verdict) -> float:
    """From 0.3 to 1, by depth and length. What is cleared scores less."""
    depth = abs(episode.peak_uv) / 150
    length = ((episode.end_s - episode.start_s) / 180) ** 0.5
    weight = depth**2 * min(length, 2) * (1 if verdict is Verdict.POSSIBLE_ISCHEMIA else 0.7)
    return float(0.3 + 0.7 * weight / (1 + weight))


def noise_burst(trends: LeadTrends, start_s: float, end_s: float) -> Judgement | None:
    """`artifact`, if the level left its reference only within a short burst of noise.

    Long noise clears nothing: ischemia may lie under it.
    """
    flanked = trends.windows(start_s - BURST_FLANK_S, end_s + BURST_FLANK_S)
    noisy, size_uv = trends.noisy[flanked], np.abs(trends.deviation_uv[flanked])
    uncertainty_uv = trends.uncertainty_uv[flanked]
    deviant = size_uv >= QUIET_UV
    burst_s = noisy.sum() * trends.window_s
    if not deviant.any() or noisy[[0, -1]].any() or burst_s > BURST_S:
        return None
    if (deviant & ~noisy).any() or np.median((size_uv / uncertainty_uv)[deviant]) > NOISE_REACH:
        return None
    return Judgement(
        Verdict.ARTIFACT,
        0.2,
        f"ST in {trends.lead} left its reference only during {duration(burst_s)} of noise from "
        f"{trends.clock((flanked.start + noisy.argmax()) * trends.window_s)} (uncertain by "
        f"{np.nanmax(uncertainty_uv):.0f} µV, usually {trends.usual_uncertainty_uv:.0f} µV); "
        f"the clean beats around it are within {size_uv[~noisy].max():.0f} µV.",
    )


def postural_shifts(
    trends: LeadTrends, standing: Sequence[Excursion], protocol: Protocol
) -> list[Finding]:
    """The shifts that the reference absorbed, and that would set off a fixed-reference monitor.

    The time of the `standing` episodes, of any lead, is left out: nothing is cleared during one.
    """
    if not trends.posture_uv.any():
        return []
    shift_uv = trends.level_uv - trends.at_opening(trends.level_uv - trends.deviation_uv)
    postural = np.sign(shift_uv) * trends.posture_uv >= QUIET_UV
    shift_uv = np.where(postural | np.isnan(shift_uv), shift_uv, 0)
    findings = []
    for episode in find_episodes(shift_uv, window_s=trends.window_s, protocol=protocol):
        for start_s, end_s in _outside(episode, standing):
            during = trends.windows(start_s, end_s)
            if end_s - start_s < min(protocol.duration_s, episode.end_s - episode.start_s):
                continue
            if np.isnan(shift_uv[during]).all():
                continue
            peak = during.start + int(np.nanargmax(np.abs(shift_uv[during])))
            part = Excursion(start_s, end_s, (peak + 0.5) * trends.window_s, float(shift_uv[peak]))
            findings.append(judge_shift(trends, part))
    return findings


def _outside(episode: Excursion, others: Sequence[Excursion]) -> list[tuple[float, float]]:
    """The parts of an episode that none of the others covers."""
    parts, start_s = [], episode.start_s
    for other in sorted(others):
        if other.end_s > start_s and other.start_s < episode.end_s:
            parts.append((start_s, other.start_s))
            start_s = other.end_s
    return [*parts, (start_s, episode.end_s)]


def judge_shift(trends: LeadTrends, shift: Excursion) -> Finding:
    """`positional`, naming the latest large step towards the shift."""
    sign = math.copysign(1, shift.peak_uv)
    towards = [each for each in trends.steps if sign * each.absorbed_uv > 0]
    so_far = [each for each in towards if each.time_s <= shift.start_s + ONSET_S] or towards[:1]
    largest_uv = max(abs(each.absorbed_uv) for each in so_far)
    step = [each for each in so_far if abs(each.absorbed_uv) >= largest_uv / 2][-1]
    residual_uv = trends.typical(trends.deviation_uv, shift.start_s, shift.end_s)
    judgement = Judgement(
        Verdict.POSITIONAL,
        0.05 + 0.2 * min(abs(residual_uv) / QUIET_UV, 1),
        f"ST in {trends.lead} stepped {microvolts(step.jump_uv)} at a position change at "
        f"{trends.clock(step.time_s)} and held; {microvolts(residual_uv)} remains without the step.",
    )
    uncertainty_uv = trends.typical(trends.uncertainty_uv, shift.start_s, shift.end_s)
    return Finding(
        shift, judgement, step.time_s, step.jump_uv, residual_uv, uncertainty_uv, math.nan
    )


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
