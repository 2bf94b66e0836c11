"""The rhythm's events, rates and counts, from the beats' classes. No signal is read."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ...algorithms.rhythm import rate
from ...core.arrays import BoolArray, ByteArray, FloatArray
from ...core.spans import union, within
from ...core.vocabulary import BeatClass, RhythmKind
from ...settings.rhythm import RhythmSettings
from ..result.groups.rhythm import Rhythm, RhythmEvent, RhythmHour, Template
from ..result.reading import Result
from . import rhythm_cautions
from .rhythm_events import Timeline, pattern_events, rate_events, united_runs, with_urgency

HOUR_S = 3600.0
PAUSE_MARGIN_S = 0.2
HIDDEN_SHARE = 0.9  # fibrillation that noise half hides is still fibrillation
RUNS = (RhythmKind.VENTRICULAR_RUN, RhythmKind.SUPRAVENTRICULAR_RUN)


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
    stored = result.rhythm
    if stored.skipped:
        return replace(stored, events=_in_order([*stored.events, *added]))
    if beat_class is not None and len(beat_class) != len(stored.beat_class):
        raise ValueError(
            f"beat_class must have one class for each of {len(stored.beat_class)} beats, "
            f"got {len(beat_class)}"
        )
    beat_s = result.beats.time_s
    wanted = stored.beat_class if beat_class is None else np.asarray(beat_class, np.uint8)
    classes = np.where(wanted == stored.beat_class, classes_under(added, beat_s, wanted), wanted)
    classes[within(beat_s, noise_s)] = BeatClass.Q
    settings = RhythmSettings.model_validate_json(result.stage_attributes("settings")["rhythm"])
    found = replace(
        stored,
        beat_class=classes,
        events=tuple(each for each in stored.events if not each.from_classes),
        cautions=tuple(each for each in stored.cautions if each.kind not in rhythm_cautions.KINDS),
    )
    return completed_rhythm(found, result, settings, union(noise_s), rejected, added)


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
    classes[inside(RhythmKind.VENTRICULAR_RUN)] = BeatClass.V
    classes[inside(RhythmKind.VF, RhythmKind.PAUSE)] = BeatClass.Q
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
    beat_s, duration_s, noise_s = result.beats.time_s, result.recording.duration_s, union(noise_s)
    seen = _standing([e for e in found.events if _share_in(e, noise_s) <= HIDDEN_SHARE], rejected)
    given = replace(found, events=(*seen, *added))
    no_pause_s = replace(found, events=tuple(rejected)).spans_s(RhythmKind.PAUSE)
    lost_s = union([*_lost_spans(result, given), *noise_s, *no_pause_s])
    uncountable_s = given.spans_s(RhythmKind.VF, RhythmKind.VENTRICULAR_RUN)
    whole = rate.unbroken(beat_s, np.vstack([lost_s, given.spans_s(RhythmKind.VF)]))
    beat_class = found.beat_class
    no_beat = within(beat_s, _inner_spans(given.events, RhythmKind.VF, RhythmKind.PAUSE))
    whole &= ~no_beat[1:] & ~no_beat[:-1]
    timeline = Timeline(beat_s, beat_class, whole, duration_s)

    events = [*seen, *pattern_events(timeline)]
    runs = united_runs([each for each in events if each.kind == RhythmKind.VENTRICULAR_RUN])
    events = [each for each in events if each.kind != RhythmKind.VENTRICULAR_RUN]
    events += with_urgency(_standing(runs, rejected), duration_s, settings)
    rates = _window_rates(timeline, uncountable_s, settings.rate_window_s)
    events += rate_events(timeline, rates, union([(r.start_s, r.end_s) for r in runs]), settings)
    events = _standing(events, rejected)
    events += (_as_added(each, timeline, settings) for each in added)

    rhythm = replace(found, events=_in_order(events))
    rates = _with_uncounted(rates, rhythm.events, settings.rate_window_s)
    rhythm = _with_af(_with_rates(rhythm, timeline, rates), timeline, lost_s)
    cautions = rhythm_cautions.rhythm_cautions(
        rhythm, beat_s, no_beat, result.recording.fs_hz, settings.wide_qrs_ms
    )
    return replace(
        rhythm,
        measurable=found.measurable
        & np.isin(beat_class, (BeatClass.N, BeatClass.P))
        & ~within(beat_s, rhythm.spans_s(RhythmKind.VF, *RUNS)),
        cautions=(*found.cautions, *cautions),
        templates=_reclassed(found, beat_class),
        rate_window_s=settings.rate_window_s,
        hours=tuple(_hours(rhythm, timeline, rates, lost_s)),
    )


def _inner_spans(events: Sequence[RhythmEvent], *kinds: RhythmKind) -> FloatArray:
    """Each event's span. That of a pause leaves out the beats that bound it."""
    spans_s = [
        (each.start_s + margin_s, each.end_s - margin_s)
        for each in events
        if each.kind in kinds
        for margin_s in [PAUSE_MARGIN_S if each.kind == RhythmKind.PAUSE else 0.0]
    ]
    return union([(start_s, end_s) for start_s, end_s in spans_s if start_s <= end_s])


