"""The verdicts on our own episodes, and the postural shifts that the reference absorbed."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.millimetres import st_change
from ...core.spans import union
from ...core.times import duration
from ...core.vocabulary import Verdict
from ..st.episodes import Excursion, Protocol, find_episodes
from ..st.posture import Step
from ..trends import bridge
from .evidence import ONSET_S, QUIET_UV, LeadTrends, resting_bpm
from .judging import Judge, Judgement, Span
from .noise import NOISE_REACH
from .wording import DOUBTS

RATE_RISE_BPM, RATE_CORRELATION, RATE_RELATED_UV = 20.0, 0.7, 200.0
"""An episode is rate-related if it follows such a rise this closely, and is no deeper than this."""


class Judged(NamedTuple):
    """An episode, its verdict, and the figures behind that. NaN where one does not apply."""

    excursion: Excursion
    judgement: Judgement
    turn_s: float
    step_uv: float
    residual_uv: float
    uncertainty_uv: float
    rate_rise_bpm: float


def judge_episode(
    judge: Judge, trends: LeadTrends, episode: Excursion, *, wide: bool = False
) -> Judged:
    """Judge a deviation from the reference. In `wide` or paced beats it is never "ischemia"."""
    start_s, end_s, _, peak_uv = episode
    weighing = judge.weigh(Span(start_s, end_s, (start_s, end_s)), [trends], is_episode=True)
    judgement = judge.judge(weighing, _opening(trends, episode))
    uncertainty_uv = trends.typical(trends.uncertainty_uv, start_s, end_s)
    rise_bpm, correlation = _pulse(trends, episode)
    turn_s = trends.turn_near(start_s)
    step = next((e for e in trends.steps if abs(e.time_s - start_s) <= ONSET_S), None)
    if judgement.verdict.stands:
        verdict, because = Verdict.POSSIBLE_ISCHEMIA, _about_the_turn(trends, episode, step)
        if wide:
            verdict, because = Verdict.UNCERTAIN, "ST can't be judged in wide or paced beats"
        elif abs(peak_uv) < NOISE_REACH * uncertainty_uv:
            verdict, because = Verdict.UNCERTAIN, "noise leaves the level uncertain"
        elif judgement.score < 0.5:
            verdict = Verdict.UNCERTAIN
        elif (
            rise_bpm >= RATE_RISE_BPM
            and correlation >= RATE_CORRELATION
            and abs(peak_uv) < RATE_RELATED_UV
        ):
            verdict = Verdict.RATE_RELATED
            because = f"it followed the heart rate, which rose by {rise_bpm:.0f} bpm"
        reason = f"{_opening(trends, episode)}; {because}."
        judgement = judgement._replace(verdict=verdict, reason=reason)
    turn = (step.time_s, step.jump_uv) if step else (turn_s or math.nan, math.nan)
    return Judged(episode, judgement, *turn, peak_uv, uncertainty_uv, rise_bpm)


def postural_shifts(
    judge: Judge, trends: LeadTrends, standing: Sequence[Excursion], protocol: Protocol
) -> list[Judged]:
    """The episodes that a fixed-reference monitor would raise, and that a postural step took away.

    The time of the `standing` episodes of any lead, and of the barriers, is left out.
    """
    # The two differ where the recording begins inside an episode. A shift must show from both.
    low_uv, high_uv = sorted([trends.opening_uv, trends.at_opening(trends.reference_uv)])
    shift_uv = trends.level_uv - np.clip(trends.level_uv, low_uv, high_uv)
    postural = np.sign(shift_uv) * trends.posture_uv >= QUIET_UV
    shift_uv = np.where(postural | np.isnan(shift_uv), shift_uv, 0)
    barred_s = union([each[:2] for each in (*standing, *judge.barriers)])
    shifts = []
    for episode in find_episodes(shift_uv, window_s=trends.window_s, protocol=protocol):
        shortest_s = min(protocol.duration_s, episode.end_s - episode.start_s)
        edges_s = np.r_[-np.inf, barred_s.ravel(), np.inf].clip(episode.start_s, episode.end_s)
        for start_s, end_s in edges_s.reshape(-1, 2).tolist():
            if end_s - start_s >= shortest_s:
                peak_uv, peak_s = trends.sustained(shift_uv, start_s, end_s)
                shifts.append(_shift(judge, trends, Excursion(start_s, end_s, peak_s, peak_uv)))
    return [each for each in shifts if each]


def number_events(episodes: Sequence[Judged]) -> list[int]:
    """For episodes in time order: those that overlap share a number, if all stand or none does."""
    numbers: list[int] = []
    open_events: dict[bool, tuple[int, float]] = {}
    count = 0
    for each in episodes:
        stands = each.judgement.verdict.stands
        number, end_s = open_events.get(stands, (0, -math.inf))
        if each.excursion.start_s >= end_s:
            number, count = count, count + 1
        open_events[stands] = number, max(end_s, each.excursion.end_s)
        numbers.append(number)
    return numbers


def _shift(judge: Judge, trends: LeadTrends, shift: Excursion) -> Judged | None:
    """A shift that can't be cleared stands if a deviation remains beyond the postural step."""
    start_s, end_s = shift.start_s + 1, shift.end_s - 1  # clear of the barriers that it ends at
    weighing = judge.weigh(Span(start_s, end_s, (start_s, end_s)), [trends])
    judgement = judge.judge(weighing, _opening(trends, shift))
    step = trends.step_towards(shift.peak_uv, start_s + ONSET_S)
    residual_uv = trends.typical(trends.deviation_uv, start_s, end_s)
    uncertainty_uv = trends.typical(trends.uncertainty_uv, start_s, end_s)
    remains = judgement.verdict.stands and np.sign(shift.peak_uv) * residual_uv >= QUIET_UV
    if step is None or not (remains or judgement.verdict is Verdict.POSITIONAL):
        return None
    figures = step.time_s, step.absorbed_uv, residual_uv, uncertainty_uv, math.nan
    return Judged(shift, judgement, *figures)


