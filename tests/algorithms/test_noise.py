import numpy as np
import pytest
from scipy import stats

from holter import algorithms as ha

RNG = np.random.default_rng(0)
CLEAN, NOISE = RNG.normal(0, 10, 100_000), RNG.normal(0, 1, 100_000)


@pytest.mark.parametrize("alpha", [0.7, 1, 1.5, 1.9, 2])
def test_noise_has_the_characteristic_function_and_the_fit_recovers_it(alpha):
    noise = ha.stable_noise(200_000, alpha=alpha, dispersion=3, rng=0)
    for t in (0.1, 0.4, 1):
        assert np.cos(t * noise).mean() == pytest.approx(np.exp(-3 * t**alpha), abs=0.006)
    assert ha.fit_stable(noise) == pytest.approx((alpha, 3), rel=0.05)


def test_the_ends_of_the_family_are_cauchy_and_gauss():
    cauchy, gauss = (ha.stable_noise(5000, alpha=alpha, dispersion=2, rng=0) for alpha in (1, 2))
    assert stats.kstest(cauchy, stats.cauchy(scale=2).cdf).pvalue > 0.01
    assert stats.kstest(gauss, stats.norm(scale=2).cdf).pvalue > 0.01


def test_both_gsnrs_are_the_snr_in_gaussian_noise():
    assert ha.snr_db(CLEAN, CLEAN + NOISE) == pytest.approx(20, abs=0.1)
    assert ha.dispersion_gsnr_db(CLEAN, 0.5) == pytest.approx(20, abs=0.1)
    assert ha.geometric_gsnr_db(10, NOISE) == pytest.approx(20, abs=0.1)


def test_errors_are_as_worked_by_hand_and_pass_over_gaps():
    assert ha.mse([3, 4, 9], [4, 2, np.nan]) == 2.5
    assert ha.nmse_percent([3, 4], [4, 2]) == 20
    assert ha.mse(np.int16([-30000]), np.int16([30000])) == 3.6e9
    assert ha.snr_improvement_db(CLEAN, CLEAN + NOISE, CLEAN + NOISE / 10) == pytest.approx(20)
    assert ha.snr_db(CLEAN, CLEAN) == np.inf


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ha.stable_noise(5, alpha=2.5), "alpha must lie between"),
        (lambda: ha.fit_stable(np.zeros(9)), "2 samples that are not zero"),
        (lambda: ha.mse([1, 2], [1]), "one shape"),
        (lambda: ha.mse([np.nan], [1]), "share a finite sample"),
        (lambda: ha.nmse_percent([0, 0], [1, 1]), "must not be all zero"),
    ],
)
def test_what_can_not_be_measured_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
