"""The tests that the ST step at one turn must pass to count as posture."""

from enum import StrEnum
from typing import NamedTuple

import numpy as np

from ...core.arrays import FloatArray
from .holds import Hold, matches
from .movements import SIDE_S, Movement

RATE_RISE_BPM = 10.0
EFFORT_BPM = 120.0
"""At such a rate the patient is at work, and no step is taken for posture."""
MIN_HOLD_S = 45.0
"""A step that is seen for less before the recording ends can't be told from an onset."""
LASTING_FRACTION = 0.6
WOBBLE_FACTOR = 5.0
"""A step must be this many times what the level has lately been doing on its own."""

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
    UNSTEADY = "unsteady"
    RAMP = "ramp"
    FASTER_HEART = "faster_heart"
    PASSING = "passing"


class Earlier(NamedTuple):
    """What the time before a turn says of its step."""

    baseline_uv: FloatArray
    """The resting level in the posture before it."""
    wobble_uv: FloatArray
    owed_uv: FloatArray
    """The step that would undo an earlier postural one."""
    barred_uv: FloatArray
    """The step that would undo one that was not taken for posture: the end of an episode."""


def between(value_uv: FloatArray, limit_uv: FloatArray) -> FloatArray:
    """The value, held between 0 and the limit. 0 where either is unknown."""
    return np.nan_to_num(np.clip(value_uv, np.minimum(limit_uv, 0), np.maximum(limit_uv, 0)))


def judge_step(
    movement: Movement,
    hold: Hold,
    earlier: Earlier,
    max_step_uv: float,
) -> tuple[FloatArray, list[Doubt]]:
    """Each lead's postural step, and its doubt.

    What is absorbed both came with the turn and lasted, so an episode on top of it remains.
    """
    baseline_uv, wobble_uv, owed_uv, barred_uv = earlier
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
    faster = (movement.rate_rise_bpm > RATE_RISE_BPM) & ~passed & ~swung_back
    widest = np.nan_to_num(size_uv).argmax()
    tests = {
        Doubt.UNMEASURED: np.isnan(lasting_uv) | (not seen_enough),
        Doubt.TOO_LARGE: size_uv - np.maximum(sign * owed_uv, 0) > max_step_uv,
        Doubt.UNSTEADY: np.full(len(sign), size_uv[widest] < WOBBLE_FACTOR * wobble_uv[widest]),
        Doubt.RAMP: movement.ramps & ~passed,
        Doubt.FASTER_HEART: faster | (movement.rate_bpm > EFFORT_BPM),
        Doubt.PASSING: lasting_uv < (0 if taken_back else LASTING_FRACTION) * size_uv,
    }
    doubts = np.select(list(tests.values()), [each.value for each in tests], "")
    free_uv = np.maximum(size_uv - np.maximum(sign * barred_uv, 0), 0)
    allowed_uv = np.maximum(np.where(doubts == "", free_uv, 0), sign * owed_uv)
    returned_uv = _returned_uv(movement, owed_uv)
    absorbed_uv = np.nan_to_num(sign * np.maximum(between(lasting_uv, allowed_uv), returned_uv))
    if _episode_passed(movement, hold, baseline_uv, max_step_uv):
        absorbed_uv = np.nan_to_num(hold.final_uv - baseline_uv)
    whole = sign * absorbed_uv >= LASTING_FRACTION * size_uv
    left = np.where(whole, "", np.where(doubts == "", Doubt.PASSING.value, doubts))
    return absorbed_uv, [Doubt(each) for each in left]


def _returned_uv(movement: Movement, owed_uv: FloatArray) -> FloatArray:
    """How much of a sharp step is a return to the posture before, whatever follows it."""
    jump_uv = np.nan_to_num(movement.jump_uv)
    mirrors = matches(jump_uv, owed_uv, MIRROR_FRACTION)
    returned_uv = np.abs(between(owed_uv if mirrors else jump_uv, owed_uv))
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
