import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from holter.algorithms.position.aliasing import remove_phase_ripple
from holter.algorithms.position.series import each_second, peaks
from holter.algorithms.trends import quantile


def test_beats_in_one_second_are_averaged_and_short_gaps_interpolated():
    time_s, values = np.array([0, 0.9, 1.3, 2.0, 4.1]), np.float32([[5, 1, 3, np.nan, 8]])
    assert each_second(time_s, values, 0, 6).tolist() == [[5, 2, 4, 6, 8, 8]]


def test_a_gap_of_over_a_minute_is_unknown():
    series = each_second(np.array([0.0, 60, 121]), np.float32([[1, 1, 1]]), 0, 200)[0]
    assert np.flatnonzero(np.isnan(series)).tolist() == [*range(61, 121), *range(122, 200)]


@given(st.integers(0, 10**6), st.integers(1, 40))
def test_the_median_is_numpys_with_gaps_left_out(seed, length):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(5, length)).astype(np.float32)
    values[rng.random(values.shape) < 0.4] = np.nan
    with warnings.catch_warnings(action="ignore"):
        expected = np.nanmedian(values, axis=1)
    assert quantile(values) == pytest.approx(expected, abs=1e-6, nan_ok=True)


def test_of_two_equal_peaks_within_reach_the_first_counts():
    statistic = np.float32([0, 2, 0, 2, 0, 0, 0, 1.5, 0, 0, 0, 0.5])
    assert peaks(statistic, 1.0, 2).tolist() == [1, 7]


def test_the_ripple_of_the_sampling_phase_goes_and_a_step_stays():
    beat_s = np.cumsum(np.random.default_rng(0).uniform(0.7, 0.9, 600))
    step = 100.0 * (np.arange(600) >= 300)
    values = (step + 40 * np.sin(2 * np.pi * 50 * beat_s + 1)).astype(np.float32)
    assert remove_phase_ripple(values[None], beat_s, 50)[0] == pytest.approx(step, abs=6)
