import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from wfdb.processing import compare_annotations

from holter.evaluation import Interval, Score, gross, match_episodes, match_times
from holter.evaluation.matching import shared_s

intervals = st.lists(
    st.tuples(st.integers(0, 200), st.integers(1, 40)).map(lambda p: Interval(p[0], p[0] + p[1])),
    max_size=6,
)


def test_beats_are_counted_as_wfdb_counts_them():
    rng = np.random.default_rng(0)
    true = np.cumsum(rng.integers(700, 1100, 2000))
    jittered = (true + rng.integers(-200, 200, true.size))[rng.random(true.size) > 0.05]
    found = np.sort(np.append(jittered, true[::17] + 350))
    theirs = compare_annotations(true, found, 151)  # its window is open at the end
    ours = match_times(true / 1000, found / 1000).score
    assert (ours.found, ours.missed, ours.false) == (theirs.tp, theirs.fn, theirs.fp)
    assert min(ours) > 100


def test_a_second_detection_of_one_beat_is_false_and_the_nearer_one_counts():
    matching = match_times([1.0, 5.0], [1.1, 0.98, 5.15, 9.0])
    assert matching.correct.tolist() == [False, True, True, False]
    assert matching.score == Score(found=2, missed=0, correct=2, false=2)


def test_a_ratio_with_nothing_to_count_is_not_a_number():
    assert math.isnan(match_times([], []).score.f1)
    assert math.isnan(match_times([], [1]).score.sensitivity)
    assert match_times([1], []).score.f1 == 0


def test_gross_figures_weigh_events_and_not_records():
    assert gross([Score(1, 1, 1, 0), Score(98, 0, 98, 0)]).sensitivity == 0.99


@pytest.mark.parametrize(
    ("detected", "found", "correct"),
    [
        ([Interval(100, 150)], True, [True]),
        ([Interval(100, 149)], False, [True]),
        ([Interval(175, 185)], True, [True]),
        ([Interval(100, 130), Interval(140, 165)], True, [True, True]),
        ([Interval(0, 500, peak_s=20)], True, [False]),
        ([Interval(0, 500, peak_s=120)], True, [True]),
        ([Interval(200, 300)], False, [False]),
    ],
)
def test_an_episode_matches_by_half_its_length_or_its_extremum(detected, found, correct):
    matching = match_episodes([Interval(100, 200, peak_s=180)], detected)
    assert (matching.found.tolist(), matching.correct.tolist()) == ([found], correct)


def test_any_overlap_takes_a_second():
    assert match_episodes([Interval(0, 100)], [Interval(99, 300)], any_overlap=True).score.f1 == 1


@given(intervals, intervals)
def test_shared_time_equals_a_count_of_seconds(one, other):
    def seconds(side):
        return {s for each in side for s in range(each.start_s, each.end_s)}

    assert shared_s(one, other) == len(seconds(one) & seconds(other))


def test_an_episode_with_no_known_start_can_be_merged():
    episodes = [Interval(-math.inf, 50, 10), Interval(40, 90, 60)]
    assert shared_s(episodes, [Interval(-20, 200)]) == 110
    assert match_episodes([Interval(0, 170)], episodes).found.all()
