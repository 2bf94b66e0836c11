"""The rhythm's events, rates and counts, from the beats' classes. No signal is read."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ...algorithms.rhythm import rate
from ...core.arrays import BoolArray, ByteArray, FloatArray
from ...core.spans import union, within, without
from ...core.vocabulary import BeatClass, RhythmKind
from ...settings.rhythm import RhythmSettings
from ..result.groups.rhythm import Rhythm, RhythmEvent, Template
from ..result.reading import Result
from . import rhythm_cautions
from .rhythm_events import (
    Timeline,
    as_added,
    judged_runs,
    pattern_events,
    rate_events,
    united_runs,
)
from .rhythm_figures import overlap_s, window_rates, with_figures

VF, RUN, PAUSE = RhythmKind.VF, RhythmKind.VENTRICULAR_RUN, RhythmKind.PAUSE
PAUSE_MARGIN_S = 0.2
HIDDEN_SHARE = 0.9  # fibrillation that noise half hides is still fibrillation


def revised_rhythm(
    result: Result,
    beat_class: ByteArray | None = None,
    *,
    noise_s: ArrayLike = (),
    rejected: Sequence[RhythmEvent] = (),
    added: Sequence[RhythmEvent] = (),
) -> Rhythm:
    """A result's rhythm as a reviewer corrected it. The result itself is not changed.

    Parameters
    ----------
    beat_class
        A `BeatClass` for every beat; by default the stored ones.
    noise_s
        (spans, 2), in seconds. Its beats become `Q`, and events that it hides are dropped.
    rejected
        An event is dropped if one of these, of its kind, covers half of it.
    added
        Events that the analysis missed. Kind, start and end are enough.

    Examples
    --------
    >>> classes = result.rhythm.beat_class.copy()
    >>> classes[result.rhythm.beat_template == 3] = BeatClass.V
    >>> revised_rhythm(result, classes).count(BeatClass.V)
    """
    stored, beat_s = result.rhythm, result.beats.time_s
    stored_settings = result.stage_attributes("settings").get("rhythm", "{}")
    settings = RhythmSettings.model_validate_json(stored_settings)
    if stored.skipped:
        whole = rate.unbroken(beat_s, _lost_spans(result, added))
        timeline = Timeline(beat_s, stored.beat_class, whole, result.recording.duration_s)
        added = [replace(e, urgent=as_added(e, timeline, settings).urgent) for e in added]
        return replace(stored, events=_in_order([*stored.events, *added]))
    if beat_class is not None and len(beat_class) != len(stored.beat_class):
        raise ValueError(
            f"beat_class must have one class for each of {len(stored.beat_class)} beats, "
            f"got {len(beat_class)}"
        )
    wanted = stored.beat_class if beat_class is None else np.asarray(beat_class, np.uint8)
    classes = np.where(wanted == stored.beat_class, classes_under(added, beat_s, wanted), wanted)
    classes[within(beat_s, noise_s)] = BeatClass.Q
    found = replace(
        stored,
        beat_class=classes,
        events=tuple(each for each in stored.events if not each.from_classes),
        cautions=tuple(each for each in stored.cautions if each.kind not in rhythm_cautions.KINDS),
    )
    return completed_rhythm(found, result, settings, noise_s, rejected, added)


def classes_under(
    events: Sequence[RhythmEvent], beat_s: FloatArray, beat_class: ByteArray
) -> ByteArray:
    """The classes as the events that were found in the signal change them.

    No beat is premature in atrial fibrillation. A wave within ventricular fibrillation or a pause
    is no beat, and one within a ventricular run is ventricular.
    """

    def inside(*kinds: RhythmKind) -> BoolArray:
        return within(beat_s, _inner_spans(events, *kinds))

    classes = beat_class.copy()
    classes[(classes == BeatClass.S) & inside(RhythmKind.AF)] = BeatClass.N
    classes[inside(RUN)] = BeatClass.V
    classes[inside(VF, PAUSE)] = BeatClass.Q
    return classes


def completed_rhythm(
    found: Rhythm,
    result: Result,
    settings: RhythmSettings,
    noise_s: ArrayLike = (),
    rejected: Sequence[RhythmEvent] = (),
    added: Sequence[RhythmEvent] = (),
) -> Rhythm:
    """Add all that follows from tables to the classes, templates and events found in the signal."""
    beat_s, noise_s = result.beats.time_s, union(noise_s)
    seen = _standing([e for e in found.events if _share_in(e, noise_s) <= HIDDEN_SHARE], rejected)
    given = [*seen, *added]
    lost_s = union([*_lost_spans(result, given), *noise_s, *_spans(rejected, PAUSE)])
    no_beat = within(beat_s, _inner_spans(given, VF, PAUSE))
    whole = (
        rate.unbroken(beat_s, union([*lost_s, *_spans(given, VF)])) & ~no_beat[1:] & ~no_beat[:-1]
    )
    timeline = Timeline(beat_s, found.beat_class, whole, result.recording.duration_s)
    rates = window_rates(timeline, _spans(given, VF, RUN), settings.rate_window_s)

    patterns = [*seen, *pattern_events(timeline)]
    runs = _standing(united_runs([each for each in patterns if each.kind == RUN]), rejected)
    events = [
        *(each for each in patterns if each.kind != RUN),
        *judged_runs(runs, timeline, settings),
        *rate_events(timeline, rates, _spans(runs, RUN), settings),
    ]
    events = [*_standing(events, rejected), *(as_added(e, timeline, settings) for e in added)]

    unmeasured_s = _spans(events, VF, RUN, RhythmKind.SUPRAVENTRICULAR_RUN)
    conducted = np.isin(found.beat_class, (BeatClass.N, BeatClass.P))
    rhythm = replace(
        found,
        events=_in_order(events),
        measurable=found.measurable & conducted & ~within(beat_s, unmeasured_s),
        templates=_reclassed(found),
    )
    rhythm = with_figures(rhythm, timeline, rates, lost_s, settings.rate_window_s)
    cautions = rhythm_cautions.rhythm_cautions(
        rhythm, beat_s, no_beat, result.recording.fs_hz, settings.wide_qrs_ms
    )
    return replace(rhythm, cautions=(*found.cautions, *cautions))


def _spans(events: Sequence[RhythmEvent], *kinds: RhythmKind) -> FloatArray:
    return union([(each.start_s, each.end_s) for each in events if each.kind in kinds])


def _inner_spans(events: Sequence[RhythmEvent], *kinds: RhythmKind) -> FloatArray:
    """As `_spans`, but a pause leaves out the beats that bound it."""
    inner = [
        replace(each, start_s=each.start_s + PAUSE_MARGIN_S, end_s=each.end_s - PAUSE_MARGIN_S)
        if each.kind == PAUSE
        else each
        for each in events
    ]
    return _spans([each for each in inner if each.start_s <= each.end_s], *kinds)


def _in_order(events: Iterable[RhythmEvent]) -> tuple[RhythmEvent, ...]:
    return tuple(sorted(events, key=lambda each: (each.start_s, each.kind)))


def _standing(events: Sequence[RhythmEvent], rejected: Sequence[RhythmEvent]) -> list[RhythmEvent]:
    rejected_s = {kind: _spans(rejected, kind) for kind in {each.kind for each in rejected}}
    return [
        each
        for each in events
        if each.kind not in rejected_s or _share_in(each, rejected_s[each.kind]) < 0.5
    ]


def _share_in(event: RhythmEvent, spans_s: FloatArray) -> float:
    return overlap_s(spans_s, event.start_s, event.end_s) / max(event.end_s - event.start_s, 1e-9)


def _lost_spans(result: Result, events: Sequence[RhythmEvent]) -> FloatArray:
    """The time without beats, less what is known to be fibrillation, a run or a certain pause."""
    certain = [each for each in events if each.kind != PAUSE or not each.note]
    unusable_s = union([(span.start_s, span.end_s) for span in result.beats.unusable])
    return without(unusable_s, _spans(certain, VF, RUN, PAUSE))


def _reclassed(rhythm: Rhythm) -> tuple[Template, ...]:
    """Each template with the class that most of its beats have now."""
    cells = rhythm.beat_template.astype(np.int64) * len(BeatClass) + rhythm.beat_class
    votes = np.bincount(cells, minlength=len(rhythm.templates) * len(BeatClass))
    classes = votes.reshape(-1, len(BeatClass)).argmax(axis=1).tolist()
    return tuple(replace(t, beat_class=c) for t, c in zip(rhythm.templates, classes, strict=True))
