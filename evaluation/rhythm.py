"""Score beats, their classes and runs, fibrillation and pauses, as `bxb`, `rxr` and `epicmp` do."""

import json
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import BoolArray, FloatArray, IntArray
from ..core.spans import runs, touches, within, without
from ..core.vocabulary import RhythmKind
from ..storage import Result
from ..storage.export.wfdb_codes import beat_symbols, rhythm_changes
from .annotations import (
    SUPRAVENTRICULAR_SYMBOLS,
    UNCLASSED_SYMBOLS,
    VENTRICULAR_SYMBOLS,
    rhythm_intervals,
)
from .matching import Interval, Score, bounds, inside, match_episodes
from .measures import Measure, Mistake, Pairs, Rules, Scored, seconds_score, within_span
from .reference import Reference

LONG_RUN = 6  # beats. Fibrillation counts as a run this long.


class _Class(NamedTuple):
    symbols: Sequence[str]
    excused: Sequence[str]
    """Reference beats on which this class is no error."""


class _Labelled(NamedTuple):
    """One side's beats, and its fibrillation of the chamber whose runs are scored."""

    time_s: FloatArray
    ectopic: BoolArray
    fibrillation: Sequence[Interval]


_CLASSES: dict[Measure, _Class] = {
    "ventricular_beats": _Class(VENTRICULAR_SYMBOLS, UNCLASSED_SYMBOLS),
    "supraventricular_beats": _Class(SUPRAVENTRICULAR_SYMBOLS, tuple("fQ?/")),
    "fusion_beats": _Class(("F",), tuple("fQ?")),
    "paced_beats": _Class(("/",), tuple("fQ?")),
}
# The fewest and the most beats.
_VENTRICULAR_RUNS: dict[Measure, tuple[int, int]] = {
    "ventricular_couplets": (2, 2),
    "ventricular_short_runs": (3, 5),
    "ventricular_long_runs": (LONG_RUN, LONG_RUN),
}
_SUPRAVENTRICULAR_RUNS: dict[Measure, tuple[int, int]] = {
    "supraventricular_couplets": (2, 2),
    "supraventricular_short_runs": (3, 5),
    "supraventricular_long_runs": (LONG_RUN, LONG_RUN),
}
_WORDS = {
    "N": "normal",
    "S": "premature",
    "V": "ventricular",
    "F": "fusion",
    "/": "paced",
    "Q": "noisy",
}


def score_beats(result: Result, reference: Reference, rules: Rules, span: Interval) -> Scored:
    """Detection; and classes, runs and pauses, if the reference classes its beats."""
    true_s, symbol = reference.beat_s, reference.beat_symbol
    found_s, called = result.beats.time_s, beat_symbols(result)
    pairs = Pairs(true_s, found_s, rules.beat_tolerance_s, span, reference.flutter)
    unusable = inside(true_s, (Interval(s.start_s, s.end_s) for s in result.beats.unusable))
    missed, false = np.flatnonzero(pairs.missed), np.flatnonzero(pairs.false)
    errors = [
        Mistake("beats", "missed", at_s, None, f"{code}, in unusable time" if lost else code)
        for at_s, code, lost in zip(
            true_s[missed].tolist(), symbol[missed].tolist(), unusable[missed], strict=True
        )
    ]
    errors += [
        Mistake("beats", "false", float(found_s[i]), None, _called(called[i])) for i in false
    ]
    yield "beats", pairs.score, errors
    if not classes_beats(reference):
        return
    for measure in _CLASSES:
        if measure == "ventricular_beats" or not result.rhythm.skipped:
            yield measure, *_class_score(measure, reference, called, pairs)
    if not result.rhythm.skipped:
        yield from _all_runs(result, reference, rules, span)
        yield from _pauses(result, reference, span)


def classes_beats(reference: Reference) -> bool:
    return not np.isin(reference.beat_symbol, tuple("Q?")).all()


def score_af(result: Result, reference: Reference, rules: Rules, span: Interval) -> Scored:
    found = within_span(span, _our_af(result))
    if rules.without_atrial_flutter:
        flutter_s = bounds(within_span(span, reference.atrial_flutter))
        parts = [without(bounds([each]), flutter_s) for each in found]
        found = [Interval(part[0, 0], part[-1, 1]) for part in parts if part.size]
        counted = [Interval(*pair) for part in parts for pair in part.tolist()]
    else:
        counted = found
    true = within_span(span, reference.atrial_fibrillation)
    yield "af_episodes", *_overlap_score("af_episodes", true, found)
    yield "af_seconds", seconds_score(true, counted), []


def score_vf(result: Result, reference: Reference, _: Rules, span: Interval) -> Scored:
    true, found = (
        within_span(span, each) for each in (reference.flutter, _ours(result, RhythmKind.VF))
    )
    yield "vf_episodes", *_overlap_score("vf_episodes", true, found)
    yield "vf_seconds", seconds_score(true, found), []


def _called(symbol: str) -> str:
    return f"called {_WORDS[symbol]}"


def _class_score(
    measure: Measure, reference: Reference, called: NDArray[np.str_], pairs: Pairs
) -> tuple[Score, list[Mistake]]:
    (symbols, excused), symbol = _CLASSES[measure], reference.beat_symbol
    true, ours = np.isin(symbol, symbols), np.isin(called, symbols)
    rows, columns = pairs.rows, pairs.columns
    both = int(np.sum(true[rows] & ours[columns]))
    overlooked = true[rows] & ~ours[columns]
    wrong = ~true[rows] & ours[columns] & ~np.isin(symbol[rows], excused)
    errors = [
        Mistake(
            measure,
            "missed" if true[row] else "false",
            float(reference.beat_s[row]),
            detail=f"{symbol[row]} {_called(called[column])}",
        )
        for row, column in zip(rows[overlooked | wrong], columns[overlooked | wrong], strict=True)
    ]
    lost, invented = int(true[pairs.missed].sum()), int(ours[pairs.false].sum())
    return Score(both, int(overlooked.sum()) + lost, both, int(wrong.sum()) + invented), errors


