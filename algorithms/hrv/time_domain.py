"""Heart rate and its time-domain variability. NaN stands for too few beats."""

from typing import NamedTuple

import numpy as np

from ...core.arrays import BoolArray, FloatArray

_HOUR_S = 3600.0
_MIN_MINUTE_COVER_S = 30.0
_HISTOGRAM_BIN_MS = 1000 / 128


class Intervals(NamedTuple):
    end_s: FloatArray
    rr_s: FloatArray

    def within(self, start_s: float, end_s: float) -> "Intervals":
        part = slice(*np.searchsorted(self.end_s, [start_s, end_s]))
        return Intervals(self.end_s[part], self.rr_s[part])


class HeartRate(NamedTuple):
    mean_bpm: float
    min_bpm: float
    max_bpm: float


class Succession(NamedTuple):
    """What pairs of successive NN intervals give."""

    rmssd_ms: float
    pnn50_percent: float
    sd1_ms: float
    sd2_ms: float


def hours(duration_s: float) -> list[tuple[float, float]]:
    """The start and end of each hour from time 0. The last may be shorter."""
    starts_s = np.arange(0, duration_s, _HOUR_S).tolist()
    return [(start_s, min(start_s + _HOUR_S, duration_s)) for start_s in starts_s]


def intervals(beat_s: FloatArray, trusted: BoolArray, breaks_s: FloatArray) -> Intervals:
    """The intervals between neighbouring beats that are both trusted and span no break."""
    whole = np.diff(np.searchsorted(breaks_s, beat_s)) == 0
    kept = trusted[1:] & trusted[:-1] & whole
    return Intervals(beat_s[1:][kept], np.diff(beat_s)[kept])


def heart_rate(rr: Intervals) -> HeartRate:
    """The mean rate, and the lowest and highest rate of any minute that is half covered."""
    if not len(rr.rr_s):
        return HeartRate(np.nan, np.nan, np.nan)
    mean_bpm = 60 / float(rr.rr_s.mean())
    minutes_bpm = np.append(60 / _window_means(rr, 60, _MIN_MINUTE_COVER_S), mean_bpm)
    return HeartRate(mean_bpm, float(minutes_bpm.min()), float(minutes_bpm.max()))


def succession(first_ms: FloatArray, second_ms: FloatArray) -> Succession:
    """RMSSD, pNN50 and the axes of the Poincaré plot, from two or more pairs."""
    steps_ms = second_ms - first_ms
    return Succession(
        float(np.sqrt(steps_ms @ steps_ms / len(steps_ms))),
        100 * int(np.count_nonzero(np.abs(steps_ms) > 50)) / len(steps_ms),
        float(steps_ms.std(ddof=1) / np.sqrt(2)),
        float((first_ms + second_ms).std(ddof=1) / np.sqrt(2)),
    )


def triangular_index(nn_ms: FloatArray) -> float:
    """The number of intervals over the height of their histogram, in bins of 1/128 s."""
    return len(nn_ms) / int(np.bincount((nn_ms / _HISTOGRAM_BIN_MS).astype(np.int64)).max())


def _window_means(rr: Intervals, window_s: float, min_cover_s: float) -> FloatArray:
    window = (rr.end_s // window_s).astype(np.int64)
    cover_s, count = np.bincount(window, rr.rr_s), np.bincount(window)
    covered = cover_s >= min_cover_s
    return cover_s[covered] / count[covered]
