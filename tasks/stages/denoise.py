"""Stage `denoise`: a robust filter on every lead of the corrected signal."""

import numpy as np

from ...algorithms.filters import FilterStream
from ...algorithms.filters.methods import design
from ...algorithms.filters.windows import WindowFilter
from ...settings import Settings
from ...storage.result.draft import Draft
from ...storage.result.groups.denoise import Denoise
from .blocks import Block, each_block, map_blocks

# Below this a QRS is only a few samples long, and a filter can't tell it from noise.
MIN_FS_HZ = 100.0


def run(draft: Draft, settings: Settings) -> Denoise:
    corrected, method = draft.corrected_signal, settings.denoise.method
    if method == "none" or corrected.fs_hz < MIN_FS_HZ:
        draft.link_corrected_signal("denoise/signal")
        too_slow = f"At {corrected.fs_hz:g} Hz a filter would take the QRS for noise."
        return Denoise(method="none", skipped="" if method == "none" else too_slow)

    denoised = draft.create_signal("denoise/signal", corrected.leads)
    apply = design(method, corrected.fs_hz, settings.denoise.window_ms)

    if isinstance(apply, WindowFilter):

        def work(block: Block) -> None:
            filtered = np.empty_like(block.samples)
            apply.fill(block.samples, filtered)
            denoised.write(block.start, filtered, block.own)

        each_block(work, corrected, settings.run, margin_s=apply.reach / corrected.fs_hz)
    else:
        # A recursive filter remembers all that came before, so its blocks go in turn.
        stream = FilterStream(apply)
        for block in map_blocks(lambda block: block, corrected, settings.run, skip_gaps=True):
            denoised.write(block.start, stream.push(block.samples))
    return Denoise(method=method)
