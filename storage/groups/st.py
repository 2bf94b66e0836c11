"""ST levels, their reference, and the episodes. One column for each averaged beat."""

from dataclasses import dataclass
from typing import Annotated, ClassVar

from ...core.arrays import Float32Array, FloatArray
from ..schema import Group


@dataclass(frozen=True, kw_only=True)
class StEpisode:
    lead: str
    start_s: Annotated[float, "s"]
    end_s: Annotated[float, "s"]
    peak_s: Annotated[float, "s"]
    peak_uv: Annotated[float, "uV"]


@dataclass(frozen=True, kw_only=True)
class St(Group):
    stage: ClassVar[str] = "st"

    protocol: str
    time_s: Annotated[FloatArray, "s"]
    pq_point_ms: Annotated[Float32Array, "ms"]
    """(windows,), from the fiducial point, as are the J and ST points."""
    j_point_ms: Annotated[Float32Array, "ms"]
    st_point_ms: Annotated[Float32Array, "ms"]
    level_uv: Annotated[Float32Array, "uV"]
    """(leads, windows). NaN where the lead could not be analysed."""
    reference_uv: Annotated[Float32Array, "uV"]
    deviation_uv: Annotated[Float32Array, "uV"]
    """The level less the reference: what episodes are found in."""
    slope_uv_per_s: Annotated[Float32Array, "uV/s"]
    uncertainty_uv: Annotated[Float32Array, "uV"]
    vector_magnitude_uv: Annotated[Float32Array, "uV"]
    """(windows,); empty without a VCG."""
    episodes: tuple[StEpisode, ...] = ()
