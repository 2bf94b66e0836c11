"""Score one result against its reference, and list where they differ."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from ..core.arrays import BoolArray, FloatArray
from ..storage import Result
from .annotations import LONG_TERM_ST_SUFFIXES
from .matching import Interval, Matching, Score, covered, join_signals
from .measures import Measure, Mistake, Pairs, Rules, Scored, seconds_score, within_span
from .reference import Reference, ReferenceChange
from .rhythm import classes_beats, score_af, score_beats, score_vf

SAME_CHANGE_S = 30.0  # an axis shift is annotated lead by lead, at slightly different times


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


def score_result(
    result: Result, reference: Reference, rules: Rules, files: tuple[Path, ...] = ()
) -> RecordScores:
    """Score each subject that the reference annotates."""
    recording = result.recording
    span = Interval(rules.skip_s, recording.duration_s)
    own = reference.on_leads(recording.leads, recording.signal_numbers)
    subjects, has_rhythm = reference.covered, not result.rhythm.skipped
    scorers = {
        score_beats: "beats" in subjects,
        score_af: has_rhythm and "af" in subjects,
        score_vf: has_rhythm and ("vf" in subjects or classes_beats(reference)),
        _changes: "position_changes" in subjects,
        _episodes: "st_episodes" in subjects,
    }
    scored = [
        each
        for scorer, applies in scorers.items()
        if applies and span.start_s < span.end_s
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
        notes=(*_notes(reference, own, span), *_mismatches(result, reference, files)),
    )


def _notes(reference: Reference, own: Reference, span: Interval) -> Iterator[str]:
    if span.start_s >= span.end_s:
        yield f"too short to score, as the first {span.start_s:g} s are skipped (see --skip)"
    if len(own.changes + own.episodes) < len(reference.changes + reference.episodes):
        yield "events in leads that the recording lacks are not scored"
    starts_s = [each[0] for each in own.changes + own.episodes] + own.beat_s[-1:].tolist()
    if max(starts_s, default=0) > span.end_s:
        yield "events after the recording's end are not scored"


def _mismatches(result: Result, reference: Reference, files: tuple[Path, ...]) -> Iterator[str]:
    if result.rhythm.skipped and (classes_beats(reference) or reference.covered & {"af", "vf"}):
        yield "the rhythm was not analysed, so it is not scored"
    for protocol, suffix in LONG_TERM_ST_SUFFIXES.items():
        if protocol != result.st.protocol and any(path.suffix == suffix for path in files):
            yield (
                f"{suffix} files define episodes by the protocol {protocol}, and the analysis by "
                f"{result.st.protocol} (see --st-protocol)"
            )


def _changes(result: Result, reference: Reference, rules: Rules, span: Interval) -> Scored:
    changes = result.position.changes
    true_s, found_s = _change_times(reference.changes), np.array([c.time_s for c in changes])
    pairs = Pairs(true_s, found_s, rules.change_tolerance_s, span)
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


def _episodes(result: Result, reference: Reference, rules: Rules, span: Interval) -> Scored:
    kinds = ("ischemic",) if rules.ischemic_only else ("ischemic", "rate_related")
    signals = dict(zip(result.recording.leads, result.recording.signal_numbers, strict=True))
    by_name = {lead.casefold(): signal for lead, signal in signals.items()}

    def signal(lead: int | str | None) -> int:
        return by_name.get(lead.casefold(), 0) if isinstance(lead, str) else lead or 0

    def series(episodes: Iterable[tuple[Interval, int]]) -> list[list[Interval]]:
        return [cut for each in join_signals(episodes) if (cut := within_span(span, each))]

    ours = [(Interval(e.start_s, e.end_s, e.peak_s), e.verdict) for e in result.episodes]
    true_forms = series((e.interval, signal(e.lead)) for e in reference.episodes if e.kind in kinds)
    alarm_forms = series(
        (interval, signal(episode.lead))
        for (interval, verdict), episode in zip(ours, result.episodes, strict=True)
        if verdict.stands or rules.with_cleared
    )
    true, alarms = ([forms[0] for forms in side] for side in (true_forms, alarm_forms))
    matching = Matching(
        *(
            np.array([covered(forms, others, rules.any_overlap).any() for forms in side], bool)
            for side, others in ((true_forms, alarms), (alarm_forms, true))
        )
    )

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
    yield "st_seconds", seconds_score(true, alarms), []
