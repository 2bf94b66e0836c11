"""The `beats` stage: find, align and label every beat."""

from ...algorithms.beats.detect import (
    MARGIN_S,
    SEGMENT_S,
    SHORTEST_S,
    DetectedBeats,
    join_segments,
    own_part,
    segment_beats,
)
from ...settings import Settings
from ...storage.result.draft import Draft
from ...storage.result.groups.beats import Beats, Span
from .blocks import Block, map_blocks
from .read import open_source


def run(draft: Draft, settings: Settings) -> Beats:
    source = open_source(draft, settings)
    fs_hz, rows = source.fs_hz, _telling_leads(source.leads)

    def work(block: Block) -> DetectedBeats:
        found = segment_beats(
            [block.samples[row] for row in rows], fs_hz, method=settings.beats.method
        )
        return own_part(found, block.first / fs_hz, block.start / fs_hz, block.stop / fs_hz)

    # A segment is the detector's context, so its length must not follow `run.block_samples`.
    segments = settings.run.model_copy(update={"block_samples": round(SEGMENT_S * fs_hz)})
    parts = map_blocks(work, source, segments, margin_s=MARGIN_S, skip_gaps=True, forks=True)
    found = join_segments(parts, source.n_samples / fs_hz)
    return Beats(
        time_s=found.time_s,
        label=found.label,
        unusable=tuple(Span(*span) for span in found.unusable_s.tolist()),
        skipped="" if found.time_s.size else _why_no_beat(source.n_samples / fs_hz),
    )


def _telling_leads(leads: tuple[str, ...]) -> list[int]:
    """Beside I, II and III the augmented leads add nothing, whichever limb electrode fails."""
    needless = ("aVR", "aVL", "aVF") if {"I", "II", "III"} <= set(leads) else ()
    return [row for row, lead in enumerate(leads) if lead not in needless]


def _why_no_beat(duration_s: float) -> str:
    if duration_s < SHORTEST_S:
        return f"too short to find beats in: it takes {SHORTEST_S:g} s"
    return "no heart beat was found in any lead"
