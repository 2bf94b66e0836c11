"""Which stretches of the ECG a report shows, and how."""

import math
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from ...core.errors import ResultError
from ...core.spans import touches
from ...core.times import Timed
from ...core.vocabulary import BeatClass, RhythmKind
from ...storage.result.groups.rhythm import RhythmEvent
from ...storage.reviews.alarms import Event
from ...storage.reviews.corrections import CorrectedResult
from ...storage.reviews.entries import Pin
from ...storage.reviews.events import JudgedEvent
from ...storage.reviews.review import DiaryEntry
from .. import wording
from ..cases import Case
from ..ecg import clearest_leads
from ..event_cases import peak_s
from ..evidence import Side, compare, compare_finding, own_lead
from ..rhythm_trends import EXTREME_BEATS, intervals_ms
from ..trends import around
from .document import URGENT, WARNING, Figure, Span, Text
from .drawing import INK, QUIET, Drawing
from .findings import Entry
from .paper import BEATS_A_ROW, ROW_S, TALLEST_MM, draw_averaged, draw_strip
from .trends import draw_trends

LEAD_IN_S = 2.0
MOST_ROWS = 3
TIGHT_MM = 30
# Of these the reader wants the onset and the end. Of the others, the middle.
WITH_ONSET_AND_END = frozenset(
    {
        RhythmKind.VF,
        RhythmKind.VENTRICULAR_RUN,
        RhythmKind.SUPRAVENTRICULAR_RUN,
        RhythmKind.PAUSE,
        RhythmKind.AF,
    }
)

Strip = Callable[[bool], Figure]
"""Draws a strip once the report has room for it. True draws it small: one lead, low paper."""


class Strips(NamedTuple):
    always: list[Strip]
    """The worst of each kind, the slowest, the fastest and an ordinary one."""
    pinned: list[Strip]
    diary: list[Strip]
    further: list[Strip]
    """The other findings that stand, in the order of `list_findings`."""


def choose_strips(
    result: CorrectedResult,
    entries: Sequence[Entry],
    pins: Sequence[Pin],
    diary: Sequence[DiaryEntry],
) -> Strips:
    drawer = _StripDrawer(result)
    worst: dict[str, Entry] = {}
    further: list[Strip] = []
    for entry in entries:
        if entry.stands and worst.setdefault(entry.kind, entry) is not entry:
            further.append(cache(partial(drawer.finding, entry)))
    always: list[Strip] = [
        partial(drawer.finding, each) for each in sorted(worst.values(), key=lambda each: each.rank)
    ]
    always += [partial(drawer.moment, *each) for each in _landmarks(result)]
    always.append(drawer.ordinary)
    pinned = [
        partial(drawer.moment, f"Pinned by {each.reviewer}", each.note, each.time_s, lead=each.lead)
        for each in pins
    ]
    symptoms = [partial(drawer.moment, "Diary", each.text, each.time_s) for each in diary]
    return Strips([*map(cache, always)], [*map(cache, pinned)], [*map(cache, symptoms)], further)


