"""The time in which no beats can be found: gaps, flat lines and pure noise."""

import numpy as np

from ...core.arrays import BoolArray, Float32Array, FloatArray
from .bands import Band, runs
from .envelope import sliding

NOISE_S = 13  # the evidence is pooled over this long
NOISE_LOG_ODDS = 0.0
EDGE_LOG_ODDS = -2.0
STEADY_CHANGE = 0.08
STEADY_SHARE = 0.6
BEATLESS_S = 4.0
BEAT_S = 0.4  # of a beatless stretch, this much at each end belongs to the beat


def in_pure_noise(
    candidate_s: FloatArray, noise_log_odds: Float32Array, beat_s: FloatArray
) -> BoolArray:
    """Which beats lie where the candidates look like noise alone, and keep no steady rhythm."""
    if not beat_s.size:
        return np.zeros(0, bool)
    seconds = int(max(candidate_s[-1], beat_s[-1])) + 1
    odds = _pooled(candidate_s, noise_log_odds.clip(-6, 6), seconds)
    rr_s = np.diff(beat_s)
    steady = _pooled(beat_s[1:-1], np.abs(np.diff(rr_s)) < STEADY_CHANGE * rr_s[1:], seconds)
    noise = np.zeros(seconds, bool)
    for start, stop in runs((odds > EDGE_LOG_ODDS) & (steady < STEADY_SHARE)):
        noise[start:stop] = (odds[start:stop] > NOISE_LOG_ODDS).any()
    return noise[beat_s.astype(np.int64)]


def dead_spans(band: Band) -> FloatArray:
    """(spans, 2), in seconds: where every lead is flat or missing."""
    if band.dead is None:
        return np.empty((0, 2))
    return runs(band.dead.all(axis=0)) / band.rate_hz


def unusable_spans(beat_s: FloatArray, dead_s: FloatArray, duration_s: float) -> FloatArray:
    """(spans, 2): the dead spans and the long stretches with no beat, joined where they meet."""
    starts_s, ends_s = np.append(0, beat_s + BEAT_S), np.append(beat_s - BEAT_S, duration_s)
    long = np.diff(beat_s, prepend=0, append=duration_s) >= min(BEATLESS_S, duration_s)
    spans = np.vstack([np.column_stack([starts_s, ends_s])[long], dead_s]).clip(0, duration_s)
    spans = spans[spans[:, 1] > spans[:, 0]]
    starts_s, ends_s = np.sort(spans, axis=0).T
    apart = np.append(-np.inf, ends_s) < np.append(starts_s, np.inf)
    return np.column_stack([starts_s[apart[:-1]], ends_s[apart[1:]]])


def _pooled(time_s: FloatArray, values: np.ndarray, seconds: int) -> FloatArray:
    """Each second's mean of the values around it."""
    second = time_s.astype(np.int64)
    sums = np.vstack([np.bincount(second, each, seconds) for each in (values, None)])
    total, count = sliding(np.add, sums, NOISE_S)
    mean: FloatArray = total / count.clip(1)
    return mean
