import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from holter.algorithms.st.doubts import Doubt
from tests.algorithms.st.trends import plateau, ramp, seconds, tracked

TIME_S = seconds(40)


def step(time_s, size_uv):
    return size_uv * ramp(TIME_S, time_s - 3, 6)


def test_a_step_at_a_turn_goes_into_the_reference():
    found = tracked(step(600, -180) + step(900, 180), [600, 900])
    assert np.abs(found.lead.deviation_uv).max() < 30
    assert [each.absorbed_uv for each in found.lead.steps] == pytest.approx([-180, 180], abs=15)


def test_the_same_step_without_a_turn_is_an_episode():
    assert len(tracked(step(600, -180) + step(900, 180)).episodes()) == 1


def test_postures_of_one_minute_leave_no_deviation():
    turns_s = np.arange(63, 1260, 60)
    level_uv = sum(map(step, turns_s, [-180, 180, 140, -140] * 5))
    assert not tracked(level_uv, turns_s).episodes("ltst-a")


@given(
    turn_s=st.floats(600, 610),
    rise_s=st.floats(10, 120),
    length_s=st.floats(330, 1500),
    peak_uv=st.sampled_from([-300, -200, 200, 300]),
    postural=st.floats(0, 0.8),
)
def test_ischemia_that_begins_with_a_turn_remains(turn_s, rise_s, length_s, peak_uv, postural):
    ischemia = peak_uv * plateau(TIME_S, turn_s, turn_s + length_s, rise_s)
    found = tracked(step(turn_s, postural * peak_uv) + ischemia, [turn_s])
    assert found.deviation_uv(turn_s + 130, turn_s + 200) / peak_uv > 0.85


def test_ischemia_that_runs_against_the_step_is_not_masked_by_it():
    ischemia = plateau(TIME_S, 610, 1000, 90)
    found = tracked(step(600, 170) - 220 * ischemia, [600], rate_bpm=70 + 15 * ischemia)
    assert found.deviation_uv(720, 900) == pytest.approx(-220, abs=45)


def test_a_second_turn_does_not_make_an_abrupt_episode_postural():
    found = tracked(-250 * plateau(TIME_S, 600, 1100, 10) + step(800, 60), [600, 800])
    assert found.deviation_uv(620, 780) == pytest.approx(-250, abs=20)
    assert found.lead.steps[0].doubt is Doubt.PASSING


def test_a_turn_at_the_end_of_a_long_episode_does_not_move_the_reference():
    found = tracked(-250 * (ramp(TIME_S, 300, 60) - ramp(TIME_S, 1200)), [300, 1202])
    assert found.deviation_uv(400, 1100) == pytest.approx(-250, abs=20)
    assert abs(found.deviation_uv(1300, 2400)) < 20


def test_an_episode_later_on_leaves_earlier_postures_explained():
    level_uv = step(300, -200) + step(420, 200) - 220 * ramp(TIME_S, 2000, 60)
    (episode,) = tracked(level_uv, [300, 420]).episodes()
    assert episode.start_s > 2000


@pytest.mark.parametrize(
    ("level_uv", "options", "doubt"),
    [
        (-220 * ramp(TIME_S, 1800, 60), {}, Doubt.RAMP),
        (step(1800, -220), {"rate_bpm": 70 + step(1800, 20)}, Doubt.FASTER_HEART),
        (step(1800, 500), {}, Doubt.TOO_LARGE),
        (step(1800, -220), {"max_step_uv": 0}, Doubt.TOO_LARGE),
        (step(1800, -220)[:1830], {}, Doubt.UNMEASURED),
    ],
)
def test_a_doubtful_step_is_left_in_the_deviation(level_uv, options, doubt):
    found = tracked(level_uv, [1800], **options)
    assert [(each.absorbed_uv, each.doubt) for each in found.lead.steps] == [(0, doubt)]
    assert not found.lead.posture_uv.any()


@given(st.lists(st.floats(0, 600), max_size=12), st.floats(0, 600), st.floats(0, 300))
def test_turns_and_gaps_anywhere_leave_the_reference_finite(turns_s, gap_s, length_s):
    level_uv = sum((step(each, 90) for each in turns_s), np.zeros(len(TIME_S)))[:600]
    level_uv[int(gap_s) : int(gap_s + length_s)] = np.nan
    assert np.isfinite(tracked(level_uv, sorted(turns_s)).lead.reference_uv).all()


@pytest.mark.parametrize(
    ("sure_s", "suspected_s"), [([600], [900]), ([900], [600]), ([], [600, 900])]
)
def test_a_suspected_turn_counts_as_one_end_of_a_posture(sure_s, suspected_s):
    found = tracked(step(600, -180) + step(900, 180), sure_s, suspected_s=suspected_s)
    assert not found.episodes()


def test_a_suspected_turn_alone_explains_nothing():
    assert tracked(step(1800, -180), suspected_s=[1800]).episodes()


def test_a_step_at_a_turn_that_the_level_gives_up_much_later_is_not_absorbed():
    level_uv = -200 * plateau(seconds(60), 600, 2000, 5) + 60 * plateau(seconds(60), 1600, 1900)
    found = tracked(level_uv, [602, 1602, 1898])
    assert found.deviation_uv(700, 1500) == pytest.approx(-200, abs=20)


def test_a_step_no_larger_than_the_levels_own_wobble_is_not_absorbed():
    wobble_uv = 45 * np.sin(TIME_S / 25) * (TIME_S < 1150)
    assert tracked(wobble_uv + step(1200, -100), [1200]).lead.steps[0].doubt is Doubt.UNSTEADY
