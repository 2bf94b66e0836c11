"""QT against the heart rate, over a trend of one value an averaging window."""

import numpy as np

from ...core.arrays import FloatArray, IntArray
from ...core.spans import runs, union
from ..trends import running_median

ADAPTATION_S = 45.0
"""The time constant of QT after a change of rate: it takes about 2 min to adapt fully."""
STEADY_S = 60.0
"""A trend is steadied by the median of this time on each side."""
LONG_FOR_S = 300.0
JOIN_S = 120.0
MIN_SLOPE_WINDOWS, MIN_SLOPE_RANGE_MS = 30, 100.0
OUTLIER_SD = 3.0


def adapted_rr_ms(rr_ms: FloatArray, *, window_s: float) -> FloatArray:
    """The exponentially weighted mean RR of each window and those before it."""
    weights = np.exp(-np.arange(0, 4 * ADAPTATION_S, window_s) / ADAPTATION_S)
    known = np.isfinite(rr_ms)
    summed, weight = (
        np.convolve(each, weights)[: len(rr_ms)] for each in (np.nan_to_num(rr_ms), known)
    )
    return np.asarray(summed / np.where(known, weight, np.nan))


def fridericia_ms(qt_ms: FloatArray, rr_ms: FloatArray) -> FloatArray:
    return qt_ms / np.cbrt(rr_ms / 1000)


def bazett_ms(qt_ms: FloatArray, rr_ms: FloatArray) -> FloatArray:
    return qt_ms / np.sqrt(rr_ms / 1000)


def steadied(trend: FloatArray, *, window_s: float) -> FloatArray:
    """The running median, where the trend has a value."""
    return np.where(np.isnan(trend), np.nan, running_median(trend, round(STEADY_S / window_s)))


def qt_rr_slope(qt_ms: FloatArray, rr_ms: FloatArray) -> float:
    """The least-squares slope, fitted again without outliers. NaN if RR varies too little."""
    known = np.isfinite(qt_ms + rr_ms)
    qt_ms, rr_ms = qt_ms[known], rr_ms[known]
    if len(qt_ms) < MIN_SLOPE_WINDOWS or np.ptp(np.percentile(rr_ms, [5, 95])) < MIN_SLOPE_RANGE_MS:
        return np.nan
    error_ms = np.abs(qt_ms - np.polyval(np.polyfit(rr_ms, qt_ms, 1), rr_ms))
    near = error_ms <= OUTLIER_SD * 1.4826 * np.median(error_ms)
    return float(np.polyfit(rr_ms[near], qt_ms[near], 1)[0])


def long_qtc_windows(qtc_ms: FloatArray, *, limit_ms: float, window_s: float) -> IntArray:
    """(findings, 2): the first window of each stretch above the limit, and the one after its last.

    A stretch needs `LONG_FOR_S` above the limit, or half of all the measured time if that is less.
    Windows with no QTc neither count nor end it, unless they last as long.
    """
    measured = np.flatnonzero(np.isfinite(qtc_ms))
    above = steadied(qtc_ms, window_s=window_s) > limit_ms
    needed = min(LONG_FOR_S / window_s, len(measured) / 2)
    found: list[tuple[int, int]] = []
    for part in np.split(measured, np.flatnonzero(np.diff(measured) > LONG_FOR_S / window_s) + 1):
        for first, stop in union(runs(above[part]), gap_s=JOIN_S / window_s).astype(int):
            if above[part[first:stop]].sum() >= needed:
                found.append((part[first], part[stop - 1] + 1))
    return np.array(found, np.int64).reshape(-1, 2)
