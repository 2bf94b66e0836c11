"""How much of the ST level is posture: the steps that it takes at changes of position.

Nearness to a turn explains nothing, for people get up and then become ischemic. A postural step
is complete within the turn, leaves the heart rate alone, and lasts until a turn takes it back.
"""

from enum import StrEnum
from typing import NamedTuple

import numpy as np

from ...core.arrays import FloatArray
from .holds import Hold, follow_step, matches
from .movements import SIDE_S, Movement, measure_movements
from .trends import median, windows_between

MIN_STEP_UV = 25.0
RATE_RISE_BPM = 10.0
MIN_HOLD_S = 45.0
"""A step that is seen for less before the recording ends can't be told from an onset."""
LASTING_FRACTION = 0.6
BASELINE_S = 3600.0

MIRROR_FRACTION = 0.25
HARMLESS_UV = 75.0
"""How much of a step that undoes an earlier one is absorbed unproven, if it is no mirror of it."""
CLEAR_EPISODE_UV = 130.0
STEADY_UV = 40.0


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
    owed_uv, barred_uv = np.zeros((2, len(movements), len(level_uv)))
    offset_uv = np.zeros(len(level_uv))
    for index, movement in enumerate(movements):
        absorbed_uv = np.zeros(len(level_uv))
        if (np.abs(movement.jump_uv) >= MIN_STEP_UV).any():
            past = windows_between(movement.start_s - BASELINE_S, movement.start_s, window_s)
            baseline_uv = median(level_uv[:, past] - posture.offset_uv[:, past]) + offset_uv
            hold = follow_step(level_uv, movements, index, window_s)
            earlier = _Earlier(baseline_uv, owed_uv[index], barred_uv[index])
            absorbed_uv, doubts = _test(movement, hold, earlier, max_step_uv)
            if hold.ended_by is not None and not (earlier.owed_uv.any() or earlier.barred_uv.any()):
                owed_uv[hold.ended_by] -= absorbed_uv
                rest_uv = np.nan_to_num(hold.final_uv - movement.before_uv) - absorbed_uv
                barred_uv[hold.ended_by] -= np.where(np.array(doubts) == "", 0, rest_uv)
            largest_uv = np.fmax(np.abs(movement.jump_uv), np.abs(absorbed_uv))
            for lead in np.flatnonzero(largest_uv >= MIN_STEP_UV):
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


def _test(
    movement: Movement,
    hold: Hold,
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
        lasting_uv = np.minimum(lasting_uv, sign * (hold.last_third_uv - baseline_uv))
    # An episode that came with the turn and went again leaves the postural step to be seen.
    receded_uv = sign * (movement.later_uv - hold.final_uv)
    passed = (receded_uv > movement.creep_uv) & (lasting_uv <= size_uv + movement.creep_uv)
    # So does one that runs against the step: left in, the step would mask it.
    swung_back = sign * movement.change_uv < size_uv - movement.creep_uv
    seen_enough = movement.start_s >= SIDE_S and (taken_back or hold.seen_s >= MIN_HOLD_S)
    tests = {
        Doubt.UNMEASURED: np.isnan(lasting_uv) | (not seen_enough),
        Doubt.TOO_LARGE: size_uv - np.maximum(sign * owed_uv, 0) > max_step_uv,
        Doubt.RAMP: movement.ramps & ~passed,
        Doubt.FASTER_HEART: (movement.rate_rise_bpm > RATE_RISE_BPM) & ~passed & ~swung_back,
        Doubt.PASSING: lasting_uv < (0 if taken_back else LASTING_FRACTION) * size_uv,
    }
    doubts = np.select(list(tests.values()), [each.value for each in tests], "")
    free_uv = np.maximum(size_uv - np.maximum(sign * barred_uv, 0), 0)
    allowed_uv = np.maximum(np.where(doubts == "", free_uv, 0), sign * owed_uv)
    returned_uv = _returned_uv(movement, owed_uv)
    absorbed_uv = np.nan_to_num(sign * np.maximum(_between(lasting_uv, allowed_uv), returned_uv))
    if _episode_passed(movement, hold, baseline_uv, max_step_uv):
        absorbed_uv = np.nan_to_num(hold.final_uv - baseline_uv)
    whole = sign * absorbed_uv >= LASTING_FRACTION * size_uv
    return absorbed_uv, np.where(whole, "", np.where(doubts == "", "passing", doubts)).tolist()


def _returned_uv(movement: Movement, owed_uv: FloatArray) -> FloatArray:
    """How much of a sharp step is a return to the posture before, whatever follows it."""
    jump_uv = np.nan_to_num(movement.jump_uv)
    mirrors = matches(jump_uv, owed_uv, MIRROR_FRACTION)
    returned_uv = np.abs(_between(owed_uv if mirrors else jump_uv, owed_uv))
    limit_uv = np.inf if mirrors else HARMLESS_UV
    return np.where(movement.ramps, 0, np.minimum(returned_uv, limit_uv))


def _episode_passed(
    movement: Movement, hold: Hold, baseline_uv: FloatArray, max_step_uv: float
) -> bool:
    """Whether a clear episode came with the turn and gave way to a steady level.

    The step can't be read at such a turn, so that level is the posture's. The episode stands.
    """
    early_uv, final_uv = movement.later_uv - baseline_uv, hold.final_uv - baseline_uv
    sizes_uv = np.fmax.reduce(np.abs([early_uv - final_uv, early_uv, final_uv]), axis=1)
    episode_uv, first_uv, last_uv = sizes_uv
    steady = not (np.abs(hold.overall_uv - hold.final_uv) > STEADY_UV).any()
    clear = episode_uv >= CLEAR_EPISODE_UV and last_uv <= min(first_uv, max_step_uv)
    return bool(steady and clear)
