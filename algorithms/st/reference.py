"""The level from which the ST deviation is measured."""

import numpy as np

from ...core.arrays import FloatArray
from .trends import bridge, median, neighbourhoods

REACH_S = 3600.0
STRIDE = 6


def track_reference(level_uv: FloatArray, *, window_s: float) -> FloatArray:
    """One lead's reference: the median of the two hours around each window."""
    reach = round(REACH_S / window_s)
    reference_uv = np.full(len(level_uv), np.nan)
    reference_uv[::STRIDE] = median(neighbourhoods(level_uv, reach, reach)[::STRIDE])
    return bridge(reference_uv)
