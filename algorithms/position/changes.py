"""What the detectors take and what they give."""

import math
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from ...core.arrays import BoolArray, Float32Array, FloatArray, IntArray


class Shapes(NamedTuple):
    """The KL coefficients of the accepted beats, (leads, 4, beats) each, in µV."""

    time_s: FloatArray
    qrs: Float32Array
    stt: Float32Array
    fs_hz: float
    orthogonal: bool
    """Whether the leads are X, Y and Z."""


class BeatNoise(NamedTuple):
    """The quality of every beat, (leads, beats) each."""

    time_s: FloatArray
    noise_uv: Float32Array
    level_jump_uv: Float32Array
    rejected: BoolArray


class Witness(NamedTuple):
    """What an accelerometer saw."""

    turns_s: IntArray
    still: BoolArray
    """For each second: the recorder neither shook nor tilted."""


NO_WITNESS = Witness(np.empty(0, np.int64), np.empty(0, bool))


class Objection(StrEnum):
    """Why a step is not taken for a change of position."""

    NONE = ""
    NO_MOVEMENT = "no_movement"
    LIKE_ISCHEMIA = "like_ischemia"
    GRADUAL = "gradual"
    LEAD_FAULT = "lead_fault"
    ARRHYTHMIA = "arrhythmia"


class Candidate(NamedTuple):
    time_s: float
    score: float
    objection: Objection
    noise_db: float
    baseline_db: float
    rejected_beats: int
    qrs_step_uv: float
    stt_step_uv: float
    rotation_deg: float
    unexplained: float = math.nan
    by_accelerometer: bool = False


class Detection(NamedTuple):
    statistic: Float32Array
    threshold: float
    candidates: list[Candidate]
