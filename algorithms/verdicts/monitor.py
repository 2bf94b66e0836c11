"""The verdict on another monitor's alarm, where none of our own episodes stands.

The monitor is taken to measure from the level at the recording's start. Its alarm is cleared only
if every lead is near our tracked reference, and a turn, noise or drift accounts for it.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.arrays import BoolArray
from ...core.spans import runs
from ...core.vocabulary import Verdict
from ..st.episodes import BRIDGED_S
from ..st.posture import Step
from ..trends import bridge, neighbourhoods
from .evidence import ONSET_S, QUIET_UV, Judgement, LeadTrends, duration, microvolts, rate_evidence
from .noise import FLANK_S, noise_burst
from .shifts import positional, step_towards

# An alarm with no end: its time may be the onset, or the moment that a duration was reached.
LOOK_BACK_S = 60.0
LOOK_AHEAD_S = 180.0

SUSTAINED_S = 30.0
DEVIATION_UV = 75.0
"""With `SUSTAINED_S`, the mildest protocol's episode: in any lead, it keeps an alarm standing."""
SHOWN_UV = 60.0
"""Drift or an old posture explains an alarm only if we too see the level this far out."""
POSTURAL_REST_UV = 35.0
FURTHEST_QUANTILE = 0.8
NOISY_SHARE = 0.3

# Chosen on the Long-Term ST Database: see benchmarks/st_tuning.py.
CAUSE_UV = 20.0
NEAR_UV = 60.0
"""With more than this left, in the alarm's direction, the cause does not account for it."""
RATE_RISE_BPM = 15.0
DRIFT_UV_PER_H = 120.0
MIN_DRIFT_S = 600.0
RECOVERY_S = 300.0
"""So soon after an episode that stands, the level may still be on its way back."""


class Span(NamedTuple):
    """The time that is searched for a deviation, and the part in which the alarm surely rang."""

    start_s: float
    end_s: float
    ringing_s: tuple[float, float]


def alarm_span(time_s: float, end_s: float | None) -> Span:
    """An alarm too short to hold an episode is searched like one with no end."""
    if end_s is not None and end_s - time_s >= SUSTAINED_S:
        return Span(time_s, end_s, (time_s, end_s))
    return Span(time_s - LOOK_BACK_S, time_s + LOOK_AHEAD_S, (time_s - FLANK_S, time_s + FLANK_S))


def stands(reason: str, score: float = 0.3) -> Judgement:
    return Judgement(Verdict.UNCERTAIN, score, reason)


def judge_alarm(
    leads: Sequence[LeadTrends],
    named: LeadTrends | None,
    span: Span,
    disturbed: BoolArray,
    since_episode_s: float = math.inf,
) -> Judgement:
    """Judge an alarm in the `named` lead, or in any.

    `disturbed` marks the windows of noisy beats. The last episode that stands ended
    `since_episode_s` before the alarm.
    """
    working = [each for each in leads if each.ever_measured]
    suspects = [named] if named else working
    if not suspects:
        return stands("The ST level could not be measured in any lead.")
    for each in suspects:
        if _unanalysed(each, span):
            return stands(f"ST in {each.lead} could not be measured at this time.")
    deviations = [(_sustained_uv(each, span, sign), each) for each in working for sign in (1, -1)]
    for size_uv, each in sorted(deviations, key=lambda pair: -abs(pair[0])):
        if abs(size_uv) >= DEVIATION_UV and not noise_burst(each, *span[:2], each.noisy):
            return _too_far(each, size_uv)
    trends = max(suspects, key=lambda each: abs(_shown_uv(each, span)))
    shift = _explain_shift(trends, span, since_episode_s)
    return (
        (shift if shift and not shift.verdict.stands else None)
        or _explain_step(suspects, span)
        or _explain_noise(trends, span, disturbed)
        or shift
        or stands(
            f"ST in {trends.lead} lay {microvolts(_residual_uv(trends, span))} from its tracked "
            "reference, which is no episode, but no turn, noise or drift accounts for the alarm."
        )
    )


def _unanalysed(trends: LeadTrends, span: Span) -> bool:
    """Whether so much of the level is missing that an episode could hide there."""
    missing = np.isnan(trends.level_uv)
    during = trends.windows(span.start_s, span.end_s)
    gaps = runs(missing)
    touching = gaps[(gaps[:, 0] < during.stop) & (gaps[:, 1] > during.start)]
    longest_s = np.diff(touching).max(initial=0) * trends.window_s
    return bool(longest_s > BRIDGED_S or missing[during].mean() > 0.5)


def _sustained_uv(trends: LeadTrends, span: Span, sign: float) -> float:
    """The furthest deviation in one direction that lasted `SUSTAINED_S`; 0 if there is none."""
    size_uv = sign * bridge(trends.deviation_uv[trends.windows(span.start_s, span.end_s)])
    length = min(max(round(SUSTAINED_S / trends.window_s), 1), len(size_uv))
    held_uv = neighbourhoods(size_uv, 0, length - 1).min(axis=1)
    return sign * float(np.fmax.reduce(held_uv, initial=0))


