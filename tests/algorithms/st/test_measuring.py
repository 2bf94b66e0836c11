import numpy as np
import pytest

from holter.algorithms.st.levels import measure_levels, settle, st_offset_ms
from holter.algorithms.waves.delineation import delineate, steady_points


def beats(fs_hz, *, end_ms=50, st_uv=-120, slope_uv_per_ms=0.0):
    """One beat of two leads, made of straight lines. Its QRS runs from -40 ms to `end_ms`."""
    time_ms = np.arange(-round(0.3 * fs_hz), round(0.5 * fs_hz)) * 1000 / fs_hz
    knots_ms = (-200, -160, -120, -40, -5, 25, end_ms, 200, 300, 380)
    late_uv = st_uv + slope_uv_per_ms * (200 - end_ms)
    lead = np.interp(time_ms, knots_ms, (0, 90, 0, 0, 1100, -600, st_uv, late_uv, 250, 0))
    return np.array([[lead + 70, -0.5 * lead]], np.float32), round(0.3 * fs_hz)


@pytest.mark.parametrize(("fs_hz", "tolerance_ms"), [(50, 22), (128, 10), (250, 10), (1000, 10)])
@pytest.mark.parametrize("end_ms", [50, 90])
def test_the_qrs_bounds_are_found_at_any_rate(fs_hz, tolerance_ms, end_ms):
    waves, fiducial = beats(fs_hz, end_ms=end_ms)
    found = delineate(waves, fs_hz=fs_hz, fiducial_index=fiducial)
    assert found.qrs_onset_ms == pytest.approx(-40, abs=tolerance_ms)
    assert found.j_point_ms == pytest.approx(end_ms, abs=tolerance_ms)
    assert -110 < found.pq_point_ms < -48


def test_a_dead_lead_is_left_out_and_a_beat_with_none_has_no_points():
    waves, fiducial = beats(250)
    waves = np.repeat(waves, 3, axis=0)
    waves[1, 0] = waves[2] = np.nan
    whole, one_lead, none = delineate(waves, fs_hz=250, fiducial_index=fiducial).j_point_ms
    assert one_lead == whole
    assert np.isnan(none)


def test_the_points_ignore_noise_and_follow_a_wider_qrs():
    narrow, fiducial = beats(250)
    wide = np.array([np.interp(np.arange(200) / 1.7 + 31, np.arange(200), v) for v in narrow[0]])
    waves = np.concatenate([np.repeat(narrow, 60, axis=0), np.repeat([wide], 20, axis=0)])
    waves += np.random.default_rng(0).normal(0, 8, waves.shape)
    found = delineate(waves.astype(np.float32), fs_hz=250, fiducial_index=fiducial)
    j_ms = steady_points(found, window_s=10)[2]
    assert np.ptp(found.j_point_ms[:60]) > 0 == np.ptp(j_ms[:60]) == np.ptp(j_ms[60:])
    assert j_ms[-1] - j_ms[0] == pytest.approx(35, abs=10)


@pytest.mark.parametrize("fs_hz", [50, 250, 1000])
def test_level_and_slope_are_those_of_the_line(fs_hz):
    waves, fiducial = beats(fs_hz, slope_uv_per_ms=0.5)
    points_ms = np.array([-70.0]), np.array([130.0])
    found = measure_levels(waves, *points_ms, fs_hz=fs_hz, fiducial_index=fiducial)
    assert found.level_uv[:, 0] == pytest.approx([-80, 40], abs=0.1)
    assert found.slope_uv_per_s[:, 0] == pytest.approx([500, -250], abs=1)


@pytest.mark.parametrize(("rate_bpm", "offset_ms"), [(60, 80), (100, 80), (120, 60), (170, 60)])
def test_a_fast_heart_is_measured_nearer_to_the_j_point(rate_bpm, offset_ms):
    assert st_offset_ms(np.full(5, rate_bpm, float)) == pytest.approx(offset_ms)


def test_settling_drops_a_blip_and_a_noisy_level_and_keeps_a_step():
    level_uv = np.array([[0, 0, 400, 0, 0, -150, -150, 900, -150, -150]], float)
    noise_uv = np.where(level_uv == 900, 300, 5.0)
    expected = [0, 0, 0, 0, 0, -150, -150, np.nan, -150, -150]
    np.testing.assert_array_equal(settle(level_uv, noise_uv)[0][0], expected)
