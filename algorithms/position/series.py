"""Beat-by-beat values on the detectors' grid of one value a second, and statistics over it."""

import math

import numpy as np

from ...core.arrays import Float32Array, FloatArray, IntArray
from ...core.kernel import kernel

MAX_GAP_S = 60  # a turn's noise may hide this long a stretch; a longer one is a lost lead


def each_second(time_s: FloatArray, values: Float32Array, start: int, stop: int) -> Float32Array:
    """(..., beats) as (..., seconds): the mean of the beats nearest to each second.

    Seconds with no beat are interpolated. Long gaps are NaN.
    """
    beats = slice(*np.searchsorted(time_s, (start - 1, stop)))
    second = np.rint(time_s[beats]).astype(np.int64) - start
    rows = np.array(values[..., beats], np.float32, order="C")
    rows = rows.reshape(math.prod(values.shape[:-1]), len(second))
    return _each_second(second, rows, stop - start).reshape(*values.shape[:-1], -1)


def around(series: Float32Array, centres: IntArray, offsets: IntArray) -> Float32Array:
    """(..., seconds) as (..., centres, offsets), with NaN beyond the ends."""
    index = centres[:, None] + offsets
    inside = (index >= 0) & (index < series.shape[-1])
    return np.where(inside, np.take(series, index, axis=-1, mode="clip"), np.float32(np.nan))


def known_mean(values: Float32Array) -> Float32Array:
    """The mean along the first axis, leaving NaN out. NaN where nothing is known."""
    count = np.count_nonzero(values == values, axis=0).astype(np.float32)
    mean: Float32Array = np.nansum(values, axis=0) / np.where(count > 0, count, np.float32(np.nan))
    return mean


def peaks(statistic: Float32Array, threshold: float, reach: int) -> IntArray:
    """Values above the threshold that are the first greatest within `reach` on each side."""
    padded = np.pad(statistic, reach)
    found = np.flatnonzero(statistic > threshold)
    for lag in range(1, reach + 1):
        height = statistic[found]
        found = found[
            (height > padded[found + reach - lag]) & (height >= padded[found + reach + lag])
        ]
    return found


@kernel
def _each_second(second: IntArray, rows: Float32Array, seconds: int) -> Float32Array:
    out = np.empty((len(rows), seconds), np.float32)
    for row in range(len(rows)):
        last, count, series = -1, 0, out[row]
        for beat in range(len(second)):
            now, value = second[beat], rows[row, beat]
            if value != value or not 0 <= now < seconds:
                continue
            if now == last:
                count += 1
                series[now] += (value - series[now]) / count
                continue
            earlier = series[last] if last >= 0 else value
            slope = (value - earlier) / (now - last) if now - last <= MAX_GAP_S else np.nan
            for between in range(last + 1, now):
                series[between] = earlier + slope * (between - last)
            series[now], last, count = value, now, 1
        final = series[last] if last >= 0 and seconds - last <= MAX_GAP_S else np.nan
        for after in range(last + 1, seconds):
            series[after] = final
    return out
