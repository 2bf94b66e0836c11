"""Stage `denoise`: a robust filter on every lead of the corrected signal."""

from ..algorithms.filters import amh_filter
from ..algorithms.filters.windows import window_samples
from ..settings import Settings
from ..storage.draft import Draft
from ..storage.groups.denoise import Denoise
from .blocks import Block, each_block

MIN_FS_HZ = 100.0


def run(draft: Draft, settings: Settings) -> Denoise:
    corrected = draft.corrected_signal
    if corrected.fs_hz < MIN_FS_HZ:
        draft.link_corrected_signal("denoise/signal")
        reason = f"at {corrected.fs_hz:g} Hz a filter would take more of the QRS than of the noise"
        return Denoise(method="none", skipped=reason)
    denoised = draft.create_signal("denoise/signal", corrected.leads)
    windows = window_samples(12.5, corrected.fs_hz), window_samples(42.5, corrected.fs_hz)

    def work(block: Block) -> None:
        denoised.write(block.start, amh_filter(block.samples, windows=windows)[:, block.own].copy())

    each_block(work, corrected, settings.run, margin_s=0.1)
    return Denoise(method="amh")
