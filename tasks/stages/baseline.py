"""Stage `baseline`: find the PQ knots, and store the signal less the spline through them."""

import numpy as np

from ...algorithms import baseline
from ...algorithms.vcg import informative_leads
from ...core.arrays import Float32Array, FloatArray, Signal
from ...core.threads import in_threads
from ...core.vocabulary import BeatLabel
from ...settings import Settings
from ...storage.result.draft import Draft
from ...storage.result.groups.baseline import Baseline
from .blocks import Block, map_blocks, threads_for
from .read import open_source

# The PQ segment is sought in this many runs of beats, spread over the recording.
_SAMPLED_RUNS = 24
_RUN_S = 8.0
_MARGIN_S = 50.0  # holds the knots that shape a block's spline, down to 50 bpm


def run(draft: Draft, settings: Settings) -> Baseline:
    source = open_source(draft, settings)
    fs_hz = source.fs_hz
    window_ms, max_gap_s = settings.baseline.knot_window_ms, settings.baseline.max_gap_s
    normal_s = draft.beats.time_s[draft.beats.label == BeatLabel.NORMAL]
    profiles = _pq_profiles(source, normal_s, window_ms)
    offset_ms = baseline.pq_offset_ms(profiles[informative_leads(source.leads)])
    knot_s = np.unique(normal_s) + offset_ms / 1000
    knot_s = knot_s[(knot_s >= 0) & (knot_s < source.n_samples / fs_hz)]

    corrected = draft.create_signal("baseline/corrected", source.leads)
    knot_uv = np.full((len(source.leads), len(knot_s)), np.nan, np.float32)

    def store(block: Block, near: slice, near_uv: Float32Array) -> None:
        baseline.subtract_baseline(
            block.samples, knot_s[near], near_uv, fs_hz, block.first, max_gap_s=max_gap_s
        )
        corrected.write(block.start, block.samples, block.own)

    def measure(block: Block) -> slice | None:
        """A block is corrected at once if it holds all the knots it needs. The others are named."""
        near, own = baseline.knots_near(knot_s, fs_hz, block.start, block.stop), block.owned(knot_s)
        near_uv = baseline.window_levels(
            block.samples, fs_hz, knot_s[near], block.first, window_ms=window_ms
        )
        knot_uv[:, own] = near_uv[:, own.start - near.start : own.stop - near.start]
        if np.isnan(near_uv).any():
            return slice(block.start, block.stop)
        store(block, near, near_uv)
        return None

    def correct(part: slice) -> None:
        samples = source.read(part.start, part.stop)
        store(Block(samples, part.start, part.start, part.stop, fs_hz), slice(None), knot_uv)

    parts = map_blocks(measure, source, settings.run, margin_s=_MARGIN_S, skip_gaps=True)
    left = list(filter(None, parts))
    baseline.fill_missing_knots(knot_s, knot_uv)
    list(in_threads(correct, left, threads_for(settings.run)))
    return Baseline(
        knot_s=knot_s,
        knot_uv=knot_uv,
        pq_offset_ms=offset_ms,
        max_gap_s=max_gap_s,
        skipped="" if len(knot_s) else "No normal beat to place a knot on.",
    )


def _pq_profiles(source: Signal, normal_s: FloatArray, window_ms: float) -> Float32Array:
    """The levels before the QRS of a sample of beats, as (leads, beats, offsets)."""
    shape = (len(source.leads), -1, len(baseline.PQ_SEARCH_MS))
    profiles = [np.empty((shape[0], 0, shape[2]), np.float32)]
    for run_s in normal_s[:: len(normal_s) // _SAMPLED_RUNS + 1]:
        start = max(round((run_s - 1) * source.fs_hz), 0)
        stop = min(round((run_s + _RUN_S) * source.fs_hz), source.n_samples)
        beat_s = normal_s[slice(*np.searchsorted(normal_s, [run_s, run_s + _RUN_S]))]
        time_s = np.add.outer(beat_s, baseline.PQ_SEARCH_MS / 1000)
        levels = baseline.window_levels(
            source.read(start, stop), source.fs_hz, time_s.ravel(), start, window_ms=window_ms
        )
        profiles.append(levels.reshape(shape))
    return np.concatenate(profiles, axis=1)
