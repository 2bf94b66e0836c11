import numpy as np
import pytest

from holter.algorithms.burden import episode_cover
from holter.algorithms.hrv import time_domain

NO_BREAKS = np.array([])


def test_pooled_hours_give_the_indices_of_the_whole():
    rng = np.random.default_rng(0)
    beat_s = np.cumsum(np.linspace(0.7, 1.0, 9000) + rng.normal(0, 0.03, 9000))
    normal = rng.random(9000) > 0.05
    nn = time_domain.intervals(beat_s, normal, NO_BREAKS)
    pooled = time_domain.pool(
        [time_domain.variability(nn.within(t, t + 3600)) for t in (0, 3600, 7200, 10800)]
    )
    nn_ms = np.where(normal[1:] & normal[:-1], 1000 * np.diff(beat_s), np.nan)
    steps_ms = np.diff(nn_ms)[np.isfinite(np.diff(nn_ms))]
    assert pooled.sdnn_ms == pytest.approx(np.nanstd(nn_ms, ddof=1))
    assert pooled.rmssd_ms == pytest.approx(np.sqrt(np.mean(steps_ms**2)), rel=0.005)
    assert pooled.pnn50_percent == pytest.approx(100 * np.mean(abs(steps_ms) > 50), rel=0.005)


def test_a_gap_is_no_slow_heart():
    beat_s = np.concatenate([np.arange(0, 120, 1.0), np.arange(420, 540, 0.5)])
    rr = time_domain.intervals(beat_s, np.ones(len(beat_s), bool), np.array([121.0]))
    assert time_domain.heart_rate(rr) == pytest.approx((90, 60, 120), abs=0.2)


def test_burden_counts_shared_time_once_and_unknown_time_as_unknown():
    deviation_uv = np.float32([[0, -200, -200, 0, np.nan], [0, 0, 300, 300, np.nan]])
    cover = episode_cover(np.arange(0, 301, 60.0), deviation_uv, [(0, 60, 180), (1, 120, 210)])
    assert cover.burden() == (240, 2.5, 200 + 300 + 150, 300)
    assert cover.burden(leads=slice(0, 1)) == (240, 2, 400, -200)
    assert np.isnan(cover.burden(windows=slice(4, 5)).minutes)
