"""Postural shifts: the reference absorbs them, and a fixed-reference monitor would alarm."""

import math
from collections.abc import Sequence

import numpy as np

from ...core.vocabulary import Verdict
from ..st.episodes import Excursion, Protocol, find_episodes
from ..st.posture import Step
from .evidence import ONSET_S, QUIET_UV, Finding, Judgement, LeadTrends, microvolts


def postural_shifts(
    trends: LeadTrends, standing: Sequence[Excursion], protocol: Protocol
) -> list[Finding]:
    """The episodes of the level less its opening value that posture accounts for.

    The time of the `standing` episodes, of any lead, is left out: nothing is cleared during one.
    """
    if not any(each.absorbed_uv for each in trends.steps):
        return []
    # The two differ where the recording begins inside an episode. A shift must show from both.
    low_uv, high_uv = sorted([trends.opening_uv, trends.at_opening(trends.reference_uv)])
    shift_uv = trends.level_uv - np.clip(trends.level_uv, low_uv, high_uv)
    postural = np.sign(shift_uv) * trends.posture_uv >= QUIET_UV
    shift_uv = np.where(postural | np.isnan(shift_uv), shift_uv, 0)
    findings = []
    for episode in find_episodes(shift_uv, window_s=trends.window_s, protocol=protocol):
        shortest_s = min(protocol.duration_s, episode.end_s - episode.start_s)
        for start_s, end_s in _outside(episode, standing):
            during = trends.windows(start_s, end_s)
            if end_s - start_s < shortest_s or np.isnan(shift_uv[during]).all():
                continue
            peak = during.start + int(np.nanargmax(np.abs(shift_uv[during])))
            part = Excursion(start_s, end_s, (peak + 0.5) * trends.window_s, float(shift_uv[peak]))
            if step := step_towards(trends, part.start_s, part.peak_uv):
                findings.append(_finding(trends, part, step))
    # With more left, the shift is a deviation short of an episode, and posture does not explain it.
    return [each for each in findings if abs(each.residual_uv) < QUIET_UV]


def _outside(episode: Excursion, others: Sequence[Excursion]) -> list[tuple[float, float]]:
    """The parts of an episode that none of the others covers."""
    parts, start_s = [], episode.start_s
    for other in sorted(others):
        if other.end_s > start_s and other.start_s < episode.end_s:
            parts.append((start_s, other.start_s))
            start_s = other.end_s
    return [*parts, (start_s, episode.end_s)]


def step_towards(trends: LeadTrends, time_s: float, shift_uv: float) -> Step | None:
    """The latest large postural step in the direction of a shift that shows from `time_s`."""
    towards = [
        each
        for each in trends.steps
        if each.absorbed_uv * shift_uv > 0 and each.time_s <= time_s + ONSET_S
    ]
    if not towards:
        return None
    large_uv = min(max(abs(each.absorbed_uv) for each in towards), abs(shift_uv)) / 2
    return [each for each in towards if abs(each.absorbed_uv) >= large_uv][-1]


def positional(trends: LeadTrends, step: Step, residual_uv: float) -> Judgement:
    """The verdict, with a score that rises with what is left."""
    return Judgement(
        Verdict.POSITIONAL,
        0.05 + 0.2 * min(abs(residual_uv) / QUIET_UV, 1),
        f"ST in {trends.lead} stepped {microvolts(step.absorbed_uv)} at a position change at "
        f"{trends.clock(step.time_s)} and held; {microvolts(residual_uv)} remains without "
        "the step.",
    )


def _finding(trends: LeadTrends, shift: Excursion, step: Step) -> Finding:
    residual_uv = trends.typical(trends.deviation_uv, shift.start_s, shift.end_s)
    return Finding(
        shift,
        positional(trends, step, residual_uv),
        turn_s=step.time_s,
        step_uv=step.absorbed_uv,
        residual_uv=residual_uv,
        uncertainty_uv=trends.typical(trends.uncertainty_uv, shift.start_s, shift.end_s),
        rate_rise_bpm=math.nan,
    )
