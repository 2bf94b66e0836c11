"""Heart rate and its time-domain variability. NaN stands for too few beats."""

import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.arrays import BoolArray, FloatArray

_HOUR_S = 3600.0
_MIN_INTERVALS = 45  # the variability of a short strip means little
_MIN_MINUTE_COVER_S = 30.0
_SDANN_WINDOW_S = 300.0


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


class Variability(NamedTuple):
    n_intervals: int = 0
    mean_ms: float = np.nan
    sdnn_ms: float = np.nan
    rmssd_ms: float = np.nan
    pnn50_percent: float = np.nan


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


def variability(nn: Intervals) -> Variability:
    """NeuroKit2's time-domain indices. Its cost grows with the square of the length: pass it an
    hour at a time, and `pool` the hours."""
    if len(nn.rr_s) < _MIN_INTERVALS:
        return Variability()
    import neurokit2  # not at the top: it takes two seconds

    with warnings.catch_warnings(action="ignore"):  # of minutes with no normal beat
        # One wide bin spares the search for the triangular index, which is not reported.
        table = neurokit2.hrv_time({"RRI": 1000 * nn.rr_s, "RRI_Time": nn.end_s}, binsize=1e9)
    indices = (float(table[f"HRV_{name}"][0]) for name in ("MeanNN", "SDNN", "RMSSD", "pNN50"))
    return Variability(len(nn.rr_s), *indices)


def pool(parts: Sequence[Variability]) -> Variability:
    """The indices of several stretches taken together."""
    usable = [part for part in parts if np.isfinite(part).all()]
    if not usable:
        return Variability()
    n, mean_ms, sdnn_ms, rmssd_ms, pnn50 = np.array(usable).T
    overall_ms = np.average(mean_ms, weights=n)
    squares = np.sum((n - 1) * sdnn_ms**2 + n * (mean_ms - overall_ms) ** 2)
    return Variability(
        int(n.sum()),
        float(overall_ms),
        float(np.sqrt(squares / (n.sum() - 1))),
        float(np.sqrt(np.average(rmssd_ms**2, weights=n))),
        float(np.average(pnn50, weights=n)),
    )


def sdann_ms(nn: Intervals) -> float:
    """The standard deviation of the 5-minute means, of which it takes three."""
    means_s = _window_means(nn, _SDANN_WINDOW_S, _SDANN_WINDOW_S / 2)
    return 1000 * float(means_s.std(ddof=1)) if len(means_s) >= 3 else np.nan


def _window_means(rr: Intervals, window_s: float, min_cover_s: float) -> FloatArray:
    window = (rr.end_s // window_s).astype(np.int64)
    cover_s, count = np.bincount(window, rr.rr_s), np.bincount(window)
    covered = cover_s >= min_cover_s
    return cover_s[covered] / count[covered]
