"""How much of the ST level is posture: the steps that it takes at changes of position.

Nearness to a turn explains nothing, for people get up and then become ischemic. A postural step
is complete within the turn, leaves the heart rate alone, and lasts until a turn takes it back.
"""

from enum import StrEnum
from typing import NamedTuple

import numpy as np

from ...core.arrays import BoolArray, FloatArray
from .movements import FLAT_S, SIDE_S, Movement, measure_movements
from .trends import median, median_between, windows_between

MIN_STEP_UV = 25.0
CREEP_UV, CREEP_FRACTION, CREEP_ERRORS = 10.0, 0.12, 1.5
"""Flat is moving on by less than these µV, this share of the change, and these standard errors."""
LONGEST_MOVEMENT_S = 60.0
RATE_RISE_BPM = 10.0

HOLD_S = 2700.0
"""How long a step must last if no turn takes it back: longer than nearly any ischemic episode."""
MIN_HOLD_S = 45.0
"""How much of that the recording must still show."""
LASTING_FRACTION = 0.6
RETURN_FRACTION = 0.5
"""Later turns have taken a step back once they have undone this much of it."""
HARMLESS_UV = 75.0
"""A sharp step that undoes an earlier one is absorbed up to this, whatever follows it."""
BASELINE_S = 3600.0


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
    """(leads, windows): the absorbed steps so far, summed."""
    steps: list[list[Step]]
    """For each lead, in time order."""


class _Hold(NamedTuple):
    """What became of a step."""

    final_uv: FloatArray
    """The level at the end of the posture, without the steps of the turns in between."""
    usual_uv: FloatArray
    """The same, over the posture's last third."""
    seen_s: float
    ended_by: int | None
    """The movement that took the step back."""


class _Earlier(NamedTuple):
    """What the time before a turn says of its step."""

    baseline_uv: FloatArray
    """The resting level in the posture before it."""
    owed_uv: FloatArray
    """The step that would undo an earlier postural one."""
    barred_uv: FloatArray
    """The step that would undo one that was not taken for posture: the end of an episode."""


def follow_posture(
    level_uv: FloatArray,
    uncertainty_uv: FloatArray,
    heart_rate_bpm: FloatArray,
    turns_s: FloatArray,
    *,
    window_s: float,
    max_step_uv: float,
) -> Posture:
    """Test (leads, windows) of levels for a postural step at each turn, in time order."""
    movements = measure_movements(level_uv, uncertainty_uv, heart_rate_bpm, turns_s, window_s)
    posture = Posture(np.zeros_like(level_uv), [[] for _ in level_uv])
    sharp_uv = np.nan_to_num([np.where(_ramps(each), 0, each.jump_uv) for each in movements])
    owed_uv, barred_uv = np.zeros_like(sharp_uv), np.zeros_like(sharp_uv)
    offset_uv = np.zeros(len(level_uv))
    for index, movement in enumerate(movements):
        absorbed_uv = np.zeros(len(level_uv))
        if (np.abs(movement.jump_uv) >= MIN_STEP_UV).any():
            past = windows_between(movement.start_s - BASELINE_S, movement.start_s, window_s)
            baseline_uv = median(level_uv[:, past] - posture.offset_uv[:, past]) + offset_uv
            hold = _follow(level_uv, movements, sharp_uv, index, window_s)
            earlier = _Earlier(baseline_uv, owed_uv[index], barred_uv[index])
            absorbed_uv, doubts = _test(movement, hold, earlier, max_step_uv)
            if hold.ended_by is not None and not (earlier.owed_uv.any() or earlier.barred_uv.any()):
                owed_uv[hold.ended_by] -= absorbed_uv
                rest_uv = np.nan_to_num(hold.final_uv - movement.before_uv) - absorbed_uv
                barred_uv[hold.ended_by] -= np.where(np.array(doubts) == "", 0, rest_uv)
            for lead in np.flatnonzero(np.abs(movement.jump_uv) >= MIN_STEP_UV):
                sizes_uv = float(movement.jump_uv[lead]), float(absorbed_uv[lead])
                posture.steps[lead].append(Step(movement.time_s, *sizes_uv, Doubt(doubts[lead])))
        during = windows_between(movement.start_s, movement.end_s, window_s)
        taken_uv = _between(level_uv[:, during].T - movement.before_uv, absorbed_uv)
        posture.offset_uv[:, during] = (offset_uv + taken_uv).T
        offset_uv = offset_uv + absorbed_uv
        after = slice(during.stop, windows_between(0, movement.until_s, window_s).stop)
        posture.offset_uv[:, after] = offset_uv[:, None]
    return posture


def _between(value_uv: FloatArray, limit_uv: FloatArray) -> FloatArray:
    """The value, held between 0 and the limit. 0 where either is unknown."""
    return np.nan_to_num(np.clip(value_uv, np.minimum(limit_uv, 0), np.maximum(limit_uv, 0)))


