import numpy as np
import pytest

from tests.algorithms.st.trends import plateau, ramp, seconds, tracked

BASELINES_AND_PEAKS = [(0, -200), (0, 200), (120, -170), (-80, 170), (-80, -200)]


@pytest.mark.parametrize(("baseline_uv", "peak_uv"), BASELINES_AND_PEAKS)
@pytest.mark.parametrize("minutes", [45, 180])
def test_an_episode_of_half_an_hour_is_not_followed(minutes, baseline_uv, peak_uv):
    found = tracked(baseline_uv + peak_uv * plateau(seconds(minutes), 480, 2280, 120))
    (episode,) = found.episodes()
    assert (episode.start_s, episode.end_s) == pytest.approx((540, 2220), abs=20)
    assert found.deviation_uv(900, 1900) == pytest.approx(peak_uv, abs=15)


@pytest.mark.parametrize(("baseline_uv", "peak_uv"), BASELINES_AND_PEAKS)
def test_a_recording_may_begin_inside_an_episode(baseline_uv, peak_uv):
    (episode,) = tracked(baseline_uv + peak_uv * (1 - ramp(seconds(40), 420, 60))).episodes()
    assert (episode.start_s, episode.end_s) == pytest.approx((0, 450), abs=15)


@pytest.mark.parametrize("start_s", [900, 14400])
@pytest.mark.parametrize("size_uv", [-150, 150])
def test_a_lasting_change_under_the_bound_is_an_episode_at_first(start_s, size_uv):
    episode = tracked(size_uv * ramp(seconds(480), start_s, 60)).episodes()[0]
    assert episode.start_s == pytest.approx(start_s + 40, abs=20)
    assert episode.end_s > start_s + 900


def test_an_elevation_that_never_ends_is_an_episode_for_over_an_hour():
    episode = tracked(20 + 300 * ramp(seconds(180), 900, 200)).episodes()[0]
    assert episode.start_s == pytest.approx(967, abs=15)
    assert episode.end_s > 900 + 3600


@pytest.mark.parametrize(("hours", "drift_uv"), [(3, -140), (3, 140), (24, -280)])
def test_drift_is_followed_and_an_episode_on_it_is_not(hours, drift_uv):
    time_s = seconds(hours * 60)
    drift = drift_uv * ramp(time_s, 0, hours * 3600)
    assert np.abs(tracked(drift).lead.deviation_uv).max() < 40
    found = tracked(drift - 200 * plateau(time_s, 5400, 7200, 120))
    assert len(found.episodes()) == 1
    assert found.deviation_uv(5700, 6900) == pytest.approx(-200, abs=50)


def test_a_lead_with_no_level_leaves_the_others_as_they_are():
    level_uv = -200 * plateau(seconds(30), 600, 900, 60)
    found = tracked([level_uv, level_uv * np.nan])
    assert len(found.episodes()) == 1
    assert np.isnan(found.leads[1].reference_uv).all()


def test_the_reference_is_carried_over_hours_without_signal():
    time_s = seconds(480)
    level_uv = 50 - 200 * plateau(time_s, 26000, 26600, 60)
    found = tracked(np.where((time_s > 3600) & (time_s < 25000), np.nan, level_uv))
    assert found.deviation_uv(26100, 26500) == pytest.approx(-200, abs=15)
