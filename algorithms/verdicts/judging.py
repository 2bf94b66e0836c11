"""The verdict on an alarm, ours or a monitor's.

It is cleared only if nothing forbids that, the fitted model gives it a low probability of being
a true ST episode, and a turn, noise or drift accounts for it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...core.arrays import BoolArray
from ...core.spans import runs
from ...core.vocabulary import Verdict
from ..st.danger import BOUND_UV
from ..st.episodes import BRIDGED_S, PROTOCOLS
from ..st.posture import EVOLVING_S, MIN_STEP_UV, SIDE_S
from ..st.reference import DRIFT_UV_PER_H
from ..trends import median
from .evidence import QUIET_UV, LeadTrends, alarm_features, held
from .model import Model
from .noise import noise_burst
from .wording import millimetres, weightiest_facts

EPISODE_UV = min(each.threshold_uv for each in PROTOCOLS.values())
"""A deviation that any protocol calls an episode is cleared only as brief noise."""
DRIFT_SHARE = 0.2
"""Drift is named as the cause if it makes up this much of what a monitor shows."""
LOST_AXIS_CHANGE = np.log(3)
"""With no turn found, a QRS that changed three times as much as is usual shows one all the same."""


class Judgement(NamedTuple):
    verdict: Verdict
    score: float
    reason: str
    facts: str = ""


class Span(NamedTuple):
    """The time that is searched for a deviation, and the part in which the alarm surely rang."""

    start_s: float
    end_s: float
    ringing_s: tuple[float, float]

    @property
    def onset_s(self) -> float:
        """When the alarm began, as far as that is known."""
        return self.start_s if self.ringing_s == self[:2] else sum(self.ringing_s) / 2


class Barrier(NamedTuple):
    """A finding or a dangerous rhythm, during which nothing is cleared."""

    start_s: float
    end_s: float
    name: str


class Weighing(NamedTuple):
    """What is known of an alarm before the model is asked."""

    trends: LeadTrends
    """Of the lead that lay furthest from its reference."""
    features: dict[str, float]
    objection: str
    """Why it may not be cleared, whatever the model says. Empty if it may."""
    cause: tuple[Verdict, str] | None


@dataclass(frozen=True, kw_only=True)
class Judge:
    """All that one recording says of its alarms."""

    leads: Sequence[LeadTrends]
    """Those that were ever measured."""
    model: Model
    disturbed: BoolArray
    """The windows of noisy beats."""
    barriers: Sequence[Barrier] = ()

    def weigh(
        self, span: Span, suspects: Sequence[LeadTrends], *, is_episode: bool = False
    ) -> Weighing:
        """Every lead can keep an alarm standing, but its cause must show in one of `suspects`.

        An episode of ours is what remains beyond posture and drift, so only noise explains one.
        """
        shown = max(suspects, key=lambda each: abs(_shown_uv(each, span)))
        noise = noise_burst(shown, span.ringing_s, self.disturbed)
        leads = [_without_noise(each, span) for each in self.leads] if noise else self.leads
        worst = max(leads, key=lambda each: abs(each.sustained(each.deviation_uv, *span[:2])[0]))
        features = alarm_features(worst, span.start_s, span.end_s, span.onset_s)
        cause = (
            noise
            if is_episode
            else (
                _earlier_posture(shown, span)
                or _turn(suspects, span)
                or noise
                or _drift(shown, span)
                or _axis_shift(shown, span, features)
            )
        )
        objection = self._objection(span, suspects, worst, features)
        features["explained"] = float(bool(cause) and not objection)
        return Weighing(worst, features, objection, cause)

    def judge(self, weighing: Weighing, opening: str) -> Judgement:
        """Cleared or `uncertain`, in a sentence that begins with `opening`."""
        score = self.model.probability(weighing.features)
        facts = weightiest_facts(self.model, weighing.features)
        verdict, because = weighing.cause or (Verdict.UNCERTAIN, "")
        if weighing.objection:
            verdict, because = Verdict.UNCERTAIN, weighing.objection
        elif not because:
            because = "no step of the level, noise or drift explains the alarm"
        elif score >= self.model.threshold:
            verdict, because = Verdict.UNCERTAIN, f"{because}, yet it may be a true episode"
        return Judgement(verdict, score, f"{opening}; {because}.", facts)

    def _objection(
        self,
        span: Span,
        suspects: Sequence[LeadTrends],
        worst: LeadTrends,
        features: dict[str, float],
    ) -> str:
        for barrier in self.barriers:
            if barrier.start_s <= span.end_s and span.start_s <= barrier.end_s:
                return f"nothing is cleared during {barrier.name}"
        for each in suspects:
            if _unanalysed(each, span):
                return f"ST in {each.lead} could not be measured for much of this time"
        for each in self.leads:
            if _past_the_bound(each, span):
                return f"{each.lead} has moved further than posture, noise or drift can explain"
        if features["size"] >= EPISODE_UV:
            return f"{worst.lead} lay too far from its resting level to clear"
        for each in suspects:
            began_uv = each.at_opening(each.deviation_uv)
            if abs(began_uv) >= EPISODE_UV and abs(_shown_uv(each, span)) >= QUIET_UV:
                return f"{each.lead} began away from that level, and either may be the abnormal one"
        return ""


def _past_the_bound(trends: LeadTrends, span: Span) -> bool:
    """Whether the level passed the bound from its usual, its opening or its last resting value.

    A step at the onset that `st.max_postural_step_uv` refused counts too.
    """
    if any(e.doubt == "too_large" and abs(e.time_s - span.onset_s) <= SIDE_S for e in trends.steps):
        return True
    before = trends.windows(span.start_s - EVOLVING_S, span.start_s)
    before_uv = median(trends.reference_uv[before] - trends.axis_uv[before])
    during = trends.windows(span.start_s, span.end_s)
    plain_uv = trends.level_uv[during] - trends.axis_uv[during]
    return any(
        (np.abs(moved_uv) >= BOUND_UV).any() and abs(held(moved_uv, trends.window_s)[0]) >= BOUND_UV
        for moved_uv in (
            plain_uv - e for e in (trends.usual_uv[during], trends.opening_uv, before_uv)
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


def _without_noise(trends: LeadTrends, span: Span) -> LeadTrends:
    if not noise_burst(trends, span.ringing_s, trends.noisy):
        return trends
    level_uv, during = trends.level_uv.copy(), trends.windows(*span.ringing_s)
    level_uv[during][trends.noisy[during]] = np.nan
    return replace(trends, level_uv=level_uv)


def _shown(trends: LeadTrends, span: Span) -> tuple[float, float]:
    """What a fixed-reference monitor shows at most while it rings, and when."""
    return trends.sustained(trends.shown_uv, *span.ringing_s)


def _shown_uv(trends: LeadTrends, span: Span) -> float:
    return _shown(trends, span)[0]


def _step_uv(trends: LeadTrends, span: Span) -> float:
    """How far the level moved around the turn at the alarm's onset. 0 without one."""
    if (turn_s := trends.turn_near(span.onset_s)) is None:
        return 0.0
    around = trends.windows(turn_s - 1.5 * SIDE_S, turn_s + 1.5 * SIDE_S)
    level_uv = np.where(trends.noisy[around], np.nan, trends.level_uv[around])
    return float(np.nan_to_num(np.fmax.reduce(level_uv) - np.fmin.reduce(level_uv)))


