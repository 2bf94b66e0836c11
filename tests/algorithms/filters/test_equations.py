"""Each kernel against a plain form of its paper's equations, or against SciPy."""

from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage, signal

from holter import algorithms as ha
from tests.algorithms.filters import plain
from tests.algorithms.filters.signals import clean_ecg, noisy_ecg

ECG = noisy_ecg()
WEIGHTS = np.random.default_rng(0).uniform(0.1, 2, 11)


def assert_close_but_for_ties(ours, theirs, atol=0.02):
    """Where two choices tie, float32 and float64 may take different ones."""
    assert np.mean(np.abs(ours - theirs) > atol) < 0.005


@pytest.mark.parametrize("window", [1, 3, 21, 101])
def test_median_is_scipys(window):
    samples = np.rint(noisy_ecg(duration_s=100) / 10)  # with ties, and longer than a piece
    expected = ndimage.median_filter(samples, window, mode="nearest")
    assert_array_equal(ha.median_filter(samples, window=window), expected)


def test_weighted_median_repeats_each_sample_by_its_weight():
    counts = np.array([1, 0, 3, 5, 2, 1, 1])
    expected = plain.each(lambda x: np.median(np.repeat(x, counts)), ECG, 7)
    assert_array_equal(ha.median_filter(ECG, window=7, weights=counts), expected)


def test_linear_filters_are_scipys():
    expected = ndimage.correlate1d(ECG, WEIGHTS / WEIGHTS.sum(), mode="nearest")
    assert_allclose(ha.mean_filter(ECG, window=11, weights=WEIGHTS), expected, atol=1e-3)
    assert_allclose(
        ha.savgol_filter(ECG), signal.savgol_filter(ECG, 35, 2, mode="nearest"), 0, 1e-3
    )


