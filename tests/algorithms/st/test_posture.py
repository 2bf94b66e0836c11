import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from holter.algorithms.st.posture import axis_step
from tests.algorithms.st.trends import plateau, ramp, seconds, tracked

TIME_S = seconds(40)


def step(time_s, size_uv):
    return size_uv * ramp(TIME_S, time_s - 3, 6)


def test_a_step_at_a_turn_goes_into_the_reference():
    found = tracked(step(600, -160) + step(900, 160), [600, 900])
    assert np.abs(found.lead.deviation_uv).max() < 30
    assert [each.absorbed_uv for each in found.lead.steps] == pytest.approx([-160, 160], abs=15)


def test_the_same_step_without_a_turn_is_an_episode():
    assert len(tracked(step(600, -160) + step(900, 160)).episodes()) == 1


def test_postures_of_one_minute_leave_no_deviation():
    turns_s = np.arange(63, 1260, 60)
    level_uv = sum(map(step, turns_s, [-160, 160, 140, -140] * 5))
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
    found = tracked(-170 * plateau(TIME_S, 600, 1100, 10) + step(800, 60), [600, 800])
    assert found.deviation_uv(620, 780) < -150
    assert found.lead.steps[0].doubt == "passing"


def test_a_turn_at_the_end_of_a_long_episode_does_not_move_the_reference():
    found = tracked(-250 * (ramp(TIME_S, 300, 60) - ramp(TIME_S, 1200)), [300, 1202])
    assert found.deviation_uv(400, 1100) == pytest.approx(-250, abs=20)
    assert abs(found.deviation_uv(1300, 2400)) < 20


def test_an_episode_later_on_leaves_earlier_postures_explained():
    level_uv = step(300, -160) + step(420, 160) - 220 * ramp(TIME_S, 2000, 60)
    (episode,) = tracked(level_uv, [300, 420]).episodes()
    assert episode.start_s > 2000


@pytest.mark.parametrize(
    ("level_uv", "options", "doubt"),
    [
        (step(1800, -90) - 80 * ramp(TIME_S, 1800, 120), {}, "like_ischemia"),
        (step(1800, -160), {"rate_bpm": 70 + step(1800, 20)}, "like_ischemia"),
        (step(1800, 220), {"max_step_uv": 400}, "too_large"),
        (step(1800, -160), {"max_step_uv": 0}, "too_large"),
        (step(1800, -50), {}, "too_small"),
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


def test_a_step_at_a_turn_that_the_level_gives_up_much_later_is_not_absorbed():
    level_uv = -170 * plateau(seconds(60), 600, 2000, 5) + 60 * plateau(seconds(60), 1600, 1900)
    found = tracked(level_uv, [602, 1602, 1898])
    assert found.deviation_uv(700, 1500) == pytest.approx(-170, abs=20)


def test_the_return_to_a_known_posture_needs_no_proof():
    level_uv, rate_bpm = step(600, -160) + step(900, 160), 70 + step(900, 40)
    assert not tracked(level_uv, [600, 900], rate_bpm=rate_bpm).episodes("ltst-a")


def test_a_step_past_the_bound_is_posture_only_if_the_qrs_predicts_it():
    size = 1 + step(600, 2.2) + step(800, -2.2)
    assert not tracked(100 * size, [600, 800], size=size).episodes()
    assert tracked(100 * size, [600, 800]).episodes()


def test_the_map_of_the_qrs_predicts_the_st_step_of_a_rotation():
    qrs_uv = np.random.default_rng(0).normal(0, 500, (3, 14))
    turn = 0.65 * Rotation.from_rotvec([10, 25, 10], degrees=True).as_matrix()
    level_uv = np.array([200.0, -100, 50])
    expected_uv = turn @ level_uv - level_uv
    assert axis_step(qrs_uv, turn @ qrs_uv, level_uv) == pytest.approx(expected_uv, abs=6)


def test_the_way_back_from_a_refused_step_is_no_posture_whatever_follows():
    level_uv = step(200, -250) + step(450, 250) + 150 * ramp(TIME_S, 1700, 60)
    level_uv += 150 * plateau(TIME_S, 300, 452)
    assert np.abs(tracked(level_uv, [200, 450]).lead.posture_uv).max() < 20
