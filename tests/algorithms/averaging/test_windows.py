import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from holter.algorithms.averaging.methods import METHODS
from holter.algorithms.averaging.windows import average_windows, beat_extent

FS_HZ, N_BEATS = 250, 240
BEAT_S = 1 + 0.9 * np.arange(N_BEATS) + np.random.default_rng(0).uniform(0, 0.02, N_BEATS)
EDGES = np.arange(0, N_BEATS + 1, 10)


def shape(since_s):
    waves = ((0, 0.012, 1000), (0.25, 0.05, 300))
    return sum(size * np.exp(-0.5 * ((since_s - at) / width) ** 2) for at, width, size in waves)


CLEAN = shape(np.arange(FS_HZ * 218) / FS_HZ - BEAT_S[:, None]).sum(axis=0)
BEFORE, LENGTH = beat_extent(FS_HZ)
TRUTH = shape((np.arange(LENGTH) - BEFORE) / FS_HZ)


def averaged(leads, **options):
    return average_windows(np.array(leads), FS_HZ, BEAT_S * FS_HZ, EDGES, **options)


def span(first_beat, last_beat):
    return slice(round(BEAT_S[first_beat] * FS_HZ), round(BEAT_S[last_beat] * FS_HZ) + 1)


@pytest.mark.parametrize("method", METHODS)
def test_beats_are_aligned_below_a_sample(method):
    averages = averaged([CLEAN], method=method)
    assert np.abs(averages.beats - TRUTH).max() < 6  # to the nearest sample it would be 25 µV
    assert_array_equal(averages.n_beats, 10)


def test_beats_in_a_gap_or_a_flat_stretch_are_left_out_of_that_lead_only():
    broken = CLEAN.copy()
    broken[span(12, 14)] = broken[span(21, 28)] = np.nan
    broken[span(29, 40).start + 130 : span(29, 40).stop - 80] = 400
    averages = averaged([broken, CLEAN])
    assert_array_equal(averages.n_beats[:, :5], [[10, 7, 0, 0, 10], [10] * 5])
    assert np.isnan(averages.beats[2:4, 0]).all()
    assert np.isnan(averages.noise_uv[0, 2:4]).all()
    assert_allclose(averages.beats[1, 0], TRUTH, atol=6)


def test_a_lead_of_noise_alone_has_no_average_and_a_small_qrs_has_one():
    noise = np.random.default_rng(0).normal(0, 20, len(CLEAN))
    averages = averaged([noise, noise + CLEAN / 8])
    assert np.mean(averages.n_beats[0] > 0) < 0.1
    assert (averages.n_beats[1] == 10).all()


def test_the_stated_error_is_the_scatter_of_the_st_level():
    slow = np.random.default_rng(0).normal(0, 40, (8, len(CLEAN) // 25))
    averages = averaged(CLEAN + np.repeat(slow, 25, axis=1))
    error = averages.beats - TRUTH
    st, pq = error[..., BEFORE + 25 : BEFORE + 36], error[..., BEFORE - 20 : BEFORE - 14]
    scatter = np.std(st.mean(axis=-1) - pq.mean(axis=-1))
    assert np.sqrt(np.mean(averages.noise_uv**2)) == pytest.approx(scatter, rel=0.2)


def test_a_burst_of_noise_barely_moves_the_average():
    rng = np.random.default_rng(0)
    noisy = CLEAN + rng.normal(0, 10, len(CLEAN))
    noisy[span(2, 5)] += 800 + rng.normal(0, 300, len(noisy[span(2, 5)]))
    assert np.abs(averaged([noisy]).beats[0, 0] - TRUTH).max() < 25


def test_margins_follow_the_beat_and_leave_the_core_as_it_is():
    noisy = CLEAN + np.random.default_rng(0).normal(0, 10, len(CLEAN))
    noisy[round((BEAT_S[3] + 0.6) * FS_HZ) :][:10] = np.nan
    noisy[round((BEAT_S[4] + 0.6) * FS_HZ) :][:10] = 2000
    longer = averaged([noisy], extent_s=(0.72, 0.8)).beats[:, 0]
    before, length = beat_extent(FS_HZ, (0.72, 0.8))
    assert_array_equal(longer[:, before - BEFORE :][:, :LENGTH], averaged([noisy]).beats[:, 0])
    since_s = (np.arange(length) - before) / FS_HZ
    assert np.abs(longer[1:] - shape(since_s) - shape(since_s + 0.9)).max() < 35
    assert np.abs(longer[0, before + 140 : before + 170]).max() < 20