def _opening(trends: LeadTrends, episode: Excursion) -> str:
    length = duration(episode.end_s - episode.start_s)
    return f"ST {st_change(episode.peak_uv, trends.lead)} for {length}"


def _about_the_turn(trends: LeadTrends, episode: Excursion, step: Step | None) -> str:
    """Why the position change at an episode's onset, or within it, does not explain it."""
    if step and step.jump_uv * episode.peak_uv > 0 and step.doubt:
        doubt = DOUBTS[step.doubt]
        return f"it began at a position change at {trends.clock(step.time_s)}, but {doubt}"
    if step and step.absorbed_uv:
        return f"that is beyond the step at a position change at {trends.clock(step.time_s)}"
    turns_s = trends.turns_s
    near_s = turns_s[(turns_s >= episode.start_s - 2 * ONSET_S) & (turns_s <= episode.end_s)]
    if len(near_s):
        return f"the position change at {trends.clock(near_s[0])} did not bring it on"
    if episode.start_s <= trends.opening_s:
        return "it was under way at the start"
    return "no position change was found at its onset"


def _pulse(trends: LeadTrends, episode: Excursion) -> tuple[float, float]:
    """How far the heart rate rose, and its correlation with the deviation. NaN where unknown."""
    start_s, end_s, _, peak_uv = episode
    during_bpm = trends.heart_rate_bpm[trends.windows(start_s, end_s)]
    if np.isnan(during_bpm).all():
        return math.nan, math.nan
    flank_s = max((end_s - start_s) / 2, 2 * ONSET_S)
    flanked = trends.windows(start_s - flank_s, end_s + flank_s)
    size_uv = np.sign(peak_uv) * trends.deviation_uv[flanked]
    pair = np.array([bridge(trends.heart_rate_bpm[flanked]), bridge(size_uv)])
    pair -= pair.mean(axis=1, keepdims=True)
    scale = math.sqrt(np.prod((pair**2).sum(axis=1)))
    rise_bpm = float(np.nanpercentile(during_bpm, 75)) - resting_bpm(trends, start_s, end_s)
    return rise_bpm, float(pair[0] @ pair[1]) / scale if scale > 0 else math.nan