@pytest.mark.parametrize("window", [3, 5, 21])
def test_hampel_replaces_only_outliers(window):
    def hampel(x):
        centre, median = x[window // 2], np.median(x)
        return median if abs(centre - median) > 3 * plain.sigma(x) else centre

    assert_array_equal(ha.hampel_filter(ECG, window=window), plain.each(hampel, ECG, window))


@pytest.mark.parametrize("delta", [0.01, 5.0])
def test_meridian_is_the_cheapest_sample(delta):
    def meridian(x):
        return plain.cheapest(x, lambda z: np.log(delta + WEIGHTS * np.abs(z)))

    ours = ha.meridian_filter(ECG, window=11, delta=delta, weights=WEIGHTS)
    assert_close_but_for_ties(ours, plain.each(meridian, ECG, 11))


@pytest.mark.parametrize("k", [None, 2.0, 50.0])
def test_fixed_point_myriad_nears_the_minimum_as_fast_as_ten_plain_steps(k):
    def myriad(x, steps):
        return plain.fixed_point(x, np.median(x), k or plain.sigma(x) + 1e-9, np.ones(21), steps)

    part = ECG[:320]
    ten, limit = (plain.each(partial(myriad, steps=steps), part, 21) for steps in (10, 100))
    assert_close_but_for_ties(ha.myriad_filter(part, k=k, iterations=100), limit, atol=0.1)
    assert np.abs(ha.myriad_filter(part, k=k) - limit).mean() < 1.2 * np.abs(ten - limit).mean()


def test_weighted_myriad_can_start_from_the_cheapest_sample():
    def myriad(x):
        start = plain.cheapest(x, lambda z: np.log(8**2 + WEIGHTS * z**2))
        return plain.fixed_point(x, start, 8, WEIGHTS, 100)

    ours = ha.myriad_filter(
        ECG, window=11, k=8, weights=WEIGHTS, search="fixed_point_best_start", iterations=60
    )
    assert_close_but_for_ties(ours, plain.each(myriad, ECG, 11))


def test_the_best_start_finds_the_least_cost_where_the_median_often_does_not():
    samples = ha.stable_noise(300, alpha=1.7, rng=0)
    least = plain.each(lambda x: plain.dense_myriad(x, 0.1), samples, 21)
    from_median, from_best = (
        np.mean(np.abs(ha.myriad_filter(samples, k=0.1, search=search) - least) > 0.1)
        for search in ("fixed_point", "fixed_point_best_start")
    )
    assert from_best < 0.03 < from_median


@pytest.mark.parametrize(("k", "cutoff"), [(1.0, 200.0), (10.0, 200.0), (10.0, None)])
def test_polynomial_myriad_takes_the_vertex_or_falls_back(k, cutoff):
    def myriad(x):
        kept = np.abs(x) < cutoff if cutoff else np.abs(x - np.median(x)) < 3 * plain.sigma(x)
        return plain.polynomial_myriad(x, k, 1 / 21, kept)

    ours = ha.myriad_filter(ECG, k=k, weights=[1 / 21] * 21, search="polynomial", cutoff=cutoff)
    assert_close_but_for_ties(ours, plain.each(myriad, ECG, 21))
    assert 0.02 < np.isin(ours, ECG).mean() < 0.98


@pytest.mark.parametrize("search", ["fixed_point", "fixed_point_best_start", "polynomial"])
def test_myriad_nears_the_mean_as_k_grows(search):
    gaps = [
        np.abs(ha.myriad_filter(ECG, k=k, search=search, cutoff=1e9) - ha.mean_filter(ECG))
        for k in (1e2, 1e3, 1e6)
    ]
    medians = np.median(gaps, axis=1)
    assert medians[0] > medians[2]
    assert np.percentile(gaps[-1], 99) < 0.02


def test_adaptive_k_is_one_over_the_least_range_that_is_not_zero():
    least = np.ptp(plain.windows(ECG, 21), axis=1).min()
    assert ha.adaptive_k(ECG) == pytest.approx(1 / least)
    assert ha.adaptive_k([0] * 30 + [4] * 30) == 0.25
    assert ha.adaptive_k(np.zeros(30)) == 1


@pytest.mark.parametrize(("window", "b"), [(5, 1), (17, 1), (17, 2), (17, 10)])
def test_amf_is_within_its_stated_share_of_the_range(window, b):
    ours = ha.amf_filter(ECG, window=window, b=b)
    error = np.abs(ours - plain.amf(plain.edged(ECG, window // 2), window, b))
    assert (error <= 1e-4 * plain.each(np.ptp, ECG, window)).all()


def test_amh_and_amz_follow_equations_4_and_5():
    assert_close_but_for_ties(ha.amh_filter(ECG, 400), plain.amh(ECG), atol=0.1)
    assert_close_but_for_ties(ha.amz_filter(ECG, 400), plain.amz(ECG), atol=0.1)


def test_restoring_keeps_a_narrow_qrs_that_amh_flattens():
    clean = clean_ecg(duration_s=8, qrs_s=0.005)
    noisy = clean + np.random.default_rng(0).normal(0, 20, len(clean))
    published, restored = (ha.amh_filter(noisy, 400, restore=each) for each in (False, True))
    assert published.max() < 800 < 950 < restored.max()
    assert ha.snr_improvement_db(clean, noisy, restored) > 6


@pytest.mark.parametrize("window", [3, 21])
def test_huber_follows_equations_20_to_25(window):
    assert_allclose(ha.huber_filter(ECG, window=window), plain.huber(ECG, window), atol=1e-3)


def test_huber_follows_a_step_after_a_flat_stretch():
    assert ha.huber_filter([0] * 500 + [100] * 60)[-1] == pytest.approx(100, abs=0.1)


def test_rls_is_the_least_squares_prediction():
    assert_allclose(ha.rls_filter(ECG[:300], window=7), plain.rls(ECG[:300], 7), atol=0.01)


@pytest.mark.parametrize("apply", [ha.daw_filter, ha.darn_filter])
def test_dynamic_filters_fit_a_parabola_that_is_shortest_in_the_qrs(apply):
    clean = clean_ecg(duration_s=8)
    noisy = clean + np.random.default_rng(0).normal(0, 5, len(clean))
    fits = [signal.savgol_filter(noisy, 2 * half + 1, 2, mode="nearest") for half in range(1, 16)]
    misfit = np.abs(np.array(fits) - apply(noisy, 400))
    assert misfit.min(axis=0).max() < 1e-3
    half_widths = (1 + misfit.argmin(axis=0)).reshape(10, 320)
    assert half_widths[:, 120].max() <= 6
    assert np.median(half_widths[:, 260:]) >= 14
