import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from holter.algorithms.position.glrt import (
    gaussian_mad_step_test,
    gaussian_step_test,
    laplacian_step_test,
)

TESTS = [laplacian_step_test, gaussian_step_test, gaussian_mad_step_test]


def noisy_steps(seed, samples=120):
    """Rounded, so that the windows hold ties."""
    rng = np.random.default_rng(seed)
    levels = np.repeat(rng.normal(0, 3, samples // 30), 30)
    return np.round(levels + rng.laplace(size=samples), 1).astype(np.float32)


def absolute_error(values):
    return np.abs(values - np.median(values)).sum()


def alternating_cost(values):
    """The paper's estimate under H1: eqs. 8 and 11 in turn."""
    step = np.repeat([1, -1], len(values) // 2)
    level = np.median(values)
    for _ in range(30):
        scale = np.median((values - level) * step)
        level = np.median(values - scale * step)
    return np.abs(values - level - scale * step).sum()


@given(st.integers(0, 10_000), st.sampled_from([2, 6, 20, 44]))
def test_the_laplacian_test_equals_its_plain_form(seed, window):
    series, half = noisy_steps(seed), window // 2
    found = laplacian_step_test(series[None], window=window)
    for centre in range(half, len(series) - half + 1, 5):
        before, after = series[centre - half : centre], series[centre : centre + half]
        plain = (
            absolute_error(np.r_[before, after]) - absolute_error(before) - absolute_error(after)
        )
        assert found.statistic[0, centre] == pytest.approx(plain, abs=1e-3)
        assert found.step_size[0, centre] == pytest.approx(
            np.median(after) - np.median(before), abs=1e-5
        )


@given(st.integers(0, 10_000))
def test_half_window_medians_never_cost_more_than_the_papers_iteration(seed):
    values = noisy_steps(seed)[8:52]
    statistic = laplacian_step_test(values[None]).statistic[0, 22]
    assert statistic >= absolute_error(values) - alternating_cost(values) - 1e-3


def test_the_gaussian_test_is_the_squared_difference_of_the_means():
    series = noisy_steps(1)
    difference = series[60:82].mean() - series[38:60].mean()
    statistic = gaussian_step_test(series[None]).statistic[0, 60]
    assert statistic == pytest.approx(44 / 4 * difference**2, rel=1e-4)


def test_an_ideal_step_gives_a_triangle_or_a_wider_squared_triangle():
    step = np.repeat([[0.0, 1.0]], 60, axis=1).astype(np.float32)
    away = np.abs(np.arange(120) - 60)
    assert laplacian_step_test(step).statistic[0] == pytest.approx(np.maximum(22 - 2 * away, 0))
    assert gaussian_step_test(step).statistic[0] == pytest.approx(
        np.maximum(22 - away, 0) ** 2 / 44, abs=1e-4
    )


def test_only_the_plain_gaussian_test_is_fooled_by_outliers():
    series = np.random.default_rng(0).normal(0, 0.01, (1, 120)).astype(np.float32)
    series[0, 60:63] = 50
    laplacian, gaussian, with_mad = (test(series).statistic.max() for test in TESTS)
    assert laplacian < 1 and with_mad < 1 and gaussian > 100


@pytest.mark.parametrize("test", TESTS)
def test_the_edge_of_a_gap_is_no_step(test):
    series = np.full((1, 200), 5, np.float32)
    series[0, 90:110] = np.nan
    assert np.abs(test(series)).max() < 1e-3


@pytest.mark.parametrize("test", TESTS)
@pytest.mark.parametrize("samples", [0, 5, 30])
def test_a_series_shorter_than_the_window_has_no_step(test, samples):
    statistic = test(noisy_steps(0)[None, :samples]).statistic
    assert statistic.shape == (1, samples) and not statistic.any()


def test_an_odd_window_is_refused():
    with pytest.raises(ValueError, match="window must be an even number"):
        laplacian_step_test(np.zeros((1, 100), np.float32), window=43)
