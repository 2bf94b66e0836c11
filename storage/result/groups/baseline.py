"""The baseline, as the knots of its spline."""

from dataclasses import dataclass
from typing import Annotated, ClassVar

from ....core.arrays import Float32Array, FloatArray
from ..schema import Group


@dataclass(frozen=True, kw_only=True)
class Baseline(Group):
    stage: ClassVar[str] = "baseline"

    knot_s: Annotated[FloatArray, "s"]
    knot_uv: Annotated[Float32Array, "uV"]
    """(leads, knots). One for each normal beat; interpolated where a lead has a gap."""
    pq_offset_ms: float
    """Where the knots lie, from the fiducial point."""
    max_gap_s: float
    """Knots further apart than this are joined by a straight line."""
