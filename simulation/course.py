"""A scene, beat by beat: when each beat falls, and how the heart lies and looks then."""

from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from ..algorithms.vcg import DOWER, INDEPENDENT_LEADS, INVERSE_DOWER, LIMB_LEADS
from ..core.arrays import BoolArray, FloatArray
from ..core.vocabulary import STANDARD_LEADS
from .rhythm import splice
from .scene import Ischemia, Scene

# (12, 8): the standard leads in terms of the independent ones.
TO_STANDARD = np.array(
    [
        [0] * 6 + [*LIMB_LEADS[lead]] if lead in LIMB_LEADS else np.equal(INDEPENDENT_LEADS, lead)
        for lead in STANDARD_LEADS
    ],
    np.float64,
)
_BREATH_HZ = 0.24
_PREMATURITY = 0.35


class Course(NamedTuple):
    time_s: FloatArray
    ventricular: BoolArray
    rr_s: FloatArray
    """The interval that the heart is adapted to, which sets its QT."""
    mixing: FloatArray
    """(beats, 8, 8): the rotation of the heart, as it acts on the independent leads."""
    st_uv: FloatArray
    """(beats, 8): the scripted ST shift, postural and ischemic."""
    qrs_change: FloatArray


def plan_course(scene: Scene, resting_rr_s: float) -> Course:
    rng = np.random.default_rng(scene.seed)
    time_s, rr_s = _sinus_beats(scene, scene.heart_rate_bpm or 60 / resting_rr_s, rng)
    ventricular = rng.random(len(time_s)) < scene.ectopic_fraction
    time_s = time_s - ventricular * _PREMATURITY * rr_s
    for arrhythmia in scene.arrhythmias:
        time_s, ventricular, rr_s = splice(arrhythmia, time_s, ventricular, rr_s, scene, rng)

    rotation_deg = np.outer(np.sin(2 * np.pi * _BREATH_HZ * time_s), (0.3, 0.4, 1.0))
    st_uv, qrs_change = np.zeros((len(time_s), 8)), np.zeros(len(time_s))
    size = np.ones(len(time_s))
    for turn in scene.turns:
        done = ramp(time_s, turn.time_s - turn.duration_s / 2, turn.duration_s)
        axis = np.divide(turn.axis, np.linalg.norm(turn.axis))
        rotation_deg += np.outer(done, turn.rotation_deg * axis)
        size *= turn.size_factor**done
        st_uv += np.outer(done, turn.st_step_uv * st_pattern(turn.lead))
    for episode in scene.ischemia:
        depth = ischemic_depth(episode, time_s)
        st_uv += np.outer(depth, episode.peak_uv * st_pattern(episode.lead))
        qrs_change += depth * episode.qrs_change
    for replay in scene.replays:
        st_uv += np.transpose([np.interp(time_s, replay.time_s, e, 0, 0) for e in replay.st_uv.T])
    rotation = Rotation.from_rotvec(rotation_deg, degrees=True).as_matrix()
    # Only the dipole turns: what a real beat holds beyond it stays as it is.
    mixing = np.eye(8) + DOWER @ (rotation - np.eye(3)) @ INVERSE_DOWER
    mixing *= size[:, None, None]
    st_uv += mixing @ (scene.resting_st_uv * st_pattern(scene.resting_lead))
    return Course(time_s, ventricular, rr_s, mixing, st_uv, qrs_change)


def ramp(time_s: FloatArray, start_s: float, duration_s: float) -> FloatArray:
    """A smooth rise from 0 to 1."""
    part = np.clip((time_s - start_s) / duration_s, 0, 1)
    return part * part * (3 - 2 * part)


def ischemic_depth(episode: Ischemia, time_s: FloatArray) -> FloatArray:
    """How far the episode has got at each time, from 0 to 1."""
    rise_s = min(episode.rise_s, (episode.end_s - episode.start_s) / 2)
    return ramp(time_s, episode.start_s, rise_s) - ramp(time_s, episode.end_s - rise_s, rise_s)


def st_pattern(lead: str) -> FloatArray:
    """The independent leads' share of an ST vector that points along `lead` and gives it 1."""
    if lead not in STANDARD_LEADS:
        raise ValueError(f"lead must be one of {', '.join(STANDARD_LEADS)}, got {lead!r}")
    vector = TO_STANDARD[STANDARD_LEADS.index(lead)] @ DOWER
    pattern: FloatArray = DOWER @ vector / (vector @ vector)
    return pattern


def _sinus_beats(
    scene: Scene, resting_bpm: float, rng: np.random.Generator
) -> tuple[FloatArray, FloatArray]:
    """Beat times, by integrating the heart rate, and the slow part of their intervals."""
    step_s = 0.5
    grid_s = np.arange(0, scene.duration_s + step_s, step_s)
    minutes_s = np.arange(0, scene.duration_s + 60, 60)
    slow_bpm = resting_bpm + np.interp(grid_s, minutes_s, rng.normal(0, 1.5, len(minutes_s)))
    for episode in scene.ischemia:
        slow_bpm += episode.rate_rise_bpm * ischemic_depth(episode, grid_s)
    bpm = slow_bpm + 2 * np.sin(2 * np.pi * _BREATH_HZ * grid_s) + rng.normal(0, 1, len(grid_s))
    for turn in scene.turns:
        since_s = grid_s - turn.time_s
        bpm += turn.rate_rise_bpm * np.interp(since_s, (-4, 4, 25), (0, 1, 0))
    count = np.cumsum(bpm) * step_s / 60
    time_s = np.interp(np.arange(1.3, count[-1]), count, grid_s)
    time_s = time_s[time_s < scene.duration_s - 0.2]
    return time_s, 60 / np.interp(time_s, grid_s, slow_bpm)