def _in_order(events: Iterable[RhythmEvent]) -> tuple[RhythmEvent, ...]:
    return tuple(sorted(events, key=lambda each: (each.start_s, each.kind)))


def _standing(events: Sequence[RhythmEvent], rejected: Sequence[RhythmEvent]) -> list[RhythmEvent]:
    rejected_s = {
        kind: union([(each.start_s, each.end_s) for each in rejected if each.kind == kind])
        for kind in {each.kind for each in rejected}
    }
    return [
        each
        for each in events
        if each.kind not in rejected_s or _share_in(each, rejected_s[each.kind]) < 0.5
    ]


def _share_in(event: RhythmEvent, spans_s: FloatArray) -> float:
    return _overlap_s(spans_s, event.start_s, event.end_s) / max(event.end_s - event.start_s, 1e-9)


def _overlap_s(spans_s: FloatArray, start_s: float, end_s: float) -> float:
    return float(np.diff(spans_s.clip(start_s, end_s)).sum())


def _lost_spans(result: Result, rhythm: Rhythm) -> FloatArray:
    """The time without beats, less what is known to be fibrillation, a run or a certain pause."""
    read_s = union(
        [
            (each.start_s, each.end_s)
            for each in rhythm.events
            if each.kind in (RhythmKind.VF, RhythmKind.VENTRICULAR_RUN)
            or (each.kind == RhythmKind.PAUSE and not each.note)
        ]
    )
    unusable_s = union([(span.start_s, span.end_s) for span in result.beats.unusable])
    edges_s = np.unique(np.append(unusable_s, read_s))
    pieces_s = np.column_stack([edges_s[:-1], edges_s[1:]])
    middles_s = pieces_s.mean(axis=1)
    return union(pieces_s[within(middles_s, unusable_s) & ~within(middles_s, read_s)])


def _as_added(event: RhythmEvent, timeline: Timeline, settings: RhythmSettings) -> RhythmEvent:
    event = replace(event, from_classes=False)
    if event.kind == RhythmKind.VF:
        return replace(event, urgent=True)
    if event.kind == RhythmKind.PAUSE:
        is_long = event.end_s - event.start_s >= settings.long_pause_s
        return replace(event, urgent=event.urgent or is_long)
    event = timeline.measured(event)
    if event.kind == RhythmKind.VENTRICULAR_RUN:
        return next(with_urgency([event], timeline.duration_s, settings))
    return event


def _window_rates(timeline: Timeline, uncountable_s: FloatArray, window_s: float) -> rate.Rates:
    """A wave of unknown class may be no beat, so it sets no extreme if there is any choice."""
    known = timeline.beat_class != BeatClass.Q
    counted = timeline.whole & rate.unbroken(timeline.beat_s, uncountable_s)
    sure = counted & known[1:] & known[:-1]
    return rate.window_rates(timeline.beat_s, sure if sure.any() else counted, window_s)


def _with_uncounted(
    rates: rate.Rates, events: Sequence[RhythmEvent], window_s: float
) -> rate.Rates:
    """Flutter, and a run whose beats were lost, stand among the windows with their own rate."""
    rows = [
        (each.start_s, each.end_s, each.rate_bpm)
        for each in events
        if each.kind in (RhythmKind.VF, RhythmKind.VENTRICULAR_RUN)
        and not each.from_classes
        and each.rate_bpm > 0
        and each.end_s - each.start_s >= window_s / 2
    ]
    table = np.vstack([np.column_stack(rates), np.reshape(rows, (-1, 3))])
    return rate.Rates(*table[np.argsort(table[:, 0], kind="stable")].T)


