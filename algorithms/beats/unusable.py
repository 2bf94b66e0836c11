"""The time in which no beats can be found: gaps, flat lines and pure noise."""

import numpy as np

from ...core.arrays import BoolArray, Float32Array, FloatArray
from ...core.spans import runs, union
from ..trends import likeliest_states
from .bands import Band
from .candidates import GENERAL_FEATURES

# Around each beat: its neighbours, the time before it, the time after it, and the minute.
POOLS_S = ((-1.5, 1.5), (-7.0, 0.0), (0.0, 7.0), (-30.0, 30.0))
STEADY_CHANGE = 0.08  # of the RR interval
SURE_LOG_ODDS = 6.0
RESUMING_LOG_ODDS = 4.0
EDGE_WAVES = 8
SLOWEST_RR_S = 2.2
SWITCH_COST = 20.0  # in summed log odds, so that chance makes no island of ECG in noise
BEATLESS_S = 4.0
BEAT_S = 0.4  # of a beatless stretch, this much at each end belongs to the beat


def noise_features(
    beat_s: FloatArray, features: Float32Array, log_odds: Float32Array
) -> Float32Array:
    """(beats, features): how like beats the waves are that were chosen around each, on average."""
    log_rr = np.log(np.diff(beat_s, prepend=beat_s[0] - 1).clip(0.1, 5))
    # Bigeminy and trigeminy are steady too, from one cycle to the next.
    steady = [np.abs(log_rr - np.roll(log_rr, lag)) < STEADY_CHANGE for lag in (1, 2, 3)]
    sure = log_odds.clip(-SURE_LOG_ODDS, SURE_LOG_ODDS)
    measures = np.column_stack([features[:, GENERAL_FEATURES], sure, log_rr, *steady])
    sums = np.vstack([np.zeros(measures.shape[1]), measures.cumsum(axis=0)])
    columns = [sure[:, None]]
    for before_s, after_s in POOLS_S:
        first = np.searchsorted(beat_s, beat_s + before_s)
        stop = np.searchsorted(beat_s, beat_s + after_s, "right")
        count = (stop - first)[:, None]
        columns += [(sums[stop] - sums[first]) / count, np.log(count)]
    return np.hstack(columns, dtype=np.float32)


def in_pure_noise(noise_log_odds: Float32Array, beat_log_odds: Float32Array) -> BoolArray:
    """Which of the chosen waves are no beats, since there is no ECG around them."""
    if noise_log_odds.max() <= 0:
        return np.zeros(noise_log_odds.size, bool)
    noise = likeliest_states(noise_log_odds.clip(-SURE_LOG_ODDS, SURE_LOG_ODDS), SWITCH_COST)
    # Pooling blurs the edges: the ECG resumes with its first sure beat.
    for start, stop in runs(noise | (beat_log_odds < RESUMING_LOG_ODDS)):
        if noise[start:stop].any():
            first, last = start + np.flatnonzero(noise[start:stop])[[0, -1]]
            noise[max(first - EDGE_WAVES, start) : min(last + 1 + EDGE_WAVES, stop)] = True
    return noise


def are_strays(wave_s: FloatArray, beat_log_odds: Float32Array) -> BoolArray:
    """Which are doubtful or lone waves, too few for a heart, in a long stretch with no beat."""
    if wave_s.size < 3:
        return beat_log_odds < RESUMING_LOG_ODDS
    stray, bounds_s = np.zeros(wave_s.size, bool), np.r_[wave_s[:1], wave_s, wave_s[-1:]]
    far = np.diff(bounds_s) > BEATLESS_S
    for start, stop in runs((beat_log_odds < RESUMING_LOG_ODDS) | (far[:-1] & far[1:])):
        stretch_s = bounds_s[stop + 1] - bounds_s[start]
        stray[start:stop] = stretch_s > max(3 * BEATLESS_S, SLOWEST_RR_S * (stop - start + 1))
    return stray


def dead_spans(band: Band) -> FloatArray:
    """(spans, 2), in seconds: where every lead is flat or missing."""
    if band.dead is None:
        return np.empty((0, 2))
    return runs(np.logical_and.reduce(band.dead)) / band.rate_hz


def unusable_spans(beat_s: FloatArray, dead_s: FloatArray, duration_s: float) -> FloatArray:
    """(spans, 2): the dead spans and the long stretches with no beat, joined where they meet."""
    starts_s, ends_s = np.append(0, beat_s + BEAT_S), np.append(beat_s - BEAT_S, duration_s)
    long = np.diff(beat_s, prepend=0, append=duration_s) >= min(BEATLESS_S, duration_s)
    spans = np.vstack([np.column_stack([starts_s, ends_s])[long], dead_s]).clip(0, duration_s)
    return union(spans[spans[:, 1] > spans[:, 0]])
