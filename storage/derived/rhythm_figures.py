"""The rhythm in figures: the heart rate, the burden of atrial fibrillation, and the hours."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...algorithms.rhythm import rate
from ...core.arrays import BoolArray, FloatArray
from ...core.spans import within, without
from ...core.vocabulary import BeatClass, RhythmKind
from ..result.groups.rhythm import Rhythm, RhythmEvent, RhythmHour
from .rhythm_events import Timeline

HOUR_S = 3600.0
RUNS = (RhythmKind.VENTRICULAR_RUN, RhythmKind.SUPRAVENTRICULAR_RUN)


def with_figures(
    rhythm: Rhythm, timeline: Timeline, rates: rate.Rates, lost_s: FloatArray, window_s: float
) -> Rhythm:
    """The rhythm with the figures of its beats and events. `lost_s` is the time not analysed."""
    rates = _with_uncounted(rates, rhythm.events, window_s)
    rhythm = _with_af(_with_rates(rhythm, timeline, rates), timeline, lost_s)
    hours = tuple(_hours(rhythm, timeline, rates, lost_s))
    return replace(rhythm, rate_window_s=window_s, hours=hours)


def window_rates(timeline: Timeline, uncountable_s: FloatArray, window_s: float) -> rate.Rates:
    """A wave of unknown class may be no beat, so it sets no extreme if there is any choice."""
    known = timeline.beat_class != BeatClass.Q
    counted = timeline.whole & rate.unbroken(timeline.beat_s, uncountable_s)
    sure = counted & known[1:] & known[:-1]
    return rate.window_rates(timeline.beat_s, sure if sure.any() else counted, window_s)


def overlap_s(spans_s: FloatArray, start_s: float, end_s: float) -> float:
    return float(np.diff(spans_s.clip(start_s, end_s)).sum())


def _with_uncounted(
    rates: rate.Rates, events: Sequence[RhythmEvent], window_s: float
) -> rate.Rates:
    """Flutter, and a run whose beats were lost, are added as windows with their own rate."""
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
    analysed_s = timeline.duration_s - overlap_s(lost_s, 0, timeline.duration_s)
    spans_s = rhythm.spans_s(RhythmKind.AF)
    lengths_s = spans_s[:, 1] - spans_s[:, 0]
    af_s = overlap_s(without(spans_s, lost_s), 0, timeline.duration_s)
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


def _hours(
    rhythm: Rhythm, timeline: Timeline, rates: rate.Rates, lost_s: FloatArray
) -> Iterator[RhythmHour]:
    edges_s = np.append(np.arange(0, timeline.duration_s, HOUR_S), timeline.duration_s)
    first = np.searchsorted(timeline.beat_s, edges_s)
    rr_s = np.diff(timeline.beat_s, prepend=0)
    whole: BoolArray = np.append(False, timeline.whole)[: rr_s.size]
    af_s = without(rhythm.spans_s(RhythmKind.AF), lost_s)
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
            analysed_s=end_s - start_s - overlap_s(lost_s, start_s, end_s),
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
            af_s=overlap_s(af_s, start_s, end_s),
            mean_bpm=rate.mean_rate(rr_s[own][whole[own]]),
            min_bpm=float(bpm.min()) if bpm.size else np.nan,
            max_bpm=float(bpm.max()) if bpm.size else np.nan,
        )
