"""Classes, runs and fibrillation, on cases that are counted by hand from EC57's rules."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from holter.evaluation import Interval, Rules, Score, evaluate
from holter.evaluation.matching import covered, join_signals
from holter.storage import open_result, write_wfdb_annotations
from tests.evaluation.scripted import classes, events, rewritten, write_marks


@pytest.fixture(scope="module")
def beat_s(eventful_result):
    with open_result(eventful_result) as result:
        return result.beats.time_s


@pytest.fixture
def scores(eventful_result, beat_s, tmp_path):
    def against(true, called, marks=(), found=(), **rules):
        symbols = np.full(beat_s.size, "N")
        for symbol, beats in true.items():
            symbols[beats] = symbol
        beats = [
            (at_s, each, "") for at_s, each in zip(beat_s, symbols, strict=True) if each != "-"
        ]
        rhythm = {"beat_class": classes(beat_s.size, **called), "events": events(*found)}
        path = rewritten(eventful_result, tmp_path, rhythm=rhythm)
        reference = write_marks(tmp_path / "x.atr", [*beats, *marks])
        return evaluate(path, reference, rules=Rules(skip_s=0, **rules)).gross

    return against


def test_each_class_is_scored_and_an_unknown_beat_is_no_error(scores):
    true = {"A": [10, 20], "j": [30], "V": [40], "Q": [50], "/": [60, 70], "f": [80], "F": [90]}
    gross = scores(true, {"S": [10, 30, 40, 50], "P": [60, 80, 100], "F": [90]})
    assert gross["supraventricular_beats"] == Score(2, 1, 2, 1)
    assert gross["paced_beats"] == Score(1, 1, 1, 1)
    assert gross["fusion_beats"] == Score(1, 0, 1, 0)
    assert gross["ventricular_beats"] == Score(0, 1, 0, 0)


def test_a_run_counts_where_the_other_side_has_one_of_its_kind_or_longer(scores):
    true = {"V": [10, 11, 20, 21, 22, 30, 31, 32, *range(40, 48)], "F": [23]}
    called = {"V": [10, 11, 12, 20, 21, 22, 30, 32, 40, 41, 42, 43, 44, 46, 47, 60, 61]}
    gross = scores(true, called)
    assert gross["ventricular_couplets"] == Score(1, 0, 1, 1)
    assert gross["ventricular_short_runs"] == Score(1, 1, 2, 1)
    assert gross["ventricular_long_runs"] == Score(0, 1, 0, 0)


def test_fibrillation_matches_on_any_overlap_and_counts_as_a_long_run(scores, beat_s):
    marks = [(100, "+", "(AFIB"), (200, "+", "(N"), (400, "[", ""), (420, "]", "")]
    marks += [(beat_s[-30] - 0.05, "[", "")]
    found = [("af", 190, 250), ("af", 700, 740), ("vf", 415, 425)]
    gross = scores({}, {"V": range(-20, -10)}, marks, found)
    assert gross["af_episodes"] == Score(1, 0, 1, 1)
    assert gross["af_seconds"] == Score(10, 90, 10, 90)
    assert gross["supraventricular_long_runs"] == Score(1, 0, 1, 1)
    assert gross["vf_episodes"] == Score(1, 1, 1, 0)
    assert gross["ventricular_long_runs"] == Score(2, 0, 2, 0)


def test_af_in_atrial_flutter_is_false_unless_excused(scores):
    marks = [(100, "+", "(AFIB"), (200, "+", "(AFL"), (400, "+", "(N")]
    found = [("af", 100, 250), ("af", 300, 350)]
    assert scores({}, {}, marks, found)["af_seconds"] == Score(100, 0, 100, 100)
    excused = scores({}, {}, marks, found, without_atrial_flutter=True)
    assert (excused["af_seconds"], excused["af_episodes"]) == ((100, 0, 100, 0), (1, 0, 1, 0))


def test_a_long_interval_is_a_pause_outside_ventricular_fibrillation(scores, beat_s):
    gone = [*range(100, 105), *range(200, 205), *range(300, 320)]
    marks = [(beat_s[300], "[", ""), (beat_s[319], "]", "")]
    found = [("pause", beat_s[99], beat_s[105]), ("pause", 900, 904)]
    assert scores({"-": gone}, {}, marks, found)["pauses"] == Score(1, 1, 1, 1)


def test_a_rhythm_agrees_with_its_own_export(eventful_result, beat_s, tmp_path):
    run = ("ventricular_run", beat_s[200] - 0.1, beat_s[203] + 0.1)
    rhythm = {
        "beat_class": classes(beat_s.size, V=[200, 201, 202, 203], S=[600, 601], P=[700]),
        "events": events(("af", 0, 400), run, ("vf", 1400, 1500)),
    }
    path = rewritten(eventful_result, tmp_path, rhythm=rhythm)
    with open_result(path) as result:
        notes = write_wfdb_annotations(result, tmp_path)
    gross = evaluate(path, notes, rules=Rules(skip_s=0)).gross
    assert {"paced_beats", "supraventricular_couplets", "af_seconds", "vf_seconds"} < set(gross)
    assert {score.f1 for score in gross.values()} == {1}


def by_counter(episodes):
    """The manual of `epicmp`, second by second: (the seconds, the extrema) of each episode."""
    joined, count = [], 0
    for second in range(200):
        count -= sum(end == second for _, _, end, _ in episodes)
        starts = sum(start == second for start, *_ in episodes)
        if starts and not count:
            joined.append((set(), {}))
        count += starts
        if count:
            joined[-1][0].add(second)
            joined[-1][1].update({n: second for _, at, _, n in episodes if at == second and n < 2})
    return joined


EPISODES = st.lists(
    st.tuples(st.integers(0, 60), st.integers(0, 15), st.integers(1, 15), st.integers(0, 2)).map(
        lambda each: (each[0], each[0] + each[1], sum(each[:3]), each[3])
    ),
    max_size=6,
)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(EPISODES, EPISODES)
def test_leads_are_joined_and_matched_as_epicmp_does(own, other):
    cover = set().union(*(seconds for seconds, _ in by_counter(other)))
    expected = [
        2 * len(seconds & cover) >= len(seconds) or bool(cover & set(extrema.values()))
        for seconds, extrema in by_counter(own)
    ]
    ours, others = (
        join_signals((Interval(start, end, at + 0.5), n) for start, at, end, n in side)
        for side in (own, other)
    )
    others = [forms[0] for forms in others]
    assert [covered(forms, others, False).any() for forms in ours] == expected