def _with_rates(rhythm: Rhythm, timeline: Timeline, rates: rate.Rates) -> Rhythm:
    rhythm = replace(rhythm, mean_bpm=rate.mean_rate(np.diff(timeline.beat_s)[timeline.whole]))
    if not rates.bpm.size:
        return replace(rhythm, min_bpm=np.nan, min_bpm_s=np.nan, max_bpm=np.nan, max_bpm_s=np.nan)
    middle_s = (rates.start_s + rates.end_s) / 2
    return replace(
        rhythm,
        min_bpm=float(rates.bpm.min()),
        min_bpm_s=float(middle_s[rates.bpm.argmin()]),
        max_bpm=float(rates.bpm.max()),
        max_bpm_s=float(middle_s[rates.bpm.argmax()]),
    )


def _with_af(rhythm: Rhythm, timeline: Timeline, lost_s: FloatArray) -> Rhythm:
    analysed_s = timeline.duration_s - _overlap_s(lost_s, 0, timeline.duration_s)
    spans_s = rhythm.spans_s(RhythmKind.AF)
    lengths_s = spans_s[:, 1] - spans_s[:, 0]
    af_s = _time_in_s(spans_s, lost_s, 0, timeline.duration_s)
    in_af = within(timeline.beat_s, spans_s)
    rr_s = np.diff(timeline.beat_s)[timeline.whole & in_af[1:] & in_af[:-1]]
    return replace(
        rhythm,
        analysed_s=analysed_s,
        af_s=af_s,
        af_percent=100 * af_s / analysed_s if analysed_s > 0 else np.nan,
        af_longest_s=float(lengths_s.max(initial=0)),
        af_longest_start_s=float(spans_s[lengths_s.argmax(), 0]) if lengths_s.size else np.nan,
        af_mean_bpm=rate.mean_rate(rr_s),
    )


def _time_in_s(spans_s: FloatArray, lost_s: FloatArray, start_s: float, end_s: float) -> float:
    """The time between two times that lies in the spans and is not lost."""
    either_s = union(np.vstack([spans_s, lost_s]))
    return max(_overlap_s(either_s, start_s, end_s) - _overlap_s(lost_s, start_s, end_s), 0.0)


def _reclassed(rhythm: Rhythm, beat_class: ByteArray) -> tuple[Template, ...]:
    """Each template with the class that most of its beats have now."""
    cells = rhythm.beat_template.astype(np.int64) * len(BeatClass) + beat_class
    votes = np.bincount(cells, minlength=len(rhythm.templates) * len(BeatClass))
    classes = votes.reshape(-1, len(BeatClass)).argmax(axis=1).tolist()
    return tuple(replace(t, beat_class=c) for t, c in zip(rhythm.templates, classes, strict=True))


def _hours(
    rhythm: Rhythm, timeline: Timeline, rates: rate.Rates, lost_s: FloatArray
) -> Iterator[RhythmHour]:
    edges_s = np.append(np.arange(0, timeline.duration_s, HOUR_S), timeline.duration_s)
    first = np.searchsorted(timeline.beat_s, edges_s)
    rr_s = np.diff(timeline.beat_s, prepend=0)
    whole: BoolArray = np.append(False, timeline.whole)[: rr_s.size]
    af_s = rhythm.spans_s(RhythmKind.AF)
    events = {
        kind: np.histogram([e.start_s for e in rhythm.events if e.kind == kind], edges_s)[0]
        for kind in (RhythmKind.COUPLET, *RUNS, RhythmKind.PAUSE)
    }
    for hour in range(edges_s.size - 1):
        start_s, end_s = edges_s[hour : hour + 2].tolist()
        own, bpm = slice(first[hour], first[hour + 1]), rates.between(start_s, end_s).bpm
        counts = np.bincount(timeline.beat_class[own], minlength=len(BeatClass)).tolist()
        yield RhythmHour(
            start_s=start_s,
            end_s=end_s,
            analysed_s=end_s - start_s - _overlap_s(lost_s, start_s, end_s),
            beats=sum(counts),
            normal=counts[BeatClass.N],
            supraventricular=counts[BeatClass.S],
            ventricular=counts[BeatClass.V],
            fusion=counts[BeatClass.F],
            paced=counts[BeatClass.P],
            unknown=counts[BeatClass.Q],
            couplets=int(events[RhythmKind.COUPLET][hour]),
            ventricular_runs=int(events[RhythmKind.VENTRICULAR_RUN][hour]),
            supraventricular_runs=int(events[RhythmKind.SUPRAVENTRICULAR_RUN][hour]),
            pauses=int(events[RhythmKind.PAUSE][hour]),
            af_s=_time_in_s(af_s, lost_s, start_s, end_s),
            mean_bpm=rate.mean_rate(rr_s[own][whole[own]]),
            min_bpm=float(bpm.min()) if bpm.size else np.nan,
            max_bpm=float(bpm.max()) if bpm.size else np.nan,
        )
