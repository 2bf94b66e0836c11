"""The Karhunen-Loève coefficient series of the accepted normal beats."""

from dataclasses import dataclass
from typing import Annotated, ClassVar

from ....core.arrays import Float32Array, FloatArray
from ..schema import Group


@dataclass(frozen=True, kw_only=True)
class Kl(Group):
    stage: ClassVar[str] = "kl"

    time_s: Annotated[FloatArray, "s"]
    qrs: Annotated[Float32Array, "uV"]
    """(VCG leads, 4, beats). NaN where a lead rejected the beat."""
    stt: Annotated[Float32Array, "uV"]
    """(VCG leads, 4, beats)."""
    qrs_distance: Annotated[Float32Array, "1"]
    """(VCG leads, beats): the normalised distance from the first beats."""
    stt_distance: Annotated[Float32Array, "1"]
