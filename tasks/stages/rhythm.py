"""Stage `rhythm`: the class and template of each beat, the rhythm events, and the heart rate."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...algorithms.rhythm.classes import segment, sustained, templates
from ...algorithms.rhythm.classes.model import Model, shipped_model
from ...algorithms.rhythm.classes.segment import ClassedBeats
from ...algorithms.rhythm.classes.supraventricular import with_whole_runs
from ...algorithms.rhythm.classes.timing import intervals_s
from ...core.arrays import BoolArray, FloatArray
from ...core.vocabulary import BeatClass, BeatLabel, RhythmKind
from ...settings import Settings
from ...storage.derived.rhythm import classes_under, completed_rhythm
from ...storage.result.draft import Draft
from ...storage.result.groups.cautions import Caution
from ...storage.result.groups.rhythm import Rhythm, Template
from . import arrhythmia
from .blocks import Block, map_blocks

LEAST_DOUBTFUL_BEATS = 30  # or half of them, in a short strip


def run(draft: Draft, settings: Settings, model: Model | None = None) -> Rhythm:
    """`model` is for cross-validation, which scores a patient with one fitted on the others."""
    beat_s, fs_hz = draft.beats.time_s, draft.recording.fs_hz
    events, cautions = arrhythmia.vf_and_pauses(draft, settings)
    found = replace(Rhythm.not_analysed(beat_s.size, ""), events=events, cautions=cautions)
    if not beat_s.size:
        skipped = "" if events else draft.beats.skipped
        return completed_rhythm(replace(found, skipped=skipped), draft, settings.rhythm)

    classed = _classed_beats(draft, settings, model or shipped_model())
    classed = classed._replace(beat_class=classes_under(events, beat_s, classed.beat_class))
    likeness, rr_s = templates.Likeness(classed.shapes, fs_hz), intervals_s(beat_s)
    wide = sustained.wide_rhythms(classed, likeness, rr_s)
    beat_class = classed.beat_class.copy()
    beat_class[wide.ventricular & (beat_class != BeatClass.Q)] = BeatClass.V
    beat_class = with_whole_runs(beat_class, rr_s)
    af = arrhythmia.atrial_fibrillation(draft, settings, beat_class, found.spans_s(RhythmKind.VF))
    beat_class = classes_under(af.events, beat_s, beat_class)

    merged = templates.merge_shapes(
        classed._replace(beat_class=beat_class), likeness, beat_s, fs_hz
    )
    template_fs_hz, template_start_s = templates.waveform_clock(fs_hz)
    found = replace(
        found,
        beat_class=beat_class,
        measurable=draft.beats.label == BeatLabel.NORMAL,
        events=(*events, *af.events),
        cautions=(*cautions, *af.cautions, *_doubts(wide.doubtful, beat_s)),
        beat_template=merged.of_beat,
        templates=tuple(_rows(merged)),
        template_uv=merged.uv,
        template_fs_hz=template_fs_hz,
        template_start_s=template_start_s,
    )
    return completed_rhythm(found, draft, settings.rhythm)


def _classed_beats(draft: Draft, settings: Settings, model: Model) -> ClassedBeats:
    signal, beats, paced = draft.corrected_signal, draft.beats, draft.recording.paced

    def work(block: Block) -> ClassedBeats | None:
        own = block.owned(beats.time_s)
        if own.start == own.stop:
            return None
        edges_s = np.array([block.first, block.first + block.samples.shape[1]]) / block.fs_hz
        first, stop = np.searchsorted(beats.time_s, edges_s)
        return segment.class_segment(
            block.samples,
            block.fs_hz,
            block.first,
            beats.time_s[first:stop],
            beats.label[first:stop],
            slice(own.start - first, own.stop - first),
            fitted=model,
            has_pacemaker=paced,
        )

    # A segment is the classifier's context, so its length must not follow `run.block_samples`.
    size = segment.segment_samples(signal.n_samples, signal.fs_hz)
    segments = settings.run.model_copy(update={"block_samples": size})
    parts = map_blocks(
        work, signal, segments, margin_s=segment.MARGIN_S, skip_gaps=True, forks=True
    )
    return templates.join_segments(filter(None, parts))


def _rows(merged: templates.Templates) -> Iterator[Template]:
    for row, beats in enumerate(np.bincount(merged.of_beat).tolist()):
        yield Template(
            beat_class=int(merged.beat_class[row]),
            beats=beats,
            example_s=float(merged.example_s[row]),
            qrs_ms=float(merged.qrs_ms[row]),
            mixed=bool(merged.mixed[row]),
        )


def _doubts(doubtful: BoolArray, beat_s: FloatArray) -> Iterator[Caution]:
    if doubtful.sum() >= min(LEAST_DOUBTFUL_BEATS, doubtful.size / 2):
        start_s, end_s = beat_s[doubtful][[0, -1]].tolist()
        yield Caution(
            kind="wide_rhythm",
            text=f"{doubtful.sum():,} beats are wide and regular, with no P wave. They are counted "
            "as normal, but may be a slow ventricular or a paced rhythm.",
            start_s=start_s,
            end_s=end_s,
        )
