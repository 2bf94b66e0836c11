"""The position detector's output and its candidates."""

import math
from dataclasses import dataclass
from typing import Annotated, ClassVar

from ....core.arrays import Float32Array
from ..schema import Group


@dataclass(frozen=True, kw_only=True)
class PositionChange:
    time_s: Annotated[float, "s"]
    score: float
    """How far the step stands out. At the default settings a candidate has at least 1."""
    confirmed: bool
    """Whether it is taken for a change of position."""
    objection: str = ""
    """Why not: `no_movement`, `like_ischemia`, `gradual`, `lead_fault` or `arrhythmia`."""
    noise_db: Annotated[float, "dB"]
    """How far the beats' noise rose near it, against the surrounding minutes."""
    baseline_db: Annotated[float, "dB"] = math.nan
    """How far the jumps of the isoelectric level rose near it, against the surrounding minutes."""
    rejected_beats: int = 0
    """The beats within 9 s that fail a rejection rule in some lead."""
    qrs_step_uv: Annotated[float, "uV"] = math.nan
    """The RMS change of the QRS complex, summed in squares over the leads."""
    stt_step_uv: Annotated[float, "uV"] = math.nan
    """The same of the ST-T waveform."""
    rotation_deg: Annotated[float, "deg"]
    """The rotation of the QRS loop. NaN without a VCG."""
    unexplained: float = math.nan
    """The share of the QRS change that the rotation leaves. NaN without a VCG."""
    by_accelerometer: bool = False
    """Whether the accelerometer shows a turn here."""


@dataclass(frozen=True, kw_only=True)
class Position(Group):
    stage: ClassVar[str] = "position"

    statistic: Annotated[Float32Array, "1"]
    """The GLRT output, one value a second from time 0."""
    threshold: float
    """Peaks of the statistic above this are examined."""
    candidates: tuple[PositionChange, ...] = ()

    @property
    def changes(self) -> tuple[PositionChange, ...]:
        """The confirmed candidates."""
        return tuple(each for each in self.candidates if each.confirmed)
