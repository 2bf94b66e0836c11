"""What the detectors take and what they give."""

from enum import StrEnum
from typing import NamedTuple

from ...core.arrays import BoolArray, Float32Array, FloatArray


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


class Objection(StrEnum):
    """Why a step is not taken for a change of position."""

    NONE = ""
    NO_MOVEMENT = "no_movement"
    LIKE_ISCHEMIA = "like_ischemia"
    GRADUAL = "gradual"
    LEAD_FAULT = "lead_fault"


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


class Detection(NamedTuple):
    statistic: Float32Array
    threshold: float
    candidates: list[Candidate]
