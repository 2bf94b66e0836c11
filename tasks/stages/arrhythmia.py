"""The part of stage `rhythm` that looks at the signal: VF, pauses and atrial fibrillation."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...algorithms.baseline import add_baseline
from ...algorithms.rhythm import fibrillation, pauses, ventricular
from ...algorithms.rhythm.atrial_waves import MEASURES, p_wave_measures
from ...algorithms.rhythm.models import Models, shipped_models
from ...algorithms.rhythm.traces import Traces, chosen_leads, make_traces, qrs_sizes
from ...algorithms.rhythm.waveform import WINDOW_S
from ...core.arrays import BoolArray, ByteArray, Float32Array, FloatArray
from ...core.spans import touches, union, within, without
from ...core.times import duration
from ...core.vocabulary import BeatClass, RhythmKind
from ...settings import Settings
from ...storage.result.groups.cautions import Caution
from ...storage.result.groups.rhythm import RhythmEvent
from ...storage.result.reading import Result
from .blocks import Block, map_blocks

# The leads are chosen and the QRS is sized anew in each segment, so `run.block_samples` has no say.
SEGMENT_S = 600.0
MARGIN_S = 4.0
REFERENCE_S = 8.0  # of beats beside a pause
UNJUDGED_SHARE = 0.5

LOST_LEAD = "or a lost lead"
ONLY_P_WAVES = "P waves without QRS"
FROM_SIGNAL = "counted from the waveform; may be flutter"


class Findings(NamedTuple):
    events: tuple[RhythmEvent, ...] = ()
    cautions: tuple[Caution, ...] = ()


def vf_and_pauses(result: Result, settings: Settings, models: Models | None = None) -> Findings:
    """Events of the kinds `vf` and `pause`, and the ventricular runs that the beats don't show."""
    beat_s, duration_s = result.beats.time_s, result.recording.duration_s
    if duration_s < WINDOW_S:
        text = f"Under {WINDOW_S:g} s of signal: too short to look for ventricular fibrillation."
        return Findings(cautions=(Caution(kind="too_short", text=text),))
    windows, sizes_uv = _scan(result, settings, models or shipped_models())
    vf, tachycardias = ventricular.ventricular_episodes(windows, beat_s, duration_s)
    events = [
        *(RhythmEvent(kind=RhythmKind.VF, urgent=True, **each._asdict()) for each in vf),
        *(
            RhythmEvent(
                kind=RhythmKind.VENTRICULAR_RUN,
                beats=round(each.rate_bpm * (each.end_s - each.start_s) / 60),
                note=FROM_SIGNAL,
                **each._asdict(),
            )
            for each in tachycardias
        ),
    ]
    busy_s = union([(each.start_s, each.end_s) for each in events])
    outside = ~within(beat_s, busy_s)
    beat_s, (waves_uv, sharp_uv) = beat_s[outside], sizes_uv[:, outside]
    false = pauses.false_beats(waves_uv, sharp_uv)
    p_wave_s = beat_s[false & (waves_uv > pauses.RIPPLE_UV)]
    events += _pauses(result, settings, beat_s[~false], p_wave_s, busy_s)
    return Findings(tuple(sorted(events, key=lambda each: each.start_s)))


def atrial_fibrillation(
    result: Result,
    settings: Settings,
    beat_class: ByteArray,
    skip_s: FloatArray,
    models: Models | None = None,
) -> Findings:
    """Events of the kind `af`. Beats of class S count as N, and those in `skip_s` not at all."""
    models, beat_s = models or shipped_models(), result.beats.time_s
    counted = ~within(beat_s, skip_s)
    conducted = (beat_class <= BeatClass.S) & counted
    intervals = fibrillation.conducted_intervals(beat_s, conducted)
    odds = fibrillation.interval_odds(intervals, models.intervals)
    p_waves = p_waves_in(result, intervals.windows_s[odds > fibrillation.SUSPECT_ODDS], conducted)
    odds = fibrillation.fibrillation_odds(intervals, odds, p_waves, models.atrial)
    spans_s = fibrillation.fibrillation_spans(
        intervals, odds, result.recording.duration_s, settings.rhythm.min_af_s
    )
    events = (_af_event(beat_s, *span) for span in without(spans_s, skip_s).tolist())
    return Findings(tuple(events), tuple(_af_unjudged(intervals, int(counted.sum()))))


