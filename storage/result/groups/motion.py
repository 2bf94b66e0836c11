"""Posture and activity, from the recorder's accelerometer."""

from dataclasses import dataclass
from typing import Annotated, ClassVar

from ....core.arrays import BoolArray, Float32Array, FloatArray, IntArray
from ..schema import Group, empty


@dataclass(frozen=True, kw_only=True)
class Turn:
    """A lasting change of the recorder's orientation."""

    time_s: Annotated[float, "s"]
    angle_deg: Annotated[float, "deg"]


@dataclass(frozen=True, kw_only=True)
class Motion(Group):
    stage: ClassVar[str] = "motion"

    time_s: Annotated[FloatArray, "s"] = empty()
    """The middle of each second. Empty where the file has no accelerometer."""
    tilt_deg: Annotated[Float32Array, "deg"] = empty()
    """The angle from the orientation in which the patient walks, which is upright."""
    activity_mg: Annotated[Float32Array, "mg"] = empty()
    """The RMS acceleration, less gravity."""
    posture: Annotated[IntArray, "code"] = empty()
    """Seconds of like orientation share a number, 0 for the commonest. -1 where unknown."""
    still: Annotated[BoolArray, "flag"] = empty()
    """The recorder neither shook nor tilted."""
    upright_known: bool = False
    """False where the patient never walks. `tilt_deg` is then from the commonest posture."""
    turns: tuple[Turn, ...] = ()
