"""The rhythm events that follow from the beats' times and classes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...algorithms.rhythm import patterns, rate
from ...core.arrays import BoolArray, ByteArray, FloatArray, IntArray
from ...core.spans import union, within
from ...core.vocabulary import BeatClass, RhythmKind
from ...settings.rhythm import RhythmSettings
from ..result.groups.rhythm import RhythmEvent

HALF_QRS_S = 0.1  # an event begins this long before its first beat, and ends so after its last
LONGEST_LINK_S = 3.0  # beats further apart are no run: an escape rhythm is 20 bpm or more
TACHYCARDIA_BPM = 100.0  # a slower ventricular run is an idioventricular rhythm
CAPTURE_S = 2.0  # a captured beat or a moment of noise does not end a sustained run
CUT_RUN_S = 5.0  # a run this long that an end of the recording cuts may be a sustained one
EDGE_S = 1.5
LEAST_CONDUCTED_BEATS = 5
NO_COMPARISON = "or a wide supraventricular rhythm: no normal beat to compare"
FILLING_SHARE = 0.7  # of a recording: the first and last beat lie within its ends


class Timeline(NamedTuple):
    """The beats of a recording."""

    beat_s: FloatArray
    beat_class: ByteArray
    whole: BoolArray
    """(beats - 1,): the intervals in which no beat can have been lost."""
    duration_s: float

    def measured(self, event: RhythmEvent) -> RhythmEvent:
        """The event with the number and the rate of the beats in it."""
        first, stop = np.searchsorted(self.beat_s, [event.start_s, event.end_s + 1e-9])
        inner = slice(first, max(stop - 1, first))
        rr_s = np.diff(self.beat_s[first:stop])[self.whole[inner]]
        return replace(event, beats=int(stop - first), rate_bpm=rate.mean_rate(rr_s))


def pattern_events(timeline: Timeline) -> Iterator[RhythmEvent]:
    """Runs, couplets, bigeminy, trigeminy and pacing."""
    beat_s, beat_class = timeline.beat_s, timeline.beat_class
    linked = timeline.whole & (np.diff(beat_s) <= LONGEST_LINK_S)
    found = {
        RhythmKind.VENTRICULAR_RUN: patterns.ventricular_runs(beat_class, linked),
        RhythmKind.SUPRAVENTRICULAR_RUN: patterns.supraventricular_runs(beat_class, linked),
        RhythmKind.COUPLET: patterns.couplets(beat_class, linked),
        RhythmKind.BIGEMINY: patterns.geminy(beat_class, linked, 2),
        RhythmKind.TRIGEMINY: patterns.geminy(beat_class, linked, 3),
        RhythmKind.PACED: patterns.pacing(beat_class, linked),
    }
    for kind, ranges in found.items():
        yield from _events(kind, ranges, timeline)


def rate_events(
    timeline: Timeline, rates: rate.Rates, runs_s: FloatArray, settings: RhythmSettings
) -> Iterator[RhythmEvent]:
    """Bradycardia and tachycardia. The time of ventricular runs, `runs_s`, is no tachycardia."""
    shortest_s = min(settings.min_rate_episode_s, FILLING_SHARE * timeline.duration_s)
    fast_bpm = np.where(within((rates.start_s + rates.end_s) / 2, runs_s), 0, rates.bpm)
    slow = rates.bpm < settings.bradycardia_bpm, rates.bpm < settings.urgent_slow_bpm
    fast = fast_bpm > settings.tachycardia_bpm, fast_bpm > settings.urgent_fast_bpm
    for kind, (beyond, extreme) in {
        RhythmKind.BRADYCARDIA: slow,
        RhythmKind.TACHYCARDIA: fast,
    }.items():
        urgent_s = rate.episodes(rates, extreme, shortest_s)[:, 0]
        for start_s, end_s in rate.episodes(rates, beyond | extreme, shortest_s).tolist():
            urgent = bool(((urgent_s >= start_s) & (urgent_s < end_s)).any())
            yield timeline.measured(
                RhythmEvent(
                    kind=kind, start_s=start_s, end_s=end_s, urgent=urgent, from_classes=True
                )
            )


def united_runs(runs: Sequence[RhythmEvent]) -> list[RhythmEvent]:
    """One event where a run seen in the signal overlaps runs seen in the beats."""
    united: list[RhythmEvent] = []
    for run in sorted(runs, key=lambda each: each.start_s):
        last = united[-1] if united else None
        if last is None or run.start_s >= last.end_s:
            united.append(run)
            continue
        longer = max(last, run, key=lambda each: each.end_s - each.start_s)
        end_s = max(last.end_s, run.end_s)
        beats = np.nan_to_num((end_s - last.start_s) * longer.rate_bpm / 60)
        united[-1] = replace(
            longer,
            start_s=last.start_s,
            end_s=end_s,
            beats=max(round(beats), last.beats, run.beats),
            urgent=last.urgent or run.urgent,
            note=last.note or run.note,
            from_classes=last.from_classes and run.from_classes,
        )
    return united


def judged_runs(
    runs: Sequence[RhythmEvent], timeline: Timeline, settings: RhythmSettings
) -> Iterator[RhythmEvent]:
    """Ventricular runs, the sustained ones marked urgent. Runs close together count as one."""
    conducted = np.count_nonzero(timeline.beat_class <= BeatClass.S)
    doubt = NO_COMPARISON if conducted < LEAST_CONDUCTED_BEATS else ""
    episodes_s = union([(run.start_s, run.end_s) for run in runs], gap_s=CAPTURE_S)
    for run in runs:
        start_s, end_s = episodes_s[np.searchsorted(episodes_s[:, 0], run.start_s, "right") - 1]
        limit_s = settings.sustained_run_s / (3 if run.rate_bpm >= settings.fast_run_bpm else 1)
        is_cut = start_s < EDGE_S or end_s > timeline.duration_s - EDGE_S
        if is_cut and run.rate_bpm >= TACHYCARDIA_BPM:
            limit_s = min(limit_s, CUT_RUN_S)
        urgent = run.urgent or bool(end_s - start_s >= limit_s)
        yield replace(run, urgent=urgent, note=run.note or doubt)


def as_added(event: RhythmEvent, timeline: Timeline, settings: RhythmSettings) -> RhythmEvent:
    """A reviewer's event, with its beats, its rate and its urgency."""
    event = replace(event, from_classes=False)
    if event.kind == RhythmKind.VF:
        return replace(event, urgent=True)
    if event.kind == RhythmKind.PAUSE:
        is_long = event.end_s - event.start_s >= settings.long_pause_s
        return replace(event, urgent=event.urgent or is_long)
    event = timeline.measured(event)
    if event.kind == RhythmKind.VENTRICULAR_RUN:
        return next(judged_runs([event], timeline, settings))
    return event


def _events(kind: RhythmKind, ranges: IntArray, timeline: Timeline) -> Iterator[RhythmEvent]:
    first_s, last_s = timeline.beat_s[ranges - np.array([0, 1])].T.tolist()
    for start_s, end_s, beats in zip(first_s, last_s, np.diff(ranges)[:, 0].tolist(), strict=True):
        yield RhythmEvent(
            kind=kind,
            start_s=max(start_s - HALF_QRS_S, 0.0),
            end_s=min(end_s + HALF_QRS_S, timeline.duration_s),
            beats=beats,
            rate_bpm=60 * (beats - 1) / (end_s - start_s),
            from_classes=True,
        )