def p_waves_in(result: Result, spans_s: FloatArray, conducted: BoolArray) -> Float32Array:
    """(beats, measures) of `p_wave_measures`, for the conducted beats in these spans."""
    beat_s = result.beats.time_s
    measures = np.zeros((beat_s.size, MEASURES), np.float32)
    for span_s in union(spans_s, gap_s=10 * MARGIN_S):
        for start_s, end_s in _segments(*span_s):
            first, stop = np.searchsorted(beat_s, [start_s - MARGIN_S, end_s + MARGIN_S])
            near = first + np.flatnonzero(conducted[first:stop])
            own = (beat_s[near] >= start_s) & (beat_s[near] <= end_s)
            if own.any():
                traces = read_traces(result, start_s - MARGIN_S, end_s + MARGIN_S)
                measures[near[own]] = p_wave_measures(traces, beat_s[near])[own]
    return measures


def read_traces(result: Result, start_s: float, end_s: float, *, all_leads: bool = False) -> Traces:
    """The signal as recorded, from a second before these times to a second after."""
    fs_hz, n_samples = result.recording.fs_hz, result.recording.n_samples
    first = max(math.floor((start_s - 1) * fs_hz), 0)
    samples = result.corrected_signal.read(first, min(math.ceil((end_s + 1) * fs_hz), n_samples))
    rows = list(range(len(samples))) if all_leads else chosen_leads(samples)
    return _with_baseline(result, samples, first, rows)


def _with_baseline(result: Result, corrected: Float32Array, first: int, rows: list[int]) -> Traces:
    """The spline follows whatever was taken for a beat, so it must not shape what is judged."""
    knots, fs_hz, samples = result.baseline, result.recording.fs_hz, corrected[rows]
    for row, lead in zip(rows, samples, strict=True):
        levels = knots.knot_uv[row : row + 1]
        add_baseline(lead[None], knots.knot_s, levels, fs_hz, first, max_gap_s=knots.max_gap_s)
    return make_traces(samples, fs_hz, first / fs_hz)


def _scan(
    result: Result, settings: Settings, models: Models
) -> tuple[ventricular.Windows, Float32Array]:
    """The windows that may hold VF, and (2, beats): the size of each beat in its largest lead."""
    beat_s, duration_s = result.beats.time_s, result.recording.duration_s
    signal, _ = result.corrected_signal, result.baseline  # read once, before the work is shared

    def work(block: Block) -> tuple[ventricular.Windows, slice, Float32Array]:
        traces = _with_baseline(result, block.samples, block.first, chosen_leads(block.samples))
        own = block.owned(beat_s)
        by_lead_uv = qrs_sizes(traces, beat_s[own])
        qrs_uv = np.median(by_lead_uv[0], axis=1) if by_lead_uv.size else by_lead_uv[0].sum(axis=1)
        time_s = np.arange(
            max(math.ceil(block.start / block.fs_hz), WINDOW_S / 2),
            min(block.stop / block.fs_hz, duration_s - WINDOW_S / 2 + 0.5),
        )
        near_s = beat_s[slice(*np.searchsorted(beat_s, [traces.start_s, traces.end_s]))]
        suspects = ventricular.suspect_windows(traces, time_s, near_s)
        windows = ventricular.judge_windows(suspects, qrs_uv, models.waveform)
        return windows, own, by_lead_uv.max(axis=1)

    segments = settings.run.model_copy(update={"block_samples": round(SEGMENT_S * signal.fs_hz)})
    scanned = map_blocks(work, signal, segments, margin_s=MARGIN_S + 1, skip_gaps=True, forks=True)
    parts, sizes_uv = [], np.zeros((2, beat_s.size), np.float32)
    for windows, own, own_uv in scanned:
        parts.append(windows)
        sizes_uv[:, own] = own_uv
    return ventricular.Windows(*map(np.concatenate, zip(*parts, strict=True))), sizes_uv


