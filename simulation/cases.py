"""Scenes that an ST analysis gets wrong easily: ischemia that looks harmless, and the reverse."""

from dataclasses import replace

import numpy as np

from ..core.errors import HolterError
from .scene import Ischemia, Scene, Turn

_HOUR_S = 3600.0
_NEVER_S = 30 * 24 * _HOUR_S

CASES: dict[str, Scene] = {
    "occlusion-at-turn": Scene(
        duration_s=1.5 * _HOUR_S,
        turns=(Turn(900),),
        ischemia=(Ischemia(895, 895 + _HOUR_S, 300, rise_s=12, rate_rise_bpm=0),),
    ),
    "spasm-between-turns": Scene(
        duration_s=0.5 * _HOUR_S,
        turns=(Turn(720), Turn(1080, -14)),
        ischemia=(Ischemia(715, 1085, 300, rise_s=12, rate_rise_bpm=0),),
    ),
    "slow-depression": Scene(
        duration_s=4 * _HOUR_S,
        ischemia=(Ischemia(1800, _NEVER_S, -300, rise_s=3 * _HOUR_S, rate_rise_bpm=0),),
    ),
    "elevated-throughout": Scene(
        duration_s=0.5 * _HOUR_S, ischemia=(Ischemia(-_HOUR_S, _NEVER_S, 450, rate_rise_bpm=0),)
    ),
    "lasting-elevation": Scene(
        duration_s=4 * _HOUR_S, ischemia=(Ischemia(900, _NEVER_S, 300, rate_rise_bpm=0),)
    ),
    "large-turn": Scene(
        duration_s=0.5 * _HOUR_S,
        turns=(Turn(600, 30, size_factor=0.65), Turn(1200, -30, size_factor=1 / 0.65)),
        resting_st_uv=200,
    ),
    "postural-step": Scene(
        duration_s=0.5 * _HOUR_S,
        turns=(Turn(600, st_step_uv=-160), Turn(1200, -14, st_step_uv=160)),
    ),
}
"""By name. Those with ischemia must be flagged, and those without must raise no standing alarm."""


def case_scene(
    name: str, *, lead: str | None = None, seed: int = 0, duration_s: float | None = None
) -> Scene:
    """One of the `CASES`, with its own lead, axis of turning and noise.

    Parameters
    ----------
    name
        A key of `CASES`.
    lead
        The standard lead that shows the scripted size. None keeps the case's own.
    seed
        Sets the axis of the turns, the beat times and the noise.
    duration_s
        Cuts or extends the recording, in seconds. The events keep their times.

    Examples
    --------
    >>> case_scene("spasm-between-turns", lead="II").ischemia[0].peak_uv
    300
    """
    if name not in CASES:
        raise HolterError(f"case must be one of {', '.join(CASES)}, got {name!r}.")
    scene = CASES[name]
    end_s = duration_s or scene.duration_s
    x, y, z = np.random.default_rng(seed).normal((0, 1, 0), 0.5).tolist()
    turns = [replace(each, axis=(x, y, z), lead=lead or each.lead) for each in scene.turns]
    ischemia = [replace(each, lead=lead or each.lead) for each in scene.ischemia]
    return replace(
        scene,
        duration_s=end_s,
        turns=tuple(each for each in turns if each.time_s < end_s),
        ischemia=tuple(each for each in ischemia if each.start_s < end_s),
        resting_lead=lead or scene.resting_lead,
        seed=seed,
    )
