"""Detrended fluctuation analysis (DFA) and sample entropy of short series of NN intervals."""

from collections.abc import Sequence

import numpy as np

from ...core.arrays import FloatArray

SHORT_BOXES = tuple(range(4, 17))
LONG_BOXES = (16, 19, 23, 27, 32, 38, 45, 54, 64)
"""The box sizes, in beats, of the exponents alpha 1 and alpha 2 (Peng et al. 1995)."""
TOLERANCE_SD = 0.2


def dfa_exponents(series: Sequence[FloatArray], boxes: Sequence[int]) -> FloatArray:
    """Each series' slope of log fluctuation on log box size. Boxes do not overlap."""
    if not series:
        return np.empty(0)
    profiles = np.full((len(series), max(*boxes, *map(len, series))), np.nan)
    for profile, values in zip(profiles, series, strict=True):
        profile[: len(values)] = np.cumsum(values - values.mean())
    log_size = np.log(boxes) - np.log(boxes).mean()
    log_fluctuation = np.log([_mean_square_residual(profiles, size) for size in boxes]) / 2
    return np.asarray(log_size @ log_fluctuation / (log_size @ log_size))


def _mean_square_residual(profiles: FloatArray, size: int) -> FloatArray:
    boxed = profiles[:, : profiles.shape[1] // size * size].reshape(len(profiles), -1, size)
    line = np.linalg.qr(np.vander(np.arange(size), 2))[0]
    residual = boxed @ (np.eye(size) - line @ line.T)
    squares = np.einsum("wbs,wbs->wb", residual, residual)
    mean = np.nansum(squares, axis=1) / np.maximum(np.isfinite(squares).sum(axis=1), 1) / size
    return np.where(mean > 1e-12, mean, np.nan)


def sample_entropy(values: FloatArray) -> float:
    """Richman and Moorman's (2000), for patterns of two values. NaN where none recurs."""
    centred = (values - values.mean()).astype(np.float32)
    distance = centred[:, None] - centred
    close = np.abs(distance, out=distance) <= np.float32(TOLERANCE_SD * values.std(ddof=1))
    pairs = close[:-2, :-2] & close[1:-1, 1:-1]
    two, three = (np.count_nonzero(each) - len(pairs) for each in (pairs, pairs & close[2:, 2:]))
    return float(np.log(two / three)) if three else np.nan
