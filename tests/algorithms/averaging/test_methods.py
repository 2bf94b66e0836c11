from typing import get_args

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from holter import algorithms as ha
from holter.algorithms.averaging.methods import METHODS
from holter.settings.average import AverageSettings
from tests.algorithms.filters.signals import clean_ecg

BEAT = clean_ecg(2000, 0.78)
SHORT = BEAT[::8]
ROBUST = [each for each in METHODS if each != "mean"]
every_method = pytest.mark.parametrize("method", METHODS)


def papers_noise(count, alpha, gamma_uv, rng):
    return gamma_uv / np.sqrt(2) * ha.stable_noise((count, len(BEAT)), alpha=alpha, rng=rng)


def table_1_beats(alpha):
    rng = np.random.default_rng(0)
    return BEAT + np.vstack([papers_noise(20, alpha, g, rng) for g in (10, 50, 100, 200, 500)])


def noisy_beats(count=12):
    rng = np.random.default_rng(0)
    return SHORT + rng.uniform(10, 20, (count, 1)) * rng.normal(size=(count, len(SHORT)))


def rmse(average, truth=BEAT):
    return np.sqrt(np.mean((average.beat - truth) ** 2))


def test_the_settings_offer_every_method():
    assert get_args(AverageSettings.model_fields["method"].annotation) == tuple(METHODS)
    named = ha.weighted_average(noisy_beats(), method=AverageSettings().method)
    assert_array_equal(ha.weighted_average(noisy_beats()).beat, named.beat)


@pytest.mark.parametrize("alpha", np.linspace(1, 2, 11))
def test_the_default_is_within_4_uv_in_the_setting_of_table_1(alpha):
    beats = table_1_beats(alpha)
    for unit in (1, 1e-6):
        average = ha.weighted_average(beats * unit)
        assert average.converged
        assert rmse(average, BEAT * unit) < 4 * unit


def test_the_default_matches_the_trimmed_mean_in_the_setting_of_table_2():
    errors = []
    for rng in map(np.random.default_rng, range(20)):
        beats = BEAT + np.vstack([papers_noise(25, a, 100, rng) for a in (1.7, 1.8, 1.9, 2)])
        errors.append([rmse(ha.weighted_average(beats)), rmse(ha.trimmed_mean_average(beats))])
    default, trimmed = np.mean(errors, axis=0)
    assert default < 1.05 * trimmed
    assert trimmed == pytest.approx(10.71, rel=0.05)


@pytest.mark.parametrize(
    ("alpha", "printed"),
    [(2.0, (13.86, 2.30, 2.28, 2.30, 2.29)), (1.6, (14.65, 4.95, 4.40, 4.97, 4.24))],
)
def test_the_papers_methods_come_near_its_table_1(alpha, printed):
    beats = table_1_beats(alpha)
    methods = "trimmed_mean", "wacfm_l2", "wacfm_l1", "wacfm_l1_l2", "wacfm_lp"
    ours = [rmse(ha.weighted_average(beats, method=each)) for each in methods]
    assert_allclose(ours, printed, rtol=0.05 if alpha == 2 else 0.25)


@pytest.mark.parametrize(
    ("cost", "per_sample", "rho", "omega"),
    [
        ("l2", False, lambda z: z**2, np.ones_like),
        ("l1", False, lambda z: z, lambda z: 1 / z),
        ("lp", False, lambda z: z**1.5, lambda z: z**-0.5),
        ("l1_l2", False, lambda z: np.sqrt(1 + z**2 / 2) - 1, lambda z: (1 + z**2 / 2) ** -0.5),
        ("l1_l2", True, lambda z: np.sqrt(1 + z**2 / 2) - 1, lambda z: (1 + z**2 / 2) ** -0.5),
    ],
)
def test_wacfm_follows_equations_7_and_9(cost, per_sample, rho, omega):
    beats = noisy_beats(80) / 10
    beat = beats.mean(axis=0)
    for _ in range(100):
        z = np.abs(beats - beat) if per_sample else np.linalg.norm(beats - beat, axis=1)[:, None]
        weights = 1 / rho(z).sum(axis=1)
        weights /= weights.sum()
        shares = weights[:, None] ** 2 * omega(z)
        beat = (shares * beats).sum(axis=0) / shares.sum(axis=0)
    ours = ha.wacfm_average(beats, cost=cost, per_sample=per_sample, knee=1)
    assert ours.converged
    assert_allclose(ours.weights, weights, atol=1e-5)
    assert_allclose(ours.beat, beat, atol=2e-3)


def test_the_default_is_the_fixed_point_of_its_plain_form():
    beats = SHORT + np.linspace(5, 40, 9)[:, None] * ha.stable_noise((9, 195), alpha=1.3, rng=0)
    beat, scales, weights, excess = np.median(beats, axis=0), np.full((9, 1), np.inf), 0, 0
    for _ in range(200):
        residuals = beats - beat
        scales = np.minimum(np.abs(residuals) / (1 - weights), 3 * scales).mean(1, keepdims=True)
        weights = 1 / (scales**2 + 2 * scales.min() ** 2)
        weights /= weights.sum()
        half_weight = np.hypot(2.5 * scales, 8 * excess)
        beat = np.average(beats, 0, weights / (1 + (residuals / half_weight) ** 2))
        scatter = np.minimum(np.abs(residuals), 2 * (scales + excess))
        excess = np.maximum((weights * (scatter - scales)).sum(axis=0), 0)
    ours = ha.weighted_average(beats)
    assert_allclose(ours.weights, weights[:, 0], rtol=0.01)
    assert np.median(np.abs(ours.beat - beat)) < 0.01


