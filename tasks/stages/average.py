"""Stage `average`: one robust average of the normal beats for each window and lead."""

import math

import numpy as np

from ...algorithms.averaging.windows import CORE_S, average_windows, beat_extent
from ...core.arrays import Float32Array, FloatArray
from ...settings import Settings
from ...storage.result.draft import Draft
from ...storage.result.groups.average import Average
from .blocks import Block, each_block

# An interval longer than this holds a gap or missed beats, and says nothing of the heart rate.
MAX_RR_S = 3.0
# Covers a beat's extent and the samples that a kernel reads beyond it, down to 50 Hz.
BEAT_MARGIN_S = 2.0
# An averaged beat holds a PR of about 330 ms, and a QTc of about 650 ms at the slowest heart rate.
BEFORE_S, AFTER_AT_60_BPM_S, MAX_AFTER_S = 0.4, 0.68, 0.9


def run(draft: Draft, settings: Settings) -> Average:
    signal, beats, window_s = draft.denoised_signal, draft.beats, settings.average.window_s
    n_windows = math.ceil(draft.recording.duration_s / window_s)
    bounds_s = np.arange(n_windows + 1, dtype=np.float64) * window_s
    normal_s = beats.time_s[draft.rhythm.measurable]
    edges = np.searchsorted(normal_s, bounds_s)
    heart_rate_bpm = _heart_rate_bpm(beats.time_s, bounds_s)
    extent_s = _extent_s(heart_rate_bpm)
    fiducial_index, length = beat_extent(signal.fs_hz, extent_s)
    stored = draft.create_averaged_beats(n_windows, length)
    n_beats = np.zeros((len(signal.leads), n_windows), np.int64)
    noise_uv = np.full(n_beats.shape, np.nan, np.float32)

    def work(block: Block) -> None:
        owned = block.owned(bounds_s[:-1])
        if owned.start == owned.stop:
            return
        own_edges = edges[owned.start : owned.stop + 1]
        averages = average_windows(
            block.samples,
            block.fs_hz,
            normal_s[own_edges[0] : own_edges[-1]] * block.fs_hz - block.first,
            own_edges - own_edges[0],
            method=settings.average.method,
            min_beats=settings.average.min_beats,
            extent_s=extent_s,
        )
        stored.write(owned.start, averages.beats)
        n_beats[:, owned], noise_uv[:, owned] = averages.n_beats, averages.noise_uv

    each_block(work, signal, settings.run, margin_s=window_s + BEAT_MARGIN_S)
    return Average(
        window_s=window_s,
        fiducial_index=fiducial_index,
        time_s=bounds_s[:-1] + window_s / 2,
        n_beats=n_beats,
        heart_rate_bpm=heart_rate_bpm,
        noise_uv=noise_uv,
        skipped="" if n_beats.any() else "no window holds enough normal beats",
    )


def _extent_s(heart_rate_bpm: Float32Array) -> tuple[float, float]:
    known_bpm = heart_rate_bpm[np.isfinite(heart_rate_bpm)]
    slow_rr_s = 60 / float(np.percentile(known_bpm, 2)) if len(known_bpm) else 1.0
    return BEFORE_S, float(np.clip(AFTER_AT_60_BPM_S * np.cbrt(slow_rr_s), CORE_S[1], MAX_AFTER_S))


def _heart_rate_bpm(beats_s: FloatArray, bounds_s: FloatArray) -> Float32Array:
    """The rate of all the beats that end an interval in each window."""
    rr_s = np.diff(beats_s)
    usable = rr_s <= MAX_RR_S
    edges = np.searchsorted(beats_s[1:][usable], bounds_s)
    count = np.diff(edges)
    summed_s = np.diff(np.concatenate([[0], np.cumsum(rr_s[usable])])[edges])
    rate = np.full(len(count), np.nan, np.float32)
    np.divide(60 * count, summed_s, out=rate, where=count >= 2)
    return rate
