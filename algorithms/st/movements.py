"""What the ST level and the heart rate did around each change of position."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.arrays import BoolArray, FloatArray
from ..trends import median, median_between

MOVING_S = 8.0
"""The level is not trusted this near to a turn."""
SAME_MOVEMENT_S = 35.0
PROMPT_S = 15.0
"""A postural step lies within this time of its turn."""
SIDE_S = 30.0
"""The level on each side of a turn is the median over this long."""
FLAT_S = 130.0
"""How far from the turn the level is followed for a ramp."""
CREEP_UV, CREEP_FRACTION, CREEP_ERRORS = 10.0, 0.12, 1.5
"""Flat is moving on by less than these µV, this share of the change, and these standard errors."""
LONE_CREEP_UV = 45.0
LONGEST_MOVEMENT_S = 45.0
"""A whole ischemic onset could hide in a longer run of turns."""


class Movement(NamedTuple):
    """One turn or a quick run of them. The arrays hold one value a lead, NaN where unknown."""

    time_s: float
    start_s: float
    end_s: float
    until_s: float
    """The start of the next movement, or the end of the recording."""
    before_uv: FloatArray
    later_uv: FloatArray
    """The level a minute or two after."""
    prompt_uv: FloatArray
    """The change within `PROMPT_S` of the turn."""
    jump_uv: FloatArray
    """The change from the half minute before to the half minute after."""
    change_uv: FloatArray
    """The change from a minute or two before to a minute or two after."""
    creep_uv: FloatArray
    """How far the level may move on and still count as flat."""
    ramps: BoolArray
    """The level moved further than that before or after the turn, the way that it jumped."""
    rate_bpm: float
    """A minute or two after."""
    rate_rise_bpm: float


def measure_movements(
    level_uv: FloatArray,
    uncertainty_uv: FloatArray,
    heart_rate_bpm: FloatArray,
    turns_s: Sequence[float],
    window_s: float,
) -> list[Movement]:
    """The movements in time order. Each side is read no further than the next movement."""
    if len(turns_s) == 0:
        return []
    groups = np.split(np.array(turns_s), np.flatnonzero(np.diff(turns_s) > SAME_MOVEMENT_S) + 1)
    # A long window holds beats from both sides of a turn, however far its middle lies from it.
    margin_s = max(MOVING_S, window_s / 2)
    starts_s = [*(each[0] - margin_s for each in groups), level_uv.shape[1] * window_s]
    ends_s = [0.0, *(each[-1] + margin_s for each in groups)]
    trends = np.vstack([level_uv, heart_rate_bpm])
    usual_error_uv = np.sqrt(2) * median(uncertainty_uv)
    movements = []
    for index, group in enumerate(groups):
        start_s, end_s, until_s = starts_s[index], ends_s[index + 1], starts_s[index + 1]
        before, earlier = _side(trends, start_s, ends_s[index], window_s)
        after, later = _side(trends, end_s, until_s, window_s)
        moments_s = group[0] - PROMPT_S, group[-1] + PROMPT_S
        first_uv, last_uv = (_at(level_uv, each, window_s) for each in moments_s)
        error_uv = np.hypot(*(_at(uncertainty_uv, each, window_s) for each in moments_s))
        jump_uv, change_uv = (after - before)[:-1], (later - earlier)[:-1]
        unseen = np.isnan(last_uv - first_uv)
        prompt_uv = np.where(unseen, jump_uv, last_uv - first_uv)
        creep_uv = CREEP_UV + CREEP_ERRORS * np.where(unseen, usual_error_uv, error_uv)
        creep_uv += CREEP_FRACTION * np.abs(change_uv)
        ramps = _ramps(np.sign(jump_uv) * (change_uv - prompt_uv), creep_uv, jump_uv)
        movements.append(
            Movement(
                time_s=float(group[0]),
                start_s=float(start_s),
                end_s=float(end_s),
                until_s=float(until_s),
                before_uv=before[:-1],
                later_uv=later[:-1],
                prompt_uv=prompt_uv,
                jump_uv=jump_uv,
                change_uv=change_uv,
                creep_uv=creep_uv,
                ramps=ramps | (group[-1] - group[0] > LONGEST_MOVEMENT_S),
                rate_bpm=float(later[-1]),
                rate_rise_bpm=float(later[-1] - earlier[-1]),
            )
        )
    return movements


def _ramps(beyond_uv: FloatArray, creep_uv: FloatArray, jump_uv: FloatArray) -> BoolArray:
    """Among many leads one will creep by chance, so more is asked while the widest is flat."""
    ramps = beyond_uv > creep_uv
    widest = np.nan_to_num(np.abs(jump_uv)).argmax()
    return ramps if ramps[widest] else ramps & (beyond_uv > LONE_CREEP_UV)


def _side(
    trends: FloatArray, edge_s: float, limit_s: float, window_s: float
) -> tuple[FloatArray, FloatArray]:
    """The medians next to a movement's edge and further from it, on the way to `limit_s`."""

    def typical(near_s: float, far_s: float) -> FloatArray:
        times_s = sorted(edge_s + np.sign(limit_s - edge_s) * np.array([near_s, far_s]))
        return median_between(trends, times_s[0], times_s[1], window_s)

    room_s, side_s = abs(limit_s - edge_s), max(SIDE_S, window_s)
    near = typical(0, min(side_s, room_s))
    far = typical(min(side_s, room_s / 2), min(FLAT_S, room_s))
    wider = np.where(np.isnan(near), typical(0, min(2 * side_s, room_s)), near)
    return wider, np.where(np.isnan(far), wider, far)


def _at(trends: FloatArray, time_s: float, window_s: float) -> FloatArray:
    """Interpolated between the middles of two windows."""
    place = min(max(time_s / window_s - 0.5, 0), trends.shape[1] - 1)
    left, part = int(place), place % 1
    value: FloatArray = (1 - part) * trends[:, left] + part * trends[:, left + (part > 0)]
    return value
