"""The position detector's output and its candidates."""

from dataclasses import dataclass
from typing import Annotated, ClassVar

from ...core.arrays import Float32Array
from ..schema import Group


@dataclass(frozen=True, kw_only=True)
class PositionChange:
    time_s: Annotated[float, "s"]
    score: float
    confirmed: bool
    """Whether the noise stage took it for a turn."""
    noise_db: Annotated[float, "dB"]
    """How far the beat SNR fell near it, against the surrounding minutes."""
    rotation_deg: Annotated[float, "deg"]
    """The rotation of the QRS loop. NaN without a VCG."""


@dataclass(frozen=True, kw_only=True)
class Position(Group):
    stage: ClassVar[str] = "position"

    statistic: Annotated[Float32Array, "1"]
    """The GLRT output, one value a second from time 0."""
    threshold: float
    candidates: tuple[PositionChange, ...] = ()

    @property
    def changes(self) -> tuple[PositionChange, ...]:
        """The confirmed candidates."""
        return tuple(each for each in self.candidates if each.confirmed)
