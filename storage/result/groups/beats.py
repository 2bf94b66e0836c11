"""Every detected beat, and the time in which none could be found."""

from dataclasses import dataclass
from typing import Annotated, ClassVar

from ....core.arrays import ByteArray, FloatArray
from ..schema import Group


@dataclass(frozen=True)
class Span:
    start_s: Annotated[float, "s"]
    end_s: Annotated[float, "s"]


@dataclass(frozen=True, kw_only=True)
class Beats(Group):
    stage: ClassVar[str] = "beats"

    time_s: Annotated[FloatArray, "s"]
    """The fiducial points, near the middle of the QRS and aligned to a fraction of a sample."""
    label: Annotated[ByteArray, "code"]
    """A `BeatLabel` each: 0 normal, 1 ventricular, 2 premature, 3 noisy."""
    unusable: tuple[Span, ...] = ()
    """Gaps, flat lines and pure noise in every lead at once."""
