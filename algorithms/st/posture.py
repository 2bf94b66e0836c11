"""How much of the ST level is posture: the steps that it takes at changes of position.

People get up and then become ischemic, so nearness to a turn explains nothing. The reference
takes over only what came with the turn and lasted, if the fitted model and the bound allow it.
"""

from bisect import bisect
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from ...core.arrays import FloatArray
from ..trends import median, median_between, running_median, windows_between
from ..verdicts.model import Model
from .danger import early_level

MOVING_S = 8.0
"""The level is not trusted this near to a turn."""
SIDE_S = 30.0
"""The level beside a turn is a median over this long. Turns closer than this are one movement."""
EVOLVING_S = 300.0
"""An occlusion or a spasm that begins at a turn has shown its size by then."""
HOLD_S = 2700.0
"""How long a step is followed: longer than nearly any ischemic episode."""
MIN_STEP_UV = 25.0
NOTABLE_STEP_UV = 75.0
"""A smaller step makes no episode under any protocol, so absorbing it could only hide one."""
RIDGE = 0.01
"""Of the QRS's energy: it keeps the map plain in directions that the QRS does not span."""


class Beats(NamedTuple):
    """What was measured on the averaged beats. The last axis has one value a window."""

    level_uv: FloatArray
    """(leads, windows)."""
    qrs_uv: FloatArray
    """(leads, points, windows)."""
    heart_rate_bpm: FloatArray
    window_s: float

    def during(self, trend: FloatArray, start_s: float, end_s: float) -> FloatArray:
        return median_between(trend, start_s, max(end_s, start_s + self.window_s), self.window_s)


class Change(NamedTuple):
    """What the ST level did at one movement. The arrays hold one value a lead."""

    time_s: float
    moving: slice
    before_uv: FloatArray
    jump_uv: FloatArray
    held_uv: FloatArray
    """The level before a later turn took the step back, or at the end of `HOLD_S`."""
    axis_uv: FloatArray
    """The part of the jump that the change of the QRS predicts."""
    reach_uv: float
    """The furthest that any lead went within `EVOLVING_S`, beyond that prediction."""
    features: dict[str, float]


class Step(NamedTuple):
    time_s: float
    jump_uv: float
    absorbed_uv: float
    doubt: str


class Posture(NamedTuple):
    offset_uv: FloatArray
    """(leads, windows): the absorbed steps so far, summed."""
    axis_uv: FloatArray
    """(leads, windows): the part of that which the QRS predicts."""
    steps: list[list[Step]]
    """For each lead, in time order."""


def follow_posture(
    beats: Beats,
    turns_s: Sequence[float],
    *,
    model: Model,
    max_step_uv: float,
) -> Posture:
    """Judge the step at each turn. A return towards the first posture's level needs no proof."""
    level_uv = beats.level_uv
    posture = Posture(np.zeros_like(level_uv), np.zeros_like(level_uv), [[] for _ in level_uv])
    offset_uv, axis_uv = np.zeros((2, len(level_uv)))
    memory = round(2 * HOLD_S / beats.window_s)
    opening_uv = early_level(level_uv, 1, window_s=beats.window_s)
    changes = list(measure_changes(beats, turns_s))
    for change, following in zip_longest(changes, changes[1:]):
        first, stop = change.moving.start, change.moving.stop
        past = slice(max(first - memory, 0), first)
        past_uv = level_uv[:, past] - posture.offset_uv[:, past]
        # The opening level stands in for the time before the recording.
        padding_uv = opening_uv[:, None].repeat(memory - past_uv.shape[1], axis=1)
        resting_uv = median(np.hstack([padding_uv, past_uv])) + offset_uv
        came_uv = between(change.before_uv + change.jump_uv - resting_uv, change.jump_uv)
        absorbed_uv = between(came_uv, -offset_uv)
        if not (doubt := _doubt(change, model, max_step_uv)):
            lasting_uv = change.held_uv - resting_uv
            absorbed_uv += between(lasting_uv - absorbed_uv, came_uv - absorbed_uv)
        taken_uv = between(level_uv[:, first:stop].T - change.before_uv, absorbed_uv)
        until = following.moving.start if following else None
        posture.offset_uv[:, first:stop] = (offset_uv + taken_uv).T
        offset_uv = offset_uv + absorbed_uv
        axis_uv = between(axis_uv + change.axis_uv, offset_uv)
        posture.offset_uv[:, stop:until] = offset_uv[:, None]
        posture.axis_uv[:, first:until] = axis_uv[:, None]
        for row in np.flatnonzero(np.abs(change.jump_uv) >= MIN_STEP_UV):
            jump_uv, step_uv = float(change.jump_uv[row]), float(absorbed_uv[row])
            why = "" if step_uv / jump_uv > 0.5 else doubt or "passing"
            posture.steps[row].append(Step(change.time_s, jump_uv, step_uv, why))
    return posture


def _doubt(change: Change, model: Model, max_step_uv: float) -> str:
    if change.reach_uv >= max_step_uv:
        return "too_large"
    if np.abs(change.jump_uv).max() < NOTABLE_STEP_UV:
        return "too_small"
    return "like_ischemia" if model.probability(change.features) >= model.threshold else ""