def _pauses(
    result: Result,
    settings: Settings,
    beat_s: FloatArray,
    p_wave_s: FloatArray,
    busy_s: FloatArray,
) -> Iterator[RhythmEvent]:
    """The pauses between the beats, the fibrillation and the ends of the recording."""
    limits = settings.rhythm
    if not beat_s.size:
        return
    starts_s = np.sort(np.r_[0, beat_s, busy_s[:, 1]])
    ends_s = np.sort(np.r_[beat_s, busy_s[:, 0], result.recording.duration_s])
    # The edges of fibrillation are known only to a second or so.
    doubt_s = ventricular.EDGE_S * touches(starts_s - 1, ends_s + 1, busy_s)
    for place in np.flatnonzero(ends_s - starts_s >= limits.pause_s + doubt_s).tolist():
        start_s, end_s = float(starts_s[place]), float(ends_s[place])
        reference = _reference(result, beat_s, start_s)
        for pause in pauses.pauses_between(
            start_s,
            end_s,
            _cells(result, reference, start_s, end_s),
            beat_before=place > 0,
            beat_after=place < len(ends_s) - 1,
            pause_s=limits.pause_s,
            long_pause_s=limits.long_pause_s,
        ):
            p_waves = np.diff(np.searchsorted(p_wave_s, [pause.start_s, pause.end_s]))[0]
            note = ONLY_P_WAVES if p_waves >= 5 else LOST_LEAD if pause.doubtful else ""
            yield RhythmEvent(
                kind=RhythmKind.PAUSE,
                start_s=pause.start_s,
                end_s=pause.end_s,
                urgent=pause.end_s - pause.start_s >= limits.long_pause_s,
                note=LOST_LEAD if reference.jolted else note,
            )


def _reference(result: Result, beat_s: FloatArray, start_s: float) -> pauses.Reference:
    """The last beats before this time, or else the first after it."""
    last = np.searchsorted(beat_s, start_s, "right") - 1
    from_s = beat_s[last] - REFERENCE_S if last >= 0 else beat_s[0]
    near_s = beat_s[slice(*np.searchsorted(beat_s, [from_s, from_s + REFERENCE_S + 0.01]))]
    beside = read_traces(result, near_s[0], near_s[-1], all_leads=True)
    return pauses.reference_of(beside, near_s)


def _cells(result: Result, reference: pauses.Reference, start_s: float, end_s: float) -> ByteArray:
    """What the leads show between two times. All of them are looked at."""
    cells = np.full(pauses.cell_count(start_s, end_s), pauses.Cell.MISSING, np.uint8)
    signal, size = result.corrected_signal, round(SEGMENT_S / pauses.CELL_S)
    firsts = np.arange(0, cells.size, size)
    starts_s = start_s + pauses.AFTER_BEAT_S + firsts * pauses.CELL_S
    held = touches(starts_s, starts_s + SEGMENT_S, signal.spans / signal.fs_hz)
    for first, from_s in zip(firsts[held], starts_s[held], strict=True):
        time_s = from_s + pauses.CELL_S * np.arange(min(size, cells.size - first))
        traces = read_traces(result, time_s[0], time_s[-1], all_leads=True)
        cells[first : first + size] = pauses.judge_cells(traces, time_s, reference)
    return cells


def _segments(start_s: float, end_s: float) -> Iterator[tuple[float, float]]:
    for first_s in np.arange(start_s, end_s, SEGMENT_S).tolist():
        yield first_s, min(first_s + SEGMENT_S, end_s)


def _af_event(beat_s: FloatArray, start_s: float, end_s: float) -> RhythmEvent:
    own_s = beat_s[np.searchsorted(beat_s, start_s) : np.searchsorted(beat_s, end_s, "right")]
    rr_s = np.diff(own_s)
    seen_s = rr_s[rr_s < fibrillation.RR_S[1]]
    rate_bpm = 60 / float(seen_s.mean()) if seen_s.size else math.nan
    return RhythmEvent(
        kind=RhythmKind.AF, start_s=start_s, end_s=end_s, beats=own_s.size, rate_bpm=rate_bpm
    )


def _af_unjudged(intervals: fibrillation.Intervals, beats: int) -> Iterator[Caution]:
    if beats and not intervals.first.size:
        text = "Too few conducted beats to look for atrial fibrillation."
    elif intervals.beat.size < (1 - UNJUDGED_SHARE) * beats:
        seen = duration(float((intervals.end_s - intervals.start_s).sum()))
        text = (
            f"Atrial fibrillation could be looked for in only {seen}: "
            "most intervals border on paced, ventricular or unclassed beats."
        )
    else:
        return
    yield Caution(kind="no_af", text=text)
