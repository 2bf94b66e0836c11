"""Each beat's signal quality, measured before any denoising."""

from dataclasses import dataclass
from typing import Annotated, ClassVar

from ....core.arrays import BoolArray, Float32Array
from ..schema import Group


@dataclass(frozen=True, kw_only=True)
class Quality(Group):
    stage: ClassVar[str] = "quality"

    snr_db: Annotated[Float32Array, "dB"]
    """(VCG leads, beats), for rejected beats too. NaN in a gap."""
    noise_uv: Annotated[Float32Array, "uV"]
    """(VCG leads, beats): the RMS noise in that ratio."""
    level_jump_uv: Annotated[Float32Array, "uV"]
    """(VCG leads, beats): the greater change in isoelectric level to a neighbouring beat."""
    rejected: BoolArray
    """(VCG leads, beats): the beat fails a rejection rule in this lead."""
