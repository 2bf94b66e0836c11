"""Time-domain heart rate variability, of the normal-to-normal intervals."""

from dataclasses import dataclass
from typing import Annotated, ClassVar

from ....core.arrays import FloatArray
from ..schema import Group


@dataclass(frozen=True, kw_only=True)
class Hrv(Group):
    stage: ClassVar[str] = "hrv"

    sdnn_ms: float
    sdann_ms: float
    rmssd_ms: float
    pnn50_percent: float
    hourly_sdnn_ms: Annotated[FloatArray, "ms"]
    hourly_rmssd_ms: Annotated[FloatArray, "ms"]