def _all_runs(result: Result, reference: Reference, rules: Rules, span: Interval) -> Scored:
    times_s = reference.beat_s, result.beats.time_s
    symbols = reference.beat_symbol, beat_symbols(result)
    vf = reference.flutter, _ours(result, RhythmKind.VF)
    af = (*reference.atrial_fibrillation, *reference.atrial_flutter), _our_af(result)
    for measures, ectopic, fibrillation in (
        (_VENTRICULAR_RUNS, (*VENTRICULAR_SYMBOLS, "F"), vf),
        (_SUPRAVENTRICULAR_RUNS, SUPRAVENTRICULAR_SYMBOLS, af),
    ):
        true, ours = (
            _labelled(*side, ectopic, span)
            for side in zip(times_s, symbols, fibrillation, strict=True)
        )
        sides = {
            "missed": _compared_runs(true, ours, rules.beat_tolerance_s),
            "false": _compared_runs(ours, true, rules.beat_tolerance_s),
        }
        for measure, (fewest, most) in measures.items():
            counts, errors = [], []
            for kind in ("missed", "false"):
                bounds_s, own, other = sides[kind]
                counted = (own >= fewest) & (own <= most)
                wrong = counted & (other < fewest)
                counts += [int((counted & ~wrong).sum()), int(wrong.sum())]
                errors += [
                    Mistake(measure, kind, start_s, end_s, f"the other side has {beats} in a row")
                    for (start_s, end_s), beats in zip(
                        bounds_s[wrong].tolist(), other[wrong].tolist(), strict=True
                    )
                ]
            yield measure, Score(*counts), errors


def _labelled(
    time_s: FloatArray,
    symbol: NDArray[np.str_],
    fibrillation: Iterable[Interval],
    ectopic: Sequence[str],
    span: Interval,
) -> _Labelled:
    episodes = within_span(span, fibrillation)
    kept = inside(time_s, [span]) & ~inside(time_s, episodes)
    return _Labelled(time_s[kept], np.isin(symbol[kept], ectopic), episodes)


def _compared_runs(
    own: _Labelled, other: _Labelled, tolerance_s: float
) -> tuple[FloatArray, IntArray, IntArray]:
    """One side's runs: their bounds, their length, and the other side's longest run within."""
    episodes_s = bounds(own.fibrillation)
    # An episode stands among the beats as its two ends, so that ectopic beats beside it join it.
    time_s = np.r_[own.time_s, episodes_s.ravel()]
    weight = np.r_[own.ectopic, np.full(episodes_s.size, LONG_RUN)]
    order = np.argsort(time_s, kind="stable")
    ranges, sums = runs(weight[order] > 0), np.r_[0, np.cumsum(weight[order])]
    lengths = np.diff(sums[ranges])[:, 0].clip(max=LONG_RUN)
    bounds_s, lengths = time_s[order][ranges - (0, 1)][lengths > 1], lengths[lengths > 1]

    others_s, longest = bounds(other.fibrillation), []
    for start_s, end_s in bounds_s + np.array([-tolerance_s, tolerance_s]):
        first, stop = np.searchsorted(other.time_s, [start_s, end_s + 1e-9])
        in_a_row = np.diff(runs(other.ectopic[first:stop])).max(initial=0)
        fibrillates = ((others_s[:, 0] <= end_s) & (others_s[:, 1] > start_s)).any()
        longest.append(LONG_RUN if fibrillates else min(in_a_row, LONG_RUN))
    return bounds_s, lengths, np.array(longest, np.int64)


def _pauses(result: Result, reference: Reference, span: Interval) -> Scored:
    """A long interval between reference beats is a pause, unless it is VF or unreadable."""
    pause_s = json.loads(result.stage_attributes("settings")["rhythm"])["pause_s"]
    beat_s, long = reference.beat_s, np.diff(reference.beat_s) >= pause_s
    gaps_s = np.column_stack([beat_s[:-1], beat_s[1:]])[long]
    gaps = [Interval(*pair) for pair in gaps_s.tolist()]
    unknown_s = bounds(within_span(span, (*reference.flutter, *reference.unreadable)))
    unknown_s = np.vstack([unknown_s, gaps_s[touches(gaps_s[:, 0], gaps_s[:, 1], unknown_s)]])
    true, found = (
        [each for each in within_span(span, side) if not within(sum(each[:2]) / 2, unknown_s)]
        for side in (gaps, _ours(result, RhythmKind.PAUSE))
    )
    yield "pauses", *_overlap_score("pauses", true, found)


def _overlap_score(
    measure: Measure, true: list[Interval], found: list[Interval]
) -> tuple[Score, list[Mistake]]:
    matching = match_episodes(true, found, any_overlap=True)
    errors = [Mistake(measure, "missed", *true[i][:2]) for i in np.flatnonzero(~matching.found)]
    errors += [Mistake(measure, "false", *found[i][:2]) for i in np.flatnonzero(~matching.correct)]
    return matching.score, errors


def _ours(result: Result, kind: RhythmKind) -> list[Interval]:
    return [Interval(e.start_s, e.end_s) for e in result.rhythm.events if e.kind == kind]


def _our_af(result: Result) -> tuple[Interval, ...]:
    """A ventricular run interrupts an episode, as it does in the export and in the references."""
    return rhythm_intervals(rhythm_changes(result), "(AFIB")
