"""What is known of each averaged beat. The beats themselves are read in parts."""

from dataclasses import dataclass
from typing import Annotated, ClassVar

from ....core.arrays import Float32Array, FloatArray, IntArray
from ..schema import Group


@dataclass(frozen=True, kw_only=True)
class Average(Group):
    stage: ClassVar[str] = "average"

    window_s: float
    """Window k covers k * window_s to (k + 1) * window_s, whether or not it holds a beat."""
    fiducial_index: int
    """The sample of an averaged beat at which the fiducial point lies."""
    time_s: Annotated[FloatArray, "s"]
    """The middle of each window."""
    n_beats: Annotated[IntArray, "beats"]
    """(leads, windows): how many beats were averaged. 0 where the lead has no average."""
    heart_rate_bpm: Annotated[Float32Array, "bpm"]
    """(windows,). NaN where there are too few beats."""
    noise_uv: Annotated[Float32Array, "uV"]
    """(leads, windows): the standard error of the ST level against the PQ level. NaN where there
    are too few beats; kept where an average is dropped for showing no QRS above its noise."""
