import numpy as np
import pytest

from holter.algorithms.st.danger import (
    is_urgent,
    level_limits,
    slow_changes,
    sustained_levels,
    usual_level,
)
from tests.algorithms.st.trends import WINDOW_S, plateau, ramp, seconds, windowed

TIME_S = seconds(300)


def sustained(level_uv, leads=("V5",), wide_qrs_uv=0.0):
    level_uv = windowed(np.atleast_2d(level_uv))
    limits_uv = level_limits(leads, np.full(level_uv.shape, wide_qrs_uv))
    return sustained_levels(level_uv, limits_uv, window_s=WINDOW_S)


def slow(level_uv):
    level_uv = windowed(np.atleast_2d(level_uv))
    return slow_changes(level_uv, usual_level(level_uv, window_s=WINDOW_S), window_s=WINDOW_S)


@pytest.mark.parametrize(
    ("lead", "level_uv", "found"),
    [("V2", 300, 0), ("V2", 450, 1), ("II", 220, 1), ("CM5", 300, 0), ("V2", -220, 1)],
)
def test_the_limit_of_a_sustained_level_goes_by_lead(lead, level_uv, found):
    assert len(sustained(np.full(1800, level_uv), [lead])) == found


def test_a_level_must_last_five_minutes_or_most_of_a_shorter_recording():
    assert not sustained(450 * plateau(TIME_S, 600, 840))
    assert sustained(450 * plateau(TIME_S, 600, 960))[0][:2] == pytest.approx((600, 960), abs=10)
    assert sustained(np.full(10, 450))


def test_leads_at_once_and_brief_gaps_make_one_finding():
    level_uv = np.outer([300, 500, 0], plateau(TIME_S, 600, 4200))
    level_uv[:, 2000:2200] = np.nan
    (found,) = sustained(level_uv, ["V5", "V6", "I"])
    assert (found.row, found.other_rows, found.peak_uv) == (1, (0,), 500)
    assert found[:2] == pytest.approx((600, 4200), abs=10)


@pytest.mark.parametrize(("qrs_uv", "found"), [(-2000, 0), (-1200, 1), (2000, 1)])
def test_a_wide_qrs_excuses_only_a_level_that_is_opposite_and_in_proportion(qrs_uv, found):
    assert len(sustained(np.full(1800, 450), wide_qrs_uv=qrs_uv)) == found


def test_only_an_elevation_that_is_new_or_very_high_is_urgent():
    assert is_urgent("II", 250, 20)
    assert is_urgent("II", 320, 320)
    assert not is_urgent("V2", 450, 440)
    assert not is_urgent("V5", -400, 0)


def test_a_slow_change_is_dated_from_near_its_beginning():
    (found,) = slow(40 - 300 * ramp(TIME_S, 1800, 10800))
    assert found[:2] == pytest.approx((1800 + 540, 18000), abs=120)
    assert found.peak_uv == pytest.approx(-300, abs=1)


def test_a_lasting_change_never_becomes_the_usual_level():
    (found,) = slow(300 * ramp(seconds(30 * 60), 900))
    assert found[:2] == pytest.approx((900, 30 * 3600), abs=20)


def test_drift_an_episode_and_a_recovery_at_the_start_are_no_slow_change():
    assert not slow(-170 * ramp(TIME_S, 0, 10800))
    assert not slow(-400 * plateau(TIME_S, 3600, 4800, 120))
    assert not slow(-300 * (1 - ramp(TIME_S, 360, 60)))


def test_a_lead_that_comes_late_or_never_raises_nothing():
    assert not slow([np.where(TIME_S < 7200, np.nan, 300), np.nan * TIME_S, 0 * TIME_S])


@pytest.mark.parametrize("end_s", [360, 1500])
def test_an_early_episode_towards_zero_does_not_become_the_usual_level(end_s):
    level_uv = windowed(np.atleast_2d(250 - 220 * plateau(TIME_S, 200, end_s)))
    assert usual_level(level_uv, window_s=WINDOW_S) == pytest.approx(250)
