"""What became of the ST step at a turn: did the level keep it until a turn took it back?"""

from typing import NamedTuple

import numpy as np

from ...core.arrays import FloatArray
from ..trends import median, median_between, windows_between
from .movements import FLAT_S, SIDE_S, Movement

HOLD_S = 2700.0
"""How long a step is followed if no turn comes: longer than nearly any ischemic episode."""
THROUGH_TURNS_S = 900.0
"""How long it is followed through other turns, each of which adds an error."""
MISMATCH_FRACTION = 0.45


class Hold(NamedTuple):
    """Levels of the posture after a turn, without the steps of the turns in between."""

    final_uv: FloatArray
    last_third_uv: FloatArray
    overall_uv: FloatArray
    seen_s: float
    ended_by: int | None
    """The movement that took the level back to where it was before the step."""


def matches(step_uv: FloatArray, other_uv: FloatArray, mismatch: float = MISMATCH_FRACTION) -> bool:
    """Whether two changes agree across the leads, to a fraction of the second."""
    return bool(np.linalg.norm(step_uv - other_uv) < mismatch * np.linalg.norm(other_uv))


def follow_step(
    level_uv: FloatArray, movements: list[Movement], index: int, window_s: float
) -> Hold:
    """Follow the step of one movement for as long as the level still shows it."""
    first = movements[index]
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
        following = movements[index]
        away_uv = np.nan_to_num(following.before_uv - first.before_uv)
        if matches(-np.nan_to_num(following.jump_uv), away_uv):
            ended_by = index
            break
        if not _worth_following(first, following, away_uv - since_uv):
            break
        since_uv = since_uv + np.nan_to_num(np.where(following.ramps, 0, following.jump_uv))
    return _hold(np.hstack(held_uv), window_s, ended_by)


def _worth_following(first: Movement, following: Movement, left_uv: FloatArray) -> bool:
    """Not once the step has gone, nor into an episode that begins at the later turn."""
    step_uv = np.nan_to_num(first.jump_uv)
    creep_uv = np.nan_to_num(following.change_uv - following.prompt_uv)
    new_episode = following.ramps.any() and creep_uv @ step_uv >= 0
    in_reach = following.start_s <= first.end_s + THROUGH_TURNS_S
    return in_reach and matches(left_uv, step_uv) and not new_episode


def _hold(trend_uv: FloatArray, window_s: float, ended_by: int | None) -> Hold:
    seen_s = trend_uv.shape[1] * window_s
    last_s = min(max(SIDE_S, seen_s / 8), FLAT_S)
    overall_uv = median(trend_uv)
    third_uv = median_between(trend_uv, seen_s * 2 / 3, seen_s, window_s)
    final_uv = median_between(trend_uv, seen_s - last_s, seen_s, window_s)
    third_uv = np.where(np.isnan(third_uv), overall_uv, third_uv)
    final_uv = np.where(np.isnan(final_uv), third_uv, final_uv)
    return Hold(final_uv, third_uv, overall_uv, seen_s, ended_by)


def refuted_steps(
    corrected_uv: FloatArray, movements: list[Movement], absorbed_uv: FloatArray, window_s: float
) -> set[int]:
    """The absorbed steps that the level gave up after all, with no turn to take them back.

    Such a step shows as its own opposite in the level from which posture has been taken out.
    """
    refuted = set()
    starts_s = np.array([each.start_s for each in movements])
    for index in np.flatnonzero(absorbed_uv.any(axis=1)).tolist():
        start_s, step_uv = starts_s[index], absorbed_uv[index]
        end_s = min(start_s + HOLD_S, corrected_uv.shape[1] * window_s)
        first, stop = np.searchsorted(starts_s, (start_s - HOLD_S, end_s))
        later_uv = absorbed_uv[index + 1 : stop].cumsum(axis=0)
        earlier_uv = absorbed_uv[first:index][::-1].cumsum(axis=0)
        if any(matches(-each, step_uv) for each in (*later_uv, *earlier_uv)):
            continue
        before_uv = median_between(corrected_uv, start_s - HOLD_S, start_s, window_s)
        after_uv = median_between(corrected_uv, end_s - (end_s - start_s) / 3, end_s, window_s)
        if matches(np.nan_to_num(before_uv - after_uv), step_uv):
            refuted.add(index)
    return refuted