def _landmarks(result: CorrectedResult) -> list[tuple[str, str, float]]:
    """The slowest and the fastest rate, the fastest run and a lone ectopic beat of each class."""
    rhythm, time_s = result.rhythm, result.beats.time_s
    found = [
        ("Slowest", wording.number(rhythm.min_bpm, "bpm"), rhythm.min_bpm_s),
        ("Fastest", wording.number(rhythm.max_bpm, "bpm"), rhythm.max_bpm_s),
    ]
    if rhythm.skipped and len(time_s) > EXTREME_BEATS:
        rr_ms, whole = intervals_ms(result)
        sum_ms = np.convolve(np.where(whole, rr_ms, np.nan), np.ones(EXTREME_BEATS), "valid")
        if np.isfinite(sum_ms).any():
            words, middle_s = f"{EXTREME_BEATS} beats", time_s[EXTREME_BEATS // 2 :]
            found = [
                ("Slowest", words, middle_s[np.nanargmax(sum_ms)]),
                ("Fastest", words, middle_s[np.nanargmin(sum_ms)]),
            ]
    if found[0][2] == found[1][2]:
        found = [("Slowest and fastest", *found[0][1:])]
    runs = [each for each in rhythm.events if each.kind == RhythmKind.VENTRICULAR_RUN]
    fastest = max((e for e in runs if e.rate_bpm > 0), key=lambda e: e.rate_bpm, default=None)
    if fastest and fastest is not max(runs, key=lambda e: (e.urgent, e.end_s - e.start_s)):
        rate = wording.number(fastest.rate_bpm, "bpm")
        found.append(("Fastest ventricular run", rate, fastest.start_s + 1))
    for each in (BeatClass.V, BeatClass.S):
        if len(own := np.flatnonzero(rhythm.beat_class == each)):
            normal = np.r_[False, rhythm.beat_class == BeatClass.N, False]
            alone = normal[own] & normal[own + 2]
            own = own[alone] if alone.any() else own
            if len(rhythm.beat_template):
                templates = rhythm.beat_template[own]
                own = own[templates == np.bincount(templates).argmax()]
            name = f"{wording.CLASSES[each.name].label} beat"
            found.append((name, "an example", time_s[own[len(own) // 2]]))
    return [each for each in found if math.isfinite(each[2])]


def ordinary_s(result: CorrectedResult) -> float:
    """The middle of a strip that is readable, free of findings, and near the usual rate."""
    time_s, rhythm = result.beats.time_s, result.rhythm
    starts_s = np.arange(0, max(result.recording.duration_s - ROW_S, 1), ROW_S)
    first, stop = np.searchsorted(time_s, [starts_s, starts_s + ROW_S])
    if not (beats := stop - first).any():
        return result.recording.duration_s / 2

    def touched(spans: Sequence[Timed]) -> np.ndarray:
        return touches(starts_s, starts_s + ROW_S, [(e.start_s, e.end_s) for e in spans])

    usual = np.bincount(rhythm.beat_class, minlength=len(BeatClass))[: BeatClass.Q].argmax()
    odd = np.r_[0, np.cumsum(rhythm.beat_class != usual)]
    found: list[Timed] = [*rhythm.events, *result.episodes, *result.st.findings]
    noise_uv = np.zeros(len(starts_s))
    if result.st.uncertainty_uv.size:
        window_uv = np.nan_to_num(result.st.uncertainty_uv, nan=1000).mean(axis=0)
        noise_uv = np.interp(starts_s + ROW_S / 2, result.st.time_s, window_uv)
    worst_last = [
        noise_uv,
        np.abs(beats - np.median(beats[beats > 0])).round(),
        touched(found),
        (odd[stop] - odd[first]) / np.maximum(beats, 1),
        touched(result.beats.unusable),
        beats == 0,
    ]
    return float(starts_s[np.lexsort(worst_last)[0]] + ROW_S / 2)


class _StripDrawer:
    def __init__(self, result: CorrectedResult) -> None:
        self._result = result
        self._clearest = clearest_leads(result)

    def moment(self, name: str, words: str, time_s: float, small: bool, lead: str = "") -> Figure:
        caption = self._caption(name, words, "at", time_s)
        return self._figure(
            caption, [[("", time_s - ROW_S / 2)]], self._leads([lead], small), small
        )

    def ordinary(self, small: bool) -> Figure:
        result, time_s = self._result, ordinary_s(self._result)
        caption = self._caption("Ordinary strip", "", "at", time_s)
        leads = self._clearest[: 1 if small else 3]
        here = Event(kind="", start_s=time_s, end_s=time_s)
        averaged: list[Drawing] = []
        adds = len(self._clearest) > len(leads) or not result.has_signals
        if adds and not small and (beat := compare_finding(result, here, time_s, 0, None)[1].beat):
            averaged = draw_averaged(result, [beat], sorted(self._clearest))
        notes = [Span("With each lead's averaged beat of that time.", QUIET)] if averaged else []
        return self._figure(caption, [[("", time_s - ROW_S / 2)]], leads, small, notes, averaged)

    def finding(self, entry: Entry, small: bool) -> Figure:
        caption = self._caption(entry.name, entry.words, "from", entry.start_s, entry.urgent)
        source = entry.source
        if not 0 <= entry.start_s <= self._result.recording.duration_s:
            return Figure(caption, [], [Span("It lies outside the recording.", WARNING)])
        if isinstance(source, Case):
            lead = own_lead(self._result, source)
            return self._compared(entry, caption, compare(self._result, source, lead), lead, small)
        if isinstance(source, JudgedEvent) and not isinstance(source.rows[0], RhythmEvent):
            lead = self._leads(entry.leads, small)[0]
            sides = compare_finding(self._result, source.event, peak_s(source), lead, None)
            return self._compared(entry, caption, sides, lead, small)
        rows = [[each] for each in _rows(entry, self._result.recording.duration_s)]
        one_lead = small or (len(rows) > 1 and entry.kind != RhythmKind.PAUSE)
        return self._figure(caption, rows, self._leads(entry.leads, one_lead), small, marked=entry)

    def _compared(
        self, entry: Entry, caption: Text, sides: Sequence[Side], lead: int, small: bool
    ) -> Figure:
        """An ST or QT finding beside a time without it."""
        result = self._result
        stretch = around(result, entry, sides[0].time_s)
        parts = [(f"{side.label}:", side.time_s - ROW_S / 4) for side in sides]
        more, notes = [], [Span(entry.reason, QUIET)] if entry.reason else []
        if not small and stretch.end_s > stretch.start_s and result.summary.analysable_s:
            beats = [side.beat for side in sides if side.beat]
            if beats and (len(self._clearest) > 1 or not result.has_signals):
                moved_uv = np.abs(np.subtract(beats[-1].levels_uv, beats[0].levels_uv))
                most_moved = np.argsort(-moved_uv).tolist()
                leads = list(dict.fromkeys([lead, *most_moved]))[:BEATS_A_ROW]
                more += draw_averaged(result, beats, sorted(leads))
                behind = (
                    f", and behind them in blue those of {sides[0].time}" if len(beats) > 1 else ""
                )
                notes.append(Span(f"With the averaged beats{behind}.", QUIET))
            if entry.kind != "long_qtc":
                is_episode = isinstance(entry.source, Case)
                lane = stretch.st_lane(lead) if is_episode else stretch.level_lane(lead)
                lanes = [(lane._replace(name=f"ST {lane.name}"), 15.0)]
                lanes.append((stretch.heart_rate_lane(), 8.0))
                marks = {"This finding": (URGENT, [(entry.start_s, entry.end_s)])}
                more.append(draw_trends(stretch, lanes, marks))
        return self._figure(caption, [parts], [lead], small, notes, more)

    def _figure(
        self,
        caption: Text,
        rows: Sequence[Sequence[tuple[str, float]]],
        leads: Sequence[int],
        small: bool,
        notes: Sequence[Text] = (),
        more: Sequence[Drawing] = (),
        marked: Entry | None = None,
    ) -> Figure:
        drawings, tallest_mm = [], TIGHT_MM if small else TALLEST_MM
        try:
            if self._result.has_signals:
                drawings = [
                    draw_strip(self._result, each, leads, tallest_mm, marked) for each in rows
                ]
        except ResultError:  # the findings must still be told
            notes = [*notes, Span("The result's ECG is damaged here. Analyse it again.", WARNING)]
        return Figure(caption, [*drawings, *more], notes)

    def _leads(self, names: Sequence[str], one: bool) -> list[int]:
        known = self._result.recording.leads
        named = [known.index(each) for each in names if each in known]
        return list(dict.fromkeys([*named, *self._clearest]))[: 1 if one else 2]

    def _caption(self, name: str, words: str, at: str, time_s: float, urgent: bool = False) -> Text:
        title = Span(f"{name}:" if words else name, URGENT if urgent else INK, bold=True)
        return title, words, Span(f"{at} {wording.moment(time_s, self._result.recording)}", QUIET)


def _rows(entry: Entry, duration_s: float) -> list[tuple[str, float]]:
    """The label and start of each row that shows a rhythm event."""
    length_s, middle_s = entry.end_s - entry.start_s, (entry.start_s + entry.end_s) / 2
    rows = math.ceil((length_s + LEAD_IN_S) / ROW_S) if entry.kind in WITH_ONSET_AND_END else 1
    if rows > MOST_ROWS:
        onset = "Onset:" if entry.start_s > LEAD_IN_S else "As the recording starts:"
        end = "End:" if entry.end_s < duration_s - LEAD_IN_S else "As the recording ends:"
        return [(onset, entry.start_s - LEAD_IN_S), (end, entry.end_s + LEAD_IN_S - ROW_S)]
    first_s = max(min(middle_s - rows * ROW_S / 2, duration_s - rows * ROW_S), 0)
    return [("Continued:" if n else "", first_s + n * ROW_S) for n in range(rows)]