def _creep_uv(movement: Movement) -> FloatArray:
    noise_uv = CREEP_UV + CREEP_ERRORS * np.nan_to_num(movement.error_uv)
    return noise_uv + CREEP_FRACTION * np.abs(movement.change_uv)


def _ramps(movement: Movement) -> BoolArray:
    """The leads whose level moved the same way before or after the turn as during it."""
    beyond_uv = np.sign(movement.jump_uv) * (movement.change_uv - movement.prompt_uv)
    too_long = movement.end_s - movement.start_s > LONGEST_MOVEMENT_S
    ramps: BoolArray = (beyond_uv > _creep_uv(movement)) | too_long
    return ramps


def _follow(
    level_uv: FloatArray,
    movements: list[Movement],
    sharp_uv: FloatArray,
    index: int,
    window_s: float,
) -> _Hold:
    """Follow a step through the later turns, until they take it back or `HOLD_S` is over."""
    first = movements[index]
    step_uv = np.nan_to_num(first.jump_uv)
    limit_s = first.end_s + HOLD_S
    since_uv = np.zeros(len(level_uv))
    held_uv, ended_by = [], None
    while True:
        end_s = min(movements[index].until_s, limit_s)
        during = windows_between(movements[index].end_s, end_s, window_s)
        held_uv.append(level_uv[:, during] - since_uv[:, None])
        index += 1
        if index == len(movements) or movements[index].start_s > limit_s:
            break
        back_uv = since_uv + np.nan_to_num(movements[index].jump_uv)
        if back_uv @ step_uv <= -RETURN_FRACTION * (step_uv @ step_uv):
            ended_by = index
            break
        since_uv = since_uv + sharp_uv[index]
    trend_uv = np.hstack(held_uv)
    seen_s = trend_uv.shape[1] * window_s
    last_s = min(max(SIDE_S, seen_s / 8), FLAT_S)
    final_uv = median_between(trend_uv, seen_s - last_s, seen_s, window_s)
    usual_uv = median_between(trend_uv, seen_s * 2 / 3, seen_s, window_s)
    return _Hold(np.where(np.isnan(final_uv), usual_uv, final_uv), usual_uv, seen_s, ended_by)


def _test(
    movement: Movement,
    hold: _Hold,
    earlier: _Earlier,
    max_step_uv: float,
) -> tuple[FloatArray, list[str]]:
    """Each lead's postural step, and its doubt.

    What is absorbed both came with the turn and lasted, so an episode on top of it remains.
    """
    baseline_uv, owed_uv, barred_uv = earlier
    sign, size_uv = np.sign(movement.jump_uv), np.abs(movement.jump_uv)
    lasting_uv = sign * (hold.final_uv - baseline_uv)
    taken_back = hold.ended_by is not None
    if not taken_back:
        lasting_uv = np.minimum(lasting_uv, sign * (hold.usual_uv - baseline_uv))
    # An episode that came with the turn and went again leaves the postural step to be seen.
    receded_uv = sign * (movement.later_uv - hold.final_uv)
    passed = (receded_uv > _creep_uv(movement)) & (lasting_uv <= size_uv + _creep_uv(movement))
    # So does one that runs against the step: left in, the step would mask it.
    swung_back = sign * movement.change_uv < size_uv - _creep_uv(movement)
    seen_enough = movement.start_s >= SIDE_S and (taken_back or hold.seen_s >= MIN_HOLD_S)
    tests = {
        Doubt.UNMEASURED: np.isnan(lasting_uv) | (not seen_enough),
        Doubt.TOO_LARGE: size_uv - np.maximum(sign * owed_uv, 0) > max_step_uv,
        Doubt.RAMP: _ramps(movement) & ~passed,
        Doubt.FASTER_HEART: (movement.rate_rise_bpm > RATE_RISE_BPM) & ~passed & ~swung_back,
        Doubt.PASSING: lasting_uv < (0 if taken_back else LASTING_FRACTION) * size_uv,
    }
    doubts = np.select(list(tests.values()), [each.value for each in tests], "")
    free_uv = np.maximum(size_uv - np.maximum(sign * barred_uv, 0), 0)
    allowed_uv = np.maximum(np.where(doubts == "", free_uv, 0), sign * owed_uv)
    returned_uv = _between(np.minimum(size_uv, HARMLESS_UV), np.maximum(sign * owed_uv, 0))
    returned_uv[_ramps(movement)] = 0
    absorbed_uv = np.nan_to_num(sign * np.maximum(_between(lasting_uv, allowed_uv), returned_uv))
    whole = np.abs(absorbed_uv) >= LASTING_FRACTION * size_uv
    return absorbed_uv, np.where(whole, "", np.where(doubts == "", "passing", doubts)).tolist()
