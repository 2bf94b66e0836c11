"""How much of the ST level is posture: the steps that it takes at changes of position.

Nearness to a turn explains nothing, for people get up and then become ischemic. A postural step
is complete within the turn, leaves the heart rate alone, and lasts until a turn takes it back.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.arrays import FloatArray
from ..trends import median, windows_between
from .doubts import Doubt, Earlier, between, judge_step
from .holds import follow_step, refuted_steps
from .levels import noisy_windows
from .movements import Movement, measure_movements

MIN_STEP_UV = 50.0
"""In the lead where it is largest. A smaller step raises no alarm, and is often mere scatter."""
LISTED_UV = 25.0
BASELINE_S = 3600.0
WOBBLE_S, WOBBLE_LAG_S = 900.0, 60.0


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


def follow_posture(
    level_uv: FloatArray,
    uncertainty_uv: FloatArray,
    heart_rate_bpm: FloatArray,
    turns_s: Sequence[float],
    *,
    window_s: float,
    max_step_uv: float,
    suspected_s: Sequence[float] = (),
) -> Posture:
    """Test (leads, windows) of levels for a postural step at each turn, in time order.

    A `suspected_s` turn counts only as one end of a posture that has a turn at each.
    """
    clean_uv = np.where(noisy_windows(uncertainty_uv), np.nan, level_uv)

    def measure(*times_s: float) -> list[Movement]:
        return measure_movements(
            clean_uv, uncertainty_uv, heart_rate_bpm, sorted(times_s), window_s
        )

    movements = measure(*turns_s, *suspected_s)
    if suspected_s:
        movements = measure(*turns_s, *_paired(clean_uv, movements, suspected_s, window_s))
    trial = _Trial(level_uv, clean_uv, movements, window_s, max_step_uv)
    posture, absorbed_uv = trial.absorb(refuted=set())
    refuted = refuted_steps(level_uv - posture.offset_uv, movements, absorbed_uv, window_s)
    return trial.absorb(refuted)[0] if refuted else posture


def _paired(
    level_uv: FloatArray, movements: list[Movement], suspected_s: Sequence[float], window_s: float
) -> set[float]:
    """The suspected turns that take another's step back, or whose step another takes back."""
    times_s = set()
    for index, first in enumerate(movements):
        if (last := follow_step(level_uv, movements, index, window_s).ended_by) is not None:
            times_s |= {first.time_s, movements[last].time_s}
    return times_s.intersection(suspected_s)


class _Trial(NamedTuple):
    level_uv: FloatArray
    clean_uv: FloatArray
    """Without the noisy windows, in which the time of a turn is least sure too."""
    movements: list[Movement]
    window_s: float
    max_step_uv: float

    def absorb(self, refuted: set[int]) -> tuple[Posture, FloatArray]:
        """The posture, and (movements, leads) of absorbed steps. No `refuted` step is taken."""
        level_uv, clean_uv, movements, window_s, max_step_uv = self
        posture = Posture(np.zeros_like(level_uv), [[] for _ in level_uv])
        absorbed_uv, owed_uv, barred_uv = np.zeros((3, len(movements), len(level_uv)))
        offset_uv = np.zeros(len(level_uv))
        for index, movement in enumerate(movements):
            if (np.abs(movement.jump_uv) >= MIN_STEP_UV).any() or owed_uv[index].any():
                past = windows_between(movement.start_s - BASELINE_S, movement.start_s, window_s)
                past_uv = level_uv[:, past] - posture.offset_uv[:, past] + offset_uv[:, None]
                earlier = Earlier(
                    median(past_uv), _wobble_uv(past_uv, window_s), owed_uv[index], barred_uv[index]
                )
                hold = follow_step(clean_uv, movements, index, window_s)
                step_uv, doubts = judge_step(movement, hold, earlier, max_step_uv)
                if index in refuted:
                    step_uv, doubts = np.zeros_like(step_uv), [Doubt.PASSING] * len(doubts)
                if hold.ended_by and not (earlier.owed_uv.any() or earlier.barred_uv.any()):
                    owed_uv[hold.ended_by] -= step_uv
                    rest_uv = np.nan_to_num(hold.final_uv - movement.before_uv) - step_uv
                    barred_uv[hold.ended_by] -= np.where([*map(bool, doubts)], rest_uv, 0)
                absorbed_uv[index] = step_uv
                _list_steps(posture.steps, movement, step_uv, doubts)
            during = windows_between(movement.start_s, movement.end_s, window_s)
            taken_uv = between(level_uv[:, during].T - movement.before_uv, absorbed_uv[index])
            posture.offset_uv[:, during] = (offset_uv + taken_uv).T
            offset_uv = offset_uv + absorbed_uv[index]
            after = slice(during.stop, windows_between(0, movement.until_s, window_s).stop)
            posture.offset_uv[:, after] = offset_uv[:, None]
        return posture, absorbed_uv


def _wobble_uv(past_uv: FloatArray, window_s: float) -> FloatArray:
    """How far each lead's level has lately been moving in a minute, with no turn to move it."""
    lag, recent_uv = (
        max(round(WOBBLE_LAG_S / window_s), 1),
        past_uv[:, -round(WOBBLE_S / window_s) :],
    )
    return np.nan_to_num(median(np.abs(recent_uv[:, lag:] - recent_uv[:, :-lag])))


def _list_steps(
    steps: list[list[Step]], movement: Movement, absorbed_uv: FloatArray, doubts: list[Doubt]
) -> None:
    largest_uv = np.fmax(np.abs(movement.jump_uv), np.abs(absorbed_uv))
    for lead in np.flatnonzero(largest_uv >= LISTED_UV):
        sizes_uv = float(movement.jump_uv[lead]), float(absorbed_uv[lead])
        steps[lead].append(Step(movement.time_s, *sizes_uv, doubts[lead]))
