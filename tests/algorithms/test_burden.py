import numpy as np

from holter.algorithms.burden import episode_cover


def test_burden_counts_shared_time_once_and_unknown_time_as_unknown():
    deviation_uv = np.float32([[0, -200, -200, 0, np.nan], [0, 0, 300, 300, np.nan]])
    cover = episode_cover(np.arange(0, 301, 60.0), deviation_uv, [(0, 60, 180), (1, 120, 210)])
    assert cover.burden() == (240, 2.5, 200 + 300 + 150, 300)
    assert cover.burden(leads=slice(0, 1)) == (240, 2, 400, -200)
    assert np.isnan(cover.burden(windows=slice(4, 5)).minutes)