def _turn(leads: Sequence[LeadTrends], span: Span) -> tuple[Verdict, str] | None:
    trends = max(leads, key=lambda each: _step_uv(each, span))
    turn_s = trends.turn_near(span.onset_s)
    if turn_s is None or _step_uv(trends, span) < MIN_STEP_UV:
        return None
    turn = f"a position change at {trends.clock(turn_s)}"
    return Verdict.POSITIONAL, f"{trends.lead} stepped at {turn}"


def _earlier_posture(trends: LeadTrends, span: Span) -> tuple[Verdict, str] | None:
    shown_uv, time_s = _shown(trends, span)
    posture_uv = trends.typical(trends.posture_uv, time_s, time_s)
    step = trends.step_towards(shown_uv, time_s + SIDE_S)
    if step is None or abs(shown_uv) < QUIET_UV or posture_uv / shown_uv < 0.5:
        return None
    turn = f"a position change at {trends.clock(step.time_s)}"
    return Verdict.POSITIONAL, f"{trends.lead} stepped at {turn} and held that level"


def _drift(trends: LeadTrends, span: Span) -> tuple[Verdict, str] | None:
    shown_uv, time_s = _shown(trends, span)
    resting_uv = trends.typical(trends.reference_uv - trends.posture_uv, time_s, time_s)
    moved_uv = resting_uv - trends.opening_uv
    in_time = abs(moved_uv) <= DRIFT_UV_PER_H * span.onset_s / 3600
    if abs(shown_uv) < QUIET_UV or moved_uv / shown_uv < DRIFT_SHARE or not in_time:
        return None
    return Verdict.DRIFT, (
        f"the resting level in {trends.lead} has drifted {millimetres(moved_uv)} since the start"
    )


def _axis_shift(
    trends: LeadTrends, span: Span, features: dict[str, float]
) -> tuple[Verdict, str] | None:
    if abs(_shown_uv(trends, span)) >= QUIET_UV and features["qrs_change"] >= LOST_AXIS_CHANGE:
        return Verdict.POSITIONAL, "the QRS changed shape with it, as in another body position"
    return None
