"""The default detector on made-up coefficient series, one beat a second."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from holter.algorithms.position import default
from holter.algorithms.position.changes import BeatNoise, Shapes
from holter.algorithms.position.rotation import loop_rotation
from holter.algorithms.position.steps import Sides

LOOP_UV = np.array([[500, 80, -60, 20], [250, -150, 40, 30], [-100, 260, 90, -40]], float)
T_LOOP_UV = 0.25 * LOOP_UV[::-1]


def turned(loop_uv, angle_deg):
    return Rotation.from_rotvec([0, angle_deg, 0], degrees=True).as_matrix() @ loop_uv


class Series:
    def __init__(self, seconds=900):
        self.rng = np.random.default_rng(0)
        self.time_s = np.arange(float(seconds))
        self.qrs, self.stt = (
            loop_uv[..., None] + self.rng.laplace(0, 4, (3, 4, seconds))
            for loop_uv in (LOOP_UV, T_LOOP_UV)
        )
        self.noise_db = self.rng.normal(15, 1, (3, seconds))

    def change(self, start_s, qrs_uv, stt_uv, rise_s=1):
        done = np.clip((self.time_s - start_s + 1) / rise_s, 0, 1)
        self.qrs += np.multiply.outer(qrs_uv, done)
        self.stt += np.multiply.outer(stt_uv, done)
        return self

    def turn(self, time_s, angle_deg=12, sign=1):
        steps = (sign * (turned(each, angle_deg) - each) for each in (LOOP_UV, T_LOOP_UV))
        return self.change(time_s, *steps).fidget(time_s)

    def ischemia(self, start_s, rise_s):
        return self.change(start_s, -0.15 * LOOP_UV, -T_LOOP_UV, rise_s)

    def fidget(self, time_s, duration_s=6):
        during = np.abs(self.time_s - time_s) <= duration_s / 2
        self.noise_db[:, during] += 18
        self.qrs[..., during] += self.rng.normal(40, 40, (3, 4, 1))
        return self

    def detect(self, leads=3, gain=1, **options):
        qrs, stt = (np.float32(gain * each[:leads]) for each in (self.qrs, self.stt))
        noise_uv = np.float32(10 ** (self.noise_db[:leads] / 20))
        noise = BeatNoise(self.time_s, noise_uv, np.zeros_like(noise_uv), np.isnan(noise_uv))
        shapes = Shapes(self.time_s, qrs, stt, 250.0, leads == 3)
        return default.detect(shapes, noise, len(self.time_s), **options).candidates

    def turns_s(self, **options):
        return [each.time_s for each in self.detect(**options) if not each.objection]


@pytest.mark.parametrize("detector", ["laplacian", "gaussian", "gaussian-mad"])
def test_a_turn_comes_with_its_time_noise_and_rotation(detector):
    (turn,) = Series().turn(400).detect(detector=detector)
    assert not turn.objection
    assert turn.time_s == pytest.approx(400, abs=4)
    assert turn.noise_db == pytest.approx(18, abs=1.5)
    assert turn.rotation_deg == pytest.approx(12, abs=1)


@pytest.mark.parametrize("leads", [1, 2, 3])
def test_a_turn_a_minute_does_not_raise_the_bar_against_itself(leads):
    series, times_s = Series(), range(60, 900, 60)
    for number, time_s in enumerate(times_s):
        series.turn(time_s, 8, (-1) ** number)
    assert series.turns_s(leads=leads) == pytest.approx(list(times_s), abs=5)


def test_a_move_between_two_postures_equally_far_from_the_first_is_found():
    series = Series().turn(300, 10).turn(600, 10, sign=-2)
    assert series.turns_s() == pytest.approx([300, 600], abs=4)


@pytest.mark.parametrize("duration_s", [6, 20, 35])
def test_a_fidget_is_no_candidate(duration_s):
    assert Series().fidget(400, duration_s).detect() == []


@pytest.mark.parametrize("leads", [1, 2, 3])
def test_a_balloon_is_kept_unconfirmed_unless_the_noise_stage_is_off(leads):
    series = Series().ischemia(400, 8)
    assert [each.objection for each in series.detect(leads)] == ["no_movement"]
    assert series.turns_s(leads=leads, noise_stage=False) == pytest.approx([404], abs=4)


def test_a_balloon_that_comes_with_a_fidget_is_no_rotation():
    found = Series().ischemia(400, 8).fidget(404).detect()
    assert [each.objection for each in found] == ["like_ischemia"]


def test_gradual_ischemia_with_a_fidget_creeps_on():
    found = Series().ischemia(400, 70).fidget(435).detect(leads=2)
    assert "gradual" in [each.objection for each in found]
    assert all(each.objection for each in found)


def test_a_spasm_that_changes_the_qrs_most_is_too_slow_for_a_turn():
    def objections(rise_s):
        series = Series().change(400, 0.5 * LOOP_UV, 0.8 * T_LOOP_UV, rise_s)
        return {each.objection for each in series.fidget(400 + rise_s / 2).detect(leads=2)}

    assert (objections(6), objections(36)) == ({""}, {"gradual"})


def test_a_lead_of_pure_noise_does_not_hide_a_turn_in_the_other():
    series = Series().turn(400)
    series.qrs[1], series.noise_db[1] = series.rng.normal(0, 300, (4, 900)), 50
    (turn,) = series.detect(leads=2)
    (alone,) = series.detect(leads=1)
    assert not turn.objection
    assert (turn.score, turn.noise_db) == pytest.approx((alone.score, alone.noise_db))


def test_a_few_spoilt_beats_in_minutes_of_noise_are_no_level():
    series = Series().fidget(400, 120)
    series.qrs[..., 340:460] = np.nan
    series.qrs[..., [380, 410, 420]] = 5 * LOOP_UV[..., None]
    assert series.detect(leads=2) == []


def test_the_gain_hardly_changes_the_score():
    series = Series().turn(400)
    assert series.detect(gain=4)[0].score == pytest.approx(series.detect()[0].score, rel=0.1)


def test_min_score_drops_the_smaller_turn():
    series = Series().turn(300, 8).turn(600, 20)
    small, large = series.detect()
    assert series.detect(min_score=(small.score + large.score) / 2) == [large]


def test_turns_at_the_ends_and_at_the_seam_of_two_segments_are_found_once():
    times_s = [15, default.SEGMENT_S, default.SEGMENT_S + 885]
    series = Series(default.SEGMENT_S + 900)
    for number, time_s in enumerate(times_s):
        series.turn(time_s, sign=(-1) ** number)
    assert series.turns_s() == pytest.approx(times_s, abs=4)


def test_hours_with_no_beat_give_nothing_and_spoil_nothing():
    series = Series(3 * default.SEGMENT_S).turn(400)
    shapes = Shapes(series.time_s[:900], *np.float32([series.qrs, series.stt])[..., :900], 50, True)
    noise_uv = np.float32(10 ** (series.noise_db[:, :900] / 20))
    noise = BeatNoise(shapes.time_s, noise_uv, np.zeros_like(noise_uv), np.isnan(noise_uv))
    found = default.detect(shapes, noise, len(series.time_s))
    assert [each.time_s for each in found.candidates] == pytest.approx([400], abs=4)
    assert not found.statistic[1000:].any()


def change(degrees, qrs_gain, stt_gain):
    stt_uv = np.fliplr(LOOP_UV) / 4
    return loop_rotation(
        Sides(np.float32(LOOP_UV), np.float32(qrs_gain * turned(LOOP_UV, degrees))),
        Sides(np.float32(stt_uv), np.float32(stt_gain * turned(stt_uv, degrees))),
    )


@pytest.mark.parametrize(("degrees", "gain"), [(17, 1.0), (30, 0.65)])
def test_one_map_explains_a_beat_that_turned_and_shrank_as_a_whole(degrees, gain):
    found = change(degrees, gain, gain)
    assert found.angle_deg == pytest.approx(degrees, abs=0.4)
    assert found.unexplained < 0.03
    assert found.stt_left_uv < 2


def test_a_qrs_that_shrank_alone_is_left_unexplained():
    assert change(0, 0.8, 1.0)[:2] == pytest.approx((0, 1), abs=0.05)
