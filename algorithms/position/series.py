"""Beat-by-beat values on the detector's grid of one value a second."""

import numpy as np

from ...core.arrays import Float32Array, FloatArray

MAX_GAP_S = 60.0  # a turn's noise may hide this long a stretch; a longer one is a lost lead


def each_second(time_s: FloatArray, values: Float32Array, seconds: int) -> Float32Array:
    """(series, beats) as (series, seconds), interpolated over rejected beats; NaN in long gaps."""
    grid = np.arange(seconds, dtype=np.float64)
    resampled = np.full((len(values), seconds), np.nan, np.float32)
    for row, out in zip(values, resampled, strict=True):
        known = ~np.isnan(row)
        if known.any():
            known_s = time_s[known]
            out[:] = np.interp(grid, known_s, row[known])
            edges = np.concatenate([[0], known_s, [seconds]])
            for gap in np.flatnonzero(np.diff(edges) > MAX_GAP_S):
                out[int(edges[gap]) : int(edges[gap + 1])] = np.nan
    return resampled