@pytest.mark.parametrize("count", [2, 11, 16])
def test_the_references_are_numpys_and_scipys(count):
    beats = noisy_beats(count)
    assert_allclose(ha.mean_average(beats).beat, beats.mean(axis=0), atol=1e-9)
    assert_allclose(ha.median_average(beats).beat, np.median(beats, axis=0), atol=1e-9)
    assert_allclose(ha.trimmed_mean_average(beats).beat, stats.trim_mean(beats, 0.125), atol=1e-9)


@every_method
@pytest.mark.parametrize("count", [2, 3, 10])
def test_no_beat_takes_all_the_weight_among_equals(method, count):
    beats = SHORT + np.random.default_rng(0).normal(0, 10, (count, len(SHORT)))
    average = ha.weighted_average(beats, method=method)
    assert average.weights.max() < 1.5 / count


@every_method
@pytest.mark.parametrize(("scale", "offset"), [(1e-200, 0), (-1e-3, 5), (1e200, 0), (1, 1e9)])
def test_unit_and_offset_do_not_matter(method, scale, offset):
    expected = ha.weighted_average(noisy_beats(), method=method)
    moved = ha.weighted_average(noisy_beats() * scale + offset, method=method)
    assert_allclose((moved.beat - offset) / scale, expected.beat, atol=0.05)


@every_method
@given(
    beats=arrays(
        float, array_shapes(min_dims=2, max_dims=2), elements=st.floats(-1e308, 1e308) | st.just(0)
    )
)
def test_any_finite_beats_give_an_average_in_their_range_and_weights_that_sum_to_1(method, beats):
    average = ha.weighted_average(beats, method=method)
    rounding = 1e-6 * np.abs(beats).max(axis=0) + 1e-300
    assert (beats.min(axis=0) - rounding <= average.beat).all()
    assert (average.beat <= beats.max(axis=0) + rounding).all()
    assert average.weights.min() >= 0
    assert average.weights.sum() == pytest.approx(1)


@every_method
def test_one_beat_identical_beats_and_lists_of_integers(method):
    for count in (1, 2, 7):
        average = ha.weighted_average([[1, -30000, 7]] * count, method=method)
        assert_array_equal(average.beat, [1, -30000, 7])
        assert_allclose(average.weights, 1 / count)
        assert average.converged
    codes = np.rint(noisy_beats() * 30).astype(np.int16)
    as_floats = ha.weighted_average(codes.astype(float), method=method)
    assert_array_equal(ha.weighted_average(codes, method=method).beat, as_floats.beat)


@every_method
def test_a_beat_with_a_gap_is_left_out(method):
    beats = noisy_beats()
    beats[0, :50], beats[1] = np.nan, np.inf
    average = ha.weighted_average(beats, method=method)
    assert_array_equal(average.beat, ha.weighted_average(beats[2:], method=method).beat)
    assert_array_equal(average.weights[:2], 0)


@pytest.mark.parametrize("method", ROBUST)
@pytest.mark.parametrize("spoilt", [0, 1e6, 1e300])
def test_a_flat_or_wild_beat_does_no_harm(method, spoilt):
    beats = noisy_beats()
    beats[3] = spoilt
    assert rmse(ha.weighted_average(beats, method=method), SHORT) < 8


def test_the_default_is_not_drawn_to_flat_or_repeated_beats():
    flat, repeated = noisy_beats(20), noisy_beats(20)
    flat[:12], repeated[:4] = 0, repeated[0]
    assert_array_equal(ha.weighted_average(flat).beat, ha.weighted_average(flat[12:]).beat)
    assert rmse(ha.weighted_average(repeated), SHORT) < 7
    assert_allclose(ha.weighted_average([[5, 5, 5]] * 4 + [[5, 900, 5]]).beat, 5, atol=0.1)


@pytest.mark.parametrize("spoilt", [np.nan, np.inf, 1e5, 1e15, -1e300])
def test_the_default_uses_beats_that_each_have_bad_samples(spoilt):
    beats = noisy_beats(40)
    beats[np.random.default_rng(0).random(beats.shape) < 0.12] = spoilt
    before = beats.copy()
    average = ha.weighted_average(beats)
    assert average.converged
    assert rmse(average, SHORT) < 3.2  # the mean of the unspoilt beats has 2.4
    assert_array_equal(beats, before)


def test_the_default_takes_the_middle_of_an_r_peak_that_moves_with_breathing():
    gains = 1 + 0.05 * np.array([1, 1, 1, 1, 1, 1, 0.5, -1, -1, -1, -1, -1])[:, None]
    beats = noisy_beats() - SHORT + gains * np.where(SHORT > 400, SHORT, 0)
    assert ha.weighted_average(beats).beat.max() == pytest.approx(beats.mean(0).max(), abs=10)


def test_the_default_keeps_the_beat_that_most_agree_on_exactly():
    beats = np.tile(SHORT, (10, 1))
    beats[0, 20] += 1e4
    beats[1] += 50
    assert rmse(ha.weighted_average(beats), SHORT) < 1e-3


@pytest.mark.parametrize(
    ("beats", "message"),
    [
        (SHORT, r"must be \(beats, samples\).*got \(195,\)"),
        (np.empty((0, 5)), "at least 1 of each"),
        ([[np.nan, 1], [1, np.nan]], "one beat with no NaN"),
        ([["a"]], "real numbers"),
        ([[1, 2], [3]], "rows of one length"),
    ],
)
def test_beats_that_have_no_average_are_refused(beats, message):
    with pytest.raises(ValueError, match=message):
        ha.weighted_average(beats)
