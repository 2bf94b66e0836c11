import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from holter.algorithms import baseline

FS_HZ = 250.0


def random_knots(n=300):
    rng = np.random.default_rng(1)
    return 1 + np.cumsum(rng.uniform(0.4, 1.6, n)), rng.normal(0, 300, (2, n)).astype(np.float32)


def test_the_baseline_is_scipys_natural_spline():
    knot_s, knot_uv = random_knots()
    start, stop = int(knot_s[0] * FS_HZ) + 1, int(knot_s[-1] * FS_HZ)
    spline = CubicSpline(knot_s, knot_uv, axis=1, bc_type="natural")
    ours = baseline.spline_baseline(knot_s, knot_uv, FS_HZ, start, stop)
    np.testing.assert_allclose(ours, spline(np.arange(start, stop) / FS_HZ), atol=0.01)


def test_a_stretch_equals_the_same_stretch_of_the_whole():
    knot_s, knot_uv = random_knots()
    whole = baseline.spline_baseline(knot_s, knot_uv, FS_HZ, 0, 90_000)
    for start, stop in [(0, 10), (30_000, 38_192), (89_000, 90_000)]:
        part = baseline.spline_baseline(knot_s, knot_uv, FS_HZ, start, stop)
        np.testing.assert_array_equal(part, whole[:, start:stop])


def test_a_long_gap_is_a_straight_line_and_the_ends_are_held():
    knot_s = np.array([1.0, 2, 3, 23, 24, 25])
    knot_uv = np.float32([[50, 900, 0, 200, -700, 30]])
    [level] = baseline.spline_baseline(knot_s, knot_uv, 10.0, 0, 300)
    np.testing.assert_allclose(level[30:231], np.linspace(0, 200, 201), atol=0.01)
    assert set(level[:10]) == {50}
    assert set(level[250:]) == {30}


@pytest.mark.parametrize("fs_hz", [50.0, 250.0, 1000.0])
def test_a_window_is_placed_below_a_sample(fs_hz):
    ramp = np.float32([1000 * np.arange(2 * fs_hz) / fs_hz])
    levels = baseline.window_levels(ramp, fs_hz, np.array([0.5013, 1.2371, 2.5]))
    np.testing.assert_allclose(levels, [[501.3, 1237.1, np.nan]], atol=0.01)


def test_the_knot_falls_between_the_p_wave_and_the_qrs():
    time_ms = baseline.PQ_SEARCH_MS
    beat = 150 * np.exp(-(((time_ms + 135) / 25) ** 2)) + 1000 * np.exp(-((time_ms / 25) ** 2))
    assert -95 <= baseline.pq_offset_ms(np.float32([[beat] * 5])) <= -65


def test_knots_in_a_gap_are_interpolated():
    knot_uv = np.float32([[0, np.nan, 30], [np.nan] * 3])
    baseline.fill_missing_knots(np.array([0.0, 1, 3]), knot_uv)
    np.testing.assert_array_equal(knot_uv, [[0, 10, 30], [0, 0, 0]])
