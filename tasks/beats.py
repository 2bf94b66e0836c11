"""The `beats` stage: find, align and label every beat."""

import math

import numpy as np

from ..algorithms.beats import DetectedBeats, detect_beats
from ..settings import Settings
from ..settings.run import CHUNK_SAMPLES
from ..storage.draft import Draft
from ..storage.groups.beats import Beats
from .blocks import Block, map_blocks
from .read import open_source


def run(draft: Draft, settings: Settings) -> Beats:
    source = open_source(draft, settings)

    def work(block: Block) -> DetectedBeats:
        found = detect_beats(block.samples, block.fs_hz)
        time_s = found.time_s + block.first / block.fs_hz
        own = block.owned(time_s)
        return DetectedBeats(time_s[own], found.label[own])

    samples = math.ceil(120 * source.fs_hz / CHUNK_SAMPLES) * CHUNK_SAMPLES
    fixed = settings.run.model_copy(update={"block_samples": samples})
    parts = list(map_blocks(work, source, fixed, margin_s=10))
    return Beats(
        time_s=np.concatenate([part.time_s for part in parts]),
        label=np.concatenate([part.label for part in parts]),
    )