def _furthest(trends: LeadTrends, span: Span) -> int:
    """The window in which a fixed-reference monitor shows most, blips aside."""
    ringing = trends.windows(*span.ringing_s)
    size_uv = np.nan_to_num(np.abs(trends.level_uv[ringing] - trends.opening_uv))
    return int(ringing.start + np.argsort(size_uv)[int(FURTHEST_QUANTILE * len(size_uv))])


def _shown_uv(trends: LeadTrends, span: Span) -> float:
    return float(np.nan_to_num(trends.level_uv[_furthest(trends, span)] - trends.opening_uv))


def _residual_uv(trends: LeadTrends, span: Span) -> float:
    return trends.typical(trends.deviation_uv, span.start_s, span.end_s)


def _too_far(trends: LeadTrends, deviation_uv: float) -> Judgement:
    return stands(
        f"ST in {trends.lead} lay {microvolts(deviation_uv)} from its tracked reference for "
        f"{duration(SUSTAINED_S)} or more: short of an episode, but too far to clear.",
        0.35,
    )


def _explain_shift(trends: LeadTrends, span: Span, since_episode_s: float) -> Judgement | None:
    """The level is away from where it began: by posture, by drift, or by a small deviation."""
    shown_uv, window = _shown_uv(trends, span), _furthest(trends, span)
    if abs(shown_uv) < SHOWN_UV:
        return None
    sign, time_s = math.copysign(1, shown_uv), (window + 0.5) * trends.window_s
    left_uv = _sustained_uv(trends, span, sign)
    posture_uv = float(trends.posture_uv[window])
    moved_uv = float(trends.reference_uv[window]) - posture_uv - trends.opening_uv
    if abs(left_uv) >= NEAR_UV or sign * (posture_uv + moved_uv) < CAUSE_UV:
        return _too_far(trends, left_uv) if abs(left_uv) >= QUIET_UV else None
    rate = rate_evidence(trends, span.start_s, span.end_s, sign)
    if rate.rise_bpm >= RATE_RISE_BPM and abs(left_uv) >= CAUSE_UV:
        return Judgement(
            Verdict.RATE_RELATED,
            0.3,
            f"ST in {trends.lead} lay {microvolts(left_uv)} from its tracked reference while "
            f"{rate.wording}.",
        )
    step = step_towards(trends, time_s, shown_uv)
    if step and sign * posture_uv >= max(sign * moved_uv, QUIET_UV):
        return _positional(trends, step, span)
    if sign * moved_uv < CAUSE_UV:
        return None
    elapsed_s = span.ringing_s[0] - trends.opening_s
    if elapsed_s < MIN_DRIFT_S or abs(moved_uv) > DRIFT_UV_PER_H * elapsed_s / 3600:
        return stands(
            f"ST in {trends.lead} lay near its tracked reference but {microvolts(shown_uv)} from "
            "its level at the start, which is too quick for drift: either level may be the "
            "abnormal one."
        )
    if since_episode_s < RECOVERY_S:
        return stands(
            f"ST in {trends.lead} lay {microvolts(shown_uv)} from its level at the start, "
            f"{duration(since_episode_s)} after an episode that stands: it may be its tail."
        )
    return Judgement(
        Verdict.DRIFT,
        0.05 + 0.2 * abs(left_uv) / NEAR_UV,
        f"The resting ST level in {trends.lead} has moved {microvolts(moved_uv)} in the "
        f"{duration(time_s)} since the start; {microvolts(_residual_uv(trends, span))} remains "
        "without that.",
    )


def _explain_step(leads: Sequence[LeadTrends], span: Span) -> Judgement | None:
    """A postural step as the alarm began. It sets off a monitor that learns its reference anew."""
    onset_s = span.ringing_s[0]
    near = [
        (step, trends)
        for trends in leads
        for step in trends.steps
        if abs(step.time_s - onset_s) <= ONSET_S and abs(step.absorbed_uv) >= SHOWN_UV
    ]
    if not near:
        return None
    step, trends = max(near, key=lambda pair: abs(pair[0].absorbed_uv))
    return _positional(trends, step, span)


def _positional(trends: LeadTrends, step: Step, span: Span) -> Judgement:
    """Posture must account for nearly all of the shift: people turn, and then become ischemic."""
    sign, residual_uv = math.copysign(1, step.absorbed_uv), _residual_uv(trends, span)
    left_uv = _sustained_uv(trends, span, sign)
    if abs(left_uv) >= NEAR_UV or sign * residual_uv >= POSTURAL_REST_UV:
        return _too_far(trends, left_uv)
    return positional(trends, step, residual_uv)


def _explain_noise(trends: LeadTrends, span: Span, disturbed: BoolArray) -> Judgement | None:
    """Noise must fill much of an alarm with an end, or lie close to one without."""
    noisy = disturbed | trends.noisy
    share = noisy[trends.windows(*span.ringing_s)].mean()
    if share <= (NOISY_SHARE if span.ringing_s == span[:2] else 0):
        return None
    bursts_s = runs(noisy) * trends.window_s
    first_s, last_s = span.ringing_s
    touching_s = bursts_s[(bursts_s[:, 0] <= last_s) & (bursts_s[:, 1] >= first_s)]
    start_s, end_s = touching_s.min(initial=first_s), touching_s.max(initial=last_s)
    return noise_burst(trends, start_s, end_s, noisy)
