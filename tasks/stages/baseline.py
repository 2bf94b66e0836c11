"""Stage `baseline`: find the PQ knots, and store the signal less the spline through them."""

import numpy as np

from ...algorithms import baseline
from ...algorithms.vcg import informative_leads
from ...core.arrays import Float32Array, FloatArray, Signal
from ...core.vocabulary import BeatLabel
from ...settings import Settings
from ...storage.result.draft import Draft
from ...storage.result.groups.baseline import Baseline
from .blocks import Block, each_block, map_blocks
from .read import open_source

# The PQ segment is sought in this many runs of beats, spread over the recording.
_SAMPLED_RUNS = 24
_RUN_S = 8.0


def run(draft: Draft, settings: Settings) -> Baseline:
    source = open_source(draft, settings)
    window_ms, max_gap_s = settings.baseline.knot_window_ms, settings.baseline.max_gap_s
    normal_s = draft.beats.time_s[draft.beats.label == BeatLabel.NORMAL]
    profiles = _pq_profiles(source, normal_s, window_ms)
    offset_ms = baseline.pq_offset_ms(profiles[informative_leads(source.leads)])
    knot_s = np.unique(normal_s) + offset_ms / 1000
    knot_s = knot_s[(knot_s >= 0) & (knot_s < source.n_samples / source.fs_hz)]

    def measure(block: Block) -> Float32Array:
        time_s = knot_s[block.owned(knot_s)]
        return baseline.window_levels(
            block.samples, block.fs_hz, time_s, block.first, window_ms=window_ms
        )

    knot_uv = np.hstack(
        list(map_blocks(measure, source, settings.run, margin_s=0.1, skip_gaps=True))
    )
    baseline.fill_missing_knots(knot_s, knot_uv)
    corrected = draft.create_signal("baseline/corrected", source.leads)

    def correct(block: Block) -> None:
        baseline.subtract_baseline(
            block.samples, knot_s, knot_uv, block.fs_hz, block.start, max_gap_s=max_gap_s
        )
        corrected.write(block.start, block.samples)

    each_block(correct, source, settings.run)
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
