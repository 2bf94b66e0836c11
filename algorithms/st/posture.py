"""How much of the ST level is posture: the steps that it takes at changes of position.

Nearness to a turn explains nothing, for people get up and then become ischemic. A postural step
is complete within the turn, leaves the heart rate alone, and lasts until the next turn.
"""

import math
from collections.abc import Iterator
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from ...core.arrays import FloatArray
from .trends import median_between

MOVING_S = 8.0
"""The level is not trusted this near to a turn."""
SAME_MOVEMENT_S = 40.0
SIDE_S = 40.0
"""The level on each side of a turn is the median over this long."""
FLAT_S = 130.0
"""How far from the turn the level must be flat."""
HOLD_S = 2700.0
"""How long a step must last if no other turn comes: longer than nearly any ischemic episode."""
BASELINE_S = 3600.0

MIN_STEP_UV = 25.0
CREEP_FRACTION = 0.2
CREEP_UV = 12.0
"""Flat is moving on by less than this, and that fraction of the step."""
LASTING_FRACTION = 0.6
RATE_RISE_BPM = 10.0


class Doubt(StrEnum):
    """Why a change of level at a turn is not taken for posture."""

    NONE = ""
    UNMEASURED = "unmeasured"
    TOO_LARGE = "too_large"
    RAMP = "ramp"
    FASTER_HEART = "faster_heart"
    PASSING = "passing"


class Step(NamedTuple):
    time_s: float
    jump_uv: float
    """The level just after the turn less the level just before it."""
    absorbed_uv: float
    """What the reference takes over."""
    doubt: Doubt


class Posture(NamedTuple):
    offset_uv: FloatArray
    """The absorbed steps so far, summed: one value a window."""
    steps: list[Step]


class _Movement(NamedTuple):
    """One turn or a quick run of them, between postures held from `since_s` and to `until_s`."""

    time_s: float
    since_s: float
    start_s: float
    end_s: float
    until_s: float


def follow_posture(
    level_uv: FloatArray,
    heart_rate_bpm: FloatArray,
    turns_s: FloatArray,
    *,
    window_s: float,
    max_step_uv: float,
) -> Posture:
    """Test one lead's level for a postural step at each turn, in time order."""
    offset_uv = np.zeros(len(level_uv))
    corrected_uv = level_uv.copy()
    steps = []
    for movement in _movements(turns_s, len(level_uv) * window_s):
        step = _test_step(corrected_uv, heart_rate_bpm, movement, window_s, max_step_uv)
        if max(abs(step.jump_uv), abs(step.absorbed_uv)) >= MIN_STEP_UV:
            steps.append(step)
        if step.absorbed_uv:
            first, part_uv = _taken_so_far(corrected_uv, movement, step.absorbed_uv, window_s)
            offset_uv[first:] += part_uv
            corrected_uv[first:] -= part_uv
    return Posture(offset_uv, steps)


def _movements(turns_s: FloatArray, duration_s: float) -> Iterator[_Movement]:
    if len(turns_s) == 0:
        return
    groups = np.split(turns_s, np.flatnonzero(np.diff(turns_s) > SAME_MOVEMENT_S) + 1)
    starts_s = [*(each[0] - MOVING_S for each in groups), duration_s]
    ends_s = [0.0, *(each[-1] + MOVING_S for each in groups)]
    for index, group in enumerate(groups):
        bounds_s = (ends_s[index], starts_s[index], ends_s[index + 1], starts_s[index + 1])
        yield _Movement(float(group[0]), *bounds_s)


def _test_step(
    level_uv: FloatArray,
    rate_bpm: FloatArray,
    movement: _Movement,
    window_s: float,
    max_step_uv: float,
) -> Step:
    time_s, since_s, start_s, end_s, until_s = movement

    def typical(first_s: float, last_s: float, trend: FloatArray = level_uv) -> float:
        return median_between(trend, max(first_s, since_s), min(last_s, until_s), window_s)

    before_uv, after_uv = typical(start_s - SIDE_S, start_s), typical(end_s, end_s + SIDE_S)
    jump_uv = after_uv - before_uv
    held_s = min(until_s, end_s + HOLD_S)
    final_uv = typical(max(held_s - SIDE_S * 2, end_s), held_s)
    baseline_uv = median_between(level_uv, start_s - BASELINE_S, start_s, window_s)
    lasting_uv = final_uv - baseline_uv
    if math.isnan(jump_uv + lasting_uv):
        return Step(time_s, jump_uv, 0.0, Doubt.UNMEASURED)

    sign, size_uv = math.copysign(1, jump_uv), abs(jump_uv)
    later_uv = typical(end_s + SIDE_S, end_s + FLAT_S)
    creep_uv = CREEP_UV + CREEP_FRACTION * size_uv
    led_in = sign * (before_uv - typical(start_s - FLAT_S, start_s - SIDE_S)) > creep_uv
    ran_on = sign * (later_uv - after_uv) > creep_uv
    rise_bpm = typical(end_s + SIDE_S / 2, end_s + FLAT_S, rate_bpm) - typical(
        start_s - FLAT_S, start_s, rate_bpm
    )
    faster = rise_bpm > RATE_RISE_BPM
    # An episode that came with the turn and went again leaves the postural step to be seen.
    passed = ran_on and sign * (later_uv - final_uv) > creep_uv and sign * lasting_uv <= size_uv

    if size_uv > max_step_uv:
        doubt = Doubt.TOO_LARGE
    elif (led_in or ran_on) and not passed:
        doubt = Doubt.RAMP
    elif faster and not passed:
        doubt = Doubt.FASTER_HEART
    elif sign * lasting_uv < max(LASTING_FRACTION * size_uv, MIN_STEP_UV):
        doubt = Doubt.PASSING
    else:
        doubt = Doubt.NONE
    if doubt or size_uv < MIN_STEP_UV:
        return Step(time_s, jump_uv, 0.0, doubt)
    return Step(time_s, jump_uv, sign * min(size_uv, sign * lasting_uv), doubt)


def _taken_so_far(
    level_uv: FloatArray, movement: _Movement, step_uv: float, window_s: float
) -> tuple[int, FloatArray]:
    """The movement's first window, and the step from there on. Within it, it follows the level."""
    first, stop = (round(each / window_s) for each in (movement.start_s, movement.end_s))
    before_uv = median_between(level_uv, movement.start_s - SIDE_S, movement.start_s, window_s)
    part = np.ones(len(level_uv) - first)
    part[: stop - first] = np.nan_to_num((level_uv[first:stop] - before_uv) / step_uv).clip(0, 1)
    return first, part * step_uv
