"""Each beat's signal quality, measured before any denoising."""

from dataclasses import dataclass
from typing import Annotated, ClassVar

from ...core.arrays import BoolArray, Float32Array
from ..schema import Group


@dataclass(frozen=True, kw_only=True)
class Quality(Group):
    stage: ClassVar[str] = "quality"

    snr_db: Annotated[Float32Array, "dB"]
    """(VCG leads, beats), for rejected beats too. NaN in a gap."""
    rejected: BoolArray
    """(VCG leads, beats): the beat fails a rejection rule in this lead."""