def measure_changes(beats: Beats, turns_s: Sequence[float]) -> Iterator[Change]:
    """The movements at which some lead steps by `MIN_STEP_UV`, in time order."""
    if len(turns_s) == 0:
        return
    groups = np.split(np.array(turns_s), np.flatnonzero(np.diff(turns_s) > SIDE_S) + 1)
    margin_s = max(MOVING_S, beats.window_s / 2)
    starts_s = [*(each[0] - margin_s for each in groups), beats.level_uv.shape[1] * beats.window_s]
    ends_s = [0.0, *(each[-1] + margin_s for each in groups)]
    earlier_s = [(max(s - SIDE_S, e), s) for s, e in zip(starts_s[:-1], ends_s, strict=False)]
    later_s = [(e, min(e + SIDE_S, s)) for s, e in zip(starts_s[1:], ends_s[1:], strict=True)]
    afters_uv = [beats.during(beats.level_uv, *each) for each in later_s]
    for index, group in enumerate(groups):
        before_uv = beats.during(beats.level_uv, *earlier_s[index])
        jump_uv = np.nan_to_num(afters_uv[index] - before_uv)
        if np.abs(jump_uv).max() < MIN_STEP_UV:
            continue
        limit_s = ends_s[index + 1] + HOLD_S
        following = range(index + 1, min(bisect(starts_s, limit_s), len(groups)))
        undone = (
            starts_s[k]
            for k in following
            if np.nansum((afters_uv[k] - before_uv) * jump_uv) < jump_uv @ jump_uv / 2
        )
        hold_s = ends_s[index + 1], next(undone, min(limit_s, starts_s[-1]))
        yield _change(beats, float(group[0]), earlier_s[index], later_s[index], hold_s)


def _change(
    beats: Beats,
    time_s: float,
    earlier_s: tuple[float, float],
    later_s: tuple[float, float],
    hold_s: tuple[float, float],
) -> Change:
    level_uv, rate_bpm, window_s = beats.level_uv, beats.heart_rate_bpm, beats.window_s
    before_uv, after_uv = (beats.during(level_uv, *each) for each in (earlier_s, later_s))
    qrs_uv, moved_uv = (beats.during(beats.qrs_uv, *each) for each in (earlier_s, later_s))
    jump_uv, axis_uv = np.nan_to_num(after_uv - before_uv), axis_step(qrs_uv, moved_uv, before_uv)
    start_s, end_s = hold_s
    late_s = max(end_s - max((end_s - start_s) / 4, SIDE_S), start_s), end_s
    onset = windows_between(start_s, max(min(start_s + EVOLVING_S, end_s), later_s[1]), window_s)
    course_uv = running_median(level_uv[:, onset], 1) - before_uv[:, None]
    beyond_uv = np.column_stack([after_uv - before_uv, course_uv]) - axis_uv[:, None]
    along = jump_uv / (jump_uv @ jump_uv)  # measures a change of all leads in jumps
    share = along @ np.nan_to_num(course_uv)
    furthest = float(share.max(initial=1))
    past_s = earlier_s[1] - EVOLVING_S / 2, earlier_s[1]
    led_in = along @ np.nan_to_num(before_uv - beats.during(level_uv, *past_s))
    at_furthest_bpm = median(rate_bpm[onset][share >= 0.75 * furthest])
    features = {
        "went_on": float(np.log(min(furthest, 3))),
        "led_in": float(np.clip(led_in, 0, 1)),
        "rate_rise": float(np.clip(at_furthest_bpm - beats.during(rate_bpm, *past_s), 0, 40)),
    }
    return Change(
        time_s,
        windows_between(earlier_s[1], later_s[0], window_s),
        before_uv,
        jump_uv,
        beats.during(level_uv, *late_s),
        axis_uv,
        float(np.nanmax(np.abs(beyond_uv))),
        features,
    )


def axis_step(before_uv: FloatArray, after_uv: FloatArray, level_uv: FloatArray) -> FloatArray:
    """The change of each lead's ST level, if it follows the same linear map as the QRS.

    A posture changes the whole beat by one map of the leads, and ischemia moves ST first. The map
    is fitted on the (leads, points) of the QRS, with a pull towards a plain change of size.
    """
    known = np.isfinite(before_uv + after_uv).all(axis=1) & np.isfinite(level_uv)
    step_uv = np.zeros(len(level_uv))
    before_uv, after_uv = before_uv[known], after_uv[known]
    if energy := float((before_uv**2).sum()):
        size = np.sqrt((after_uv**2).sum() / energy)
        pull = RIDGE * energy * np.eye(len(before_uv))
        mapped = np.linalg.solve(before_uv @ before_uv.T + pull, level_uv[known])
        step_uv[known] = (after_uv @ before_uv.T + size * pull) @ mapped - level_uv[known]
    return step_uv


def between(value_uv: FloatArray, limit_uv: FloatArray) -> FloatArray:
    """The value, held between 0 and the limit. 0 where either is unknown."""
    return np.nan_to_num(np.clip(value_uv, np.minimum(limit_uv, 0), np.maximum(limit_uv, 0)))
