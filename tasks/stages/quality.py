"""The `quality` stage: each beat's SNR, and which beats are rejected."""

import numpy as np

from ...algorithms.position import quality
from ...core.arrays import Float32Array
from ...settings import Settings
from ...storage.result.draft import Draft
from ...storage.result.groups.quality import Quality
from .blocks import Block, map_blocks


def run(draft: Draft, settings: Settings) -> Quality:
    beat_s, baseline = draft.beats.time_s, draft.baseline
    if not len(beat_s):
        nothing = np.empty((len(draft.vcg.leads), 0), np.float32)
        return Quality(
            snr_db=nothing,
            noise_uv=nothing,
            level_jump_uv=nothing,
            rejected=nothing.astype(bool),
            skipped="no beats",
        )

    def measure(block: Block) -> Float32Array:
        own = block.owned(beat_s)
        start = max(own.start - quality.TEMPLATE_BEATS, 0)
        with_neighbours = beat_s[start : own.stop + quality.TEMPLATE_BEATS]
        measured = quality.beat_snr(block.samples, with_neighbours, block.fs_hz, first=block.first)
        return np.stack(measured)[..., own.start - start : own.stop - start]

    blocks = map_blocks(
        measure, draft.vcg_signal, settings.run, margin_s=quality.MARGIN_S, skip_gaps=True
    )
    snr_db, noise_uv = np.concatenate(list(blocks), axis=-1)
    jump_uv = quality.isoelectric_jumps(baseline.knot_s, baseline.knot_uv, draft.vcg.matrix, beat_s)
    noisy = quality.reject_noisy(snr_db, max_fall_db=settings.quality.max_snr_fall_db)
    rejected = noisy | (jump_uv > settings.quality.max_level_jump_uv)
    return Quality(snr_db=snr_db, noise_uv=noise_uv, level_jump_uv=jump_uv, rejected=rejected)
