"""Score one result against its reference, and list where they differ."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from ..core.arrays import BoolArray, FloatArray
from ..core.errors import HolterError
from ..core.vocabulary import BeatLabel
from ..storage import Result
from .annotations import UNCLASSED_SYMBOLS, VENTRICULAR_SYMBOLS
from .matching import (
    BEAT_TOLERANCE_S,
    Interval,
    Score,
    inside,
    match_episodes,
    merge_intervals,
    pair_times,
    shared_s,
)
from .reference import Reference, ReferenceChange

Measure: TypeAlias = Literal[
    "beats", "ventricular_beats", "position_changes", "st_episodes", "st_seconds"
]
SAME_CHANGE_S = 30.0  # an axis shift is annotated lead by lead, at slightly different times


@dataclass(frozen=True, kw_only=True)
class Rules:
    """How to score. The defaults are those of ANSI/AAMI EC57, which has none for changes."""

    skip_s: float = 300.0
    """The start of each recording that is not scored."""
    beat_tolerance_s: float = BEAT_TOLERANCE_S
    change_tolerance_s: float = 60.0
    any_overlap: bool = False
    """Whether any overlap matches an episode, and not only half of it or its extremum."""
    ischemic_only: bool = False
    """Whether annotated rate-related episodes are left out, so that alarms on them are false."""
    with_cleared: bool = False
    """Whether explained episodes count as detections, and not only the standing ones."""

    def __post_init__(self) -> None:
        for name in ("skip_s", "beat_tolerance_s", "change_tolerance_s"):
            if not 0 <= (value := getattr(self, name)) < math.inf:
                raise HolterError(f"{name} must be a time of 0 s or more, got {value}.")


class Mistake(NamedTuple):
    """A reference event that was missed, or a detection that is false."""

    measure: Measure
    kind: Literal["missed", "false"]
    time_s: float
    end_s: float | None = None
    detail: str = ""


@dataclass(frozen=True, kw_only=True)
class RecordScores:
    """One result against its reference. `scores` holds what the reference annotates."""

    id: str
    result: Path
    references: tuple[Path, ...]
    scored_s: float
    scores: dict[Measure, Score]
    errors: tuple[Mistake, ...]
    notes: tuple[str, ...]


_Scored: TypeAlias = Iterator[tuple[Measure, Score, list[Mistake]]]


def score_result(
    result: Result, reference: Reference, rules: Rules, files: tuple[Path, ...] = ()
) -> RecordScores:
    """Score each subject that the reference annotates."""
    recording = result.recording
    span = Interval(rules.skip_s, recording.duration_s)
    own = reference.on_leads(recording.leads)
    scorers = {"beats": _beats, "position_changes": _changes, "st_episodes": _episodes}
    scored = [
        each
        for subject, scorer in scorers.items()
        if subject in reference.subjects and span.start_s < span.end_s
        for each in scorer(result, own, rules, span)
    ]
    errors = (error for _, _, errors in scored for error in errors)
    return RecordScores(
        id=result.id,
        result=result.path,
        references=files,
        scored_s=max(span.end_s - span.start_s, 0.0),
        scores={measure: score for measure, score, _ in scored},
        errors=tuple(sorted(errors, key=lambda each: each.time_s)),
        notes=tuple(_notes(reference, own, span)),
    )


def _notes(reference: Reference, own: Reference, span: Interval) -> Iterator[str]:
    if span.start_s >= span.end_s:
        yield f"too short to score, as the first {span.start_s:g} s are skipped (see --skip)"
    if len(own.changes + own.episodes) < len(reference.changes + reference.episodes):
        yield "events in leads that the recording lacks are not scored"
    starts_s = [each[0] for each in own.changes + own.episodes] + own.beat_s[-1:].tolist()
    if max(starts_s, default=0) > span.end_s:
        yield "events after the recording's end are not scored"


def _beats(result: Result, reference: Reference, rules: Rules, span: Interval) -> _Scored:
    true_s, symbol = reference.beat_s, reference.beat_symbol
    found_s, label = result.beats.time_s, result.beats.label
    pairs = _Pairs(true_s, found_s, rules.beat_tolerance_s, span, reference.flutter)
    unusable = inside(true_s, (Interval(s.start_s, s.end_s) for s in result.beats.unusable))
    missed, false = np.flatnonzero(pairs.missed), np.flatnonzero(pairs.false)
    errors = [
        Mistake("beats", "missed", at_s, None, f"{code}, in unusable time" if lost else code)
        for at_s, code, lost in zip(
            true_s[missed].tolist(), symbol[missed].tolist(), unusable[missed], strict=True
        )
    ]
    errors += [Mistake("beats", "false", float(found_s[i]), None, _called(label[i])) for i in false]
    yield "beats", pairs.score, errors
    if np.isin(symbol, UNCLASSED_SYMBOLS).all():
        return

    is_v, called_v = np.isin(symbol, VENTRICULAR_SYMBOLS), label == BeatLabel.VENTRICULAR
    rows, columns = pairs.rows, pairs.columns
    both = int(np.sum(is_v[rows] & called_v[columns]))
    overlooked = is_v[rows] & ~called_v[columns]
    wrong = ~is_v[rows] & called_v[columns] & ~np.isin(symbol[rows], UNCLASSED_SYMBOLS)
    errors = [
        Mistake(
            "ventricular_beats",
            "missed" if is_v[row] else "false",
            float(true_s[row]),
            detail=f"{symbol[row]} {_called(label[column])}",
        )
        for row, column in zip(rows[overlooked | wrong], columns[overlooked | wrong], strict=True)
    ]
    lost, invented = int(is_v[missed].sum()), int(called_v[false].sum())
    score = Score(both, int(overlooked.sum()) + lost, both, int(wrong.sum()) + invented)
    yield "ventricular_beats", score, errors


def _called(label: int) -> str:
    return f"called {BeatLabel(label).name.lower()}"


def _changes(result: Result, reference: Reference, rules: Rules, span: Interval) -> _Scored:
    changes = result.position.changes
    true_s, found_s = _change_times(reference.changes), np.array([c.time_s for c in changes])
    pairs = _Pairs(true_s, found_s, rules.change_tolerance_s, span)
    doubted_s = np.array([c.time_s for c in result.position.candidates if not c.confirmed])
    errors = []
    for at_s in true_s[pairs.missed].tolist():
        doubted = (np.abs(doubted_s - at_s) <= rules.change_tolerance_s).any()
        detail = "a candidate was not confirmed" if doubted else ""
        errors.append(Mistake("position_changes", "missed", at_s, None, detail))
    errors += [
        Mistake("position_changes", "false", change.time_s, None, f"score {change.score:.2f}")
        for change, false in zip(changes, pairs.false, strict=True)
        if false
    ]
    yield "position_changes", pairs.score, errors


def _change_times(changes: Iterable[ReferenceChange]) -> FloatArray:
    """One time for a shift that is annotated in several leads."""
    times_s: list[float] = []
    leads: set[int | str | None] = set()
    for time_s, lead in sorted(changes, key=lambda each: each.time_s):
        if not times_s or lead in leads or time_s - times_s[-1] > SAME_CHANGE_S:
            times_s.append(time_s)
            leads = set()
        leads.add(lead)
    return np.array(times_s)


def _episodes(result: Result, reference: Reference, rules: Rules, span: Interval) -> _Scored:
    kinds = ("ischemic",) if rules.ischemic_only else ("ischemic", "rate_related")
    true = _within(span, (each.interval for each in reference.episodes if each.kind in kinds))
    ours = [(Interval(e.start_s, e.end_s, e.peak_s), e.verdict) for e in result.episodes]
    alarms = _within(span, (each for each, verdict in ours if verdict.stands or rules.with_cleared))
    matching = match_episodes(true, alarms, any_overlap=rules.any_overlap)

    called = [(each, f"called {verdict}") for each, verdict in ours]
    called += [(Interval(s.start_s, s.end_s), "not analysed") for s in result.not_analysed]
    annotated = [(each.interval, f"annotated {each.kind}") for each in reference.episodes]

    def overlapped(episode: Interval) -> str:
        texts = (
            text
            for each, text in annotated + called
            if each.start_s < episode.end_s and each.end_s > episode.start_s
        )
        return ", ".join(dict.fromkeys(texts))

    sides: dict[Literal["missed", "false"], tuple[list[Interval], BoolArray]] = {
        "missed": (true, matching.found),
        "false": (alarms, matching.correct),
    }
    errors = [
        Mistake("st_episodes", kind, episode.start_s, episode.end_s, overlapped(episode))
        for kind, (episodes, flags) in sides.items()
        for episode, matched in zip(episodes, flags, strict=True)
        if not matched
    ]
    yield "st_episodes", matching.score, errors
    both, annotated_s, alarm_s = (
        round(shared_s(*pair)) for pair in ((true, alarms), (true, [span]), (alarms, [span]))
    )
    yield "st_seconds", Score(both, annotated_s - both, both, alarm_s - both), []


def _within(span: Interval, episodes: Iterable[Interval]) -> list[Interval]:
    """The episodes of all leads as one series, cut to the scored time."""
    return merge_intervals(
        Interval(max(start_s, span.start_s), min(end_s, span.end_s), peak_s)
        for start_s, end_s, peak_s in episodes
        if end_s > span.start_s and start_s < span.end_s
    )


class _Pairs:
    """Events are paired before any is left out, so that no pair is parted at a border."""

    def __init__(
        self,
        true_s: FloatArray,
        found_s: FloatArray,
        tolerance_s: float,
        span: Interval,
        left_out: tuple[Interval, ...] = (),
    ) -> None:
        rows, columns = pair_times(true_s, found_s, tolerance_s=tolerance_s)
        self.missed, self.false = (
            inside(times, [span]) & ~inside(times, left_out) for times in (true_s, found_s)
        )
        self.rows, self.columns = rows[self.missed[rows]], columns[self.missed[rows]]
        self.missed[rows] = self.false[columns] = False

    @property
    def score(self) -> Score:
        return Score(self.rows.size, int(self.missed.sum()), self.rows.size, int(self.false.sum()))
