"""ST levels, their reference, and the episodes. One column for each averaged beat."""

from dataclasses import dataclass, field
from typing import Annotated, ClassVar

import numpy as np

from ....core.arrays import Float32Array, FloatArray
from ..schema import Group, empty
from .cautions import Caution


@dataclass(frozen=True, kw_only=True)
class StFinding:
    """A dangerous level or change that is no episode. Nothing clears it but a reviewer."""

    kind: str
    """`sustained_level`, `slow_change` or `brief_change`."""
    lead: str
    start_s: Annotated[float, "s"]
    end_s: Annotated[float, "s"]
    peak_s: Annotated[float, "s"]
    peak_uv: Annotated[float, "uV"]
    """The level itself for `sustained_level`, and how far it has moved for the others."""
    reason: str
    urgent: bool = False


@dataclass(frozen=True, kw_only=True)
class StEpisode:
    lead: str
    start_s: Annotated[float, "s"]
    end_s: Annotated[float, "s"]
    peak_s: Annotated[float, "s"]
    peak_uv: Annotated[float, "uV"]


@dataclass(frozen=True, kw_only=True)
class StStep:
    """A change of one lead's level at a position change."""

    lead: str
    time_s: Annotated[float, "s"]
    jump_uv: Annotated[float, "uV"]
    absorbed_uv: Annotated[float, "uV"]
    """The part that was taken for posture, and by which the reference steps."""
    doubt: str
    """Why most was not: `too_large`, `too_small`, `like_ischemia` or `passing`. The first
    release also wrote `ramp`, `faster_heart`, `unsteady` and `unmeasured`."""


@dataclass(frozen=True, kw_only=True)
class St(Group):
    stage: ClassVar[str] = "st"

    protocol: str
    time_s: Annotated[FloatArray, "s"]
    pq_point_ms: Annotated[Float32Array, "ms"]
    """(windows,), from the fiducial point, as are the J and ST points."""
    qrs_onset_ms: Annotated[Float32Array, "ms"] = field(
        default_factory=lambda: np.empty(0, np.float32)
    )
    j_point_ms: Annotated[Float32Array, "ms"]
    st_point_ms: Annotated[Float32Array, "ms"]
    level_uv: Annotated[Float32Array, "uV"]
    """(leads, windows). NaN where the lead could not be analysed."""
    reference_uv: Annotated[Float32Array, "uV"]
    posture_uv: Annotated[Float32Array, "uV"] = field(
        default_factory=lambda: np.empty((0, 0), np.float32)
    )
    """The part of the reference that is the sum of the postural steps so far."""
    deviation_uv: Annotated[Float32Array, "uV"]
    """The level less the reference: what episodes are found in."""
    slope_uv_per_s: Annotated[Float32Array, "uV/s"]
    uncertainty_uv: Annotated[Float32Array, "uV"]
    vector_magnitude_uv: Annotated[Float32Array, "uV"]
    """(windows,); empty without a VCG."""
    episodes: tuple[StEpisode, ...] = ()
    steps: tuple[StStep, ...] = ()
    findings: tuple[StFinding, ...] = ()
    cautions: tuple[Caution, ...] = ()
    axis_uv: Annotated[Float32Array, "uV"] = empty()
    """The part of `posture_uv` that the change of the QRS predicts."""
