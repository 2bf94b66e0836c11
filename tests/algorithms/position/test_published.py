import numpy as np
import pytest

from holter.algorithms.position import published
from holter.algorithms.position.glrt import STEP_TESTS, laplacian_step_test

SECOND = np.arange(400)


def decided(distance, detector="laplacian"):
    test, leads = STEP_TESTS[detector], np.tile(np.float32(distance), (3, 1))
    statistic = published.combined_statistic(leads, leads, test)
    return published.decide(statistic, published.ideal_quarter_width_s(test)).tolist()


def test_the_qrs_counts_four_times_the_st_t_and_the_leads_add_up():
    step, flat = np.tile(np.float32(SECOND >= 200), (3, 1)), np.zeros((3, 400), np.float32)
    qrs = published.combined_statistic(step, flat, laplacian_step_test)
    stt = published.combined_statistic(flat, step, laplacian_step_test)
    assert (qrs[200], stt[200]) == pytest.approx((3 * 0.8 * 22, 3 * 0.2 * 22))


def test_a_step_is_found_from_the_papers_threshold_on():
    least = 0.55 / (3 * 22)
    assert decided(1.02 * least * (SECOND >= 200)) == [200]
    assert decided(0.98 * least * (SECOND >= 200)) == []


@pytest.mark.parametrize(("detector", "width_s"), [("laplacian", 16.5), ("gaussian", 22)])
def test_the_ideal_width_is_that_of_a_triangle_or_a_squared_one(detector, width_s):
    assert published.ideal_quarter_width_s(STEP_TESTS[detector]) == pytest.approx(width_s, abs=0.01)


@pytest.mark.parametrize("detector", STEP_TESTS)
def test_a_turn_a_minute_is_found_and_a_long_ramp_is_too_wide(detector):
    assert decided(0.3 * (SECOND // 60 % 2), detector) == [60, 120, 180, 240, 300, 360]
    assert decided(np.interp(SECOND, (150, 250), (0, 2)), detector) == []
