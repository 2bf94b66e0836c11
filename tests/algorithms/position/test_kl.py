import numpy as np
import pytest

from holter.algorithms.position import bases, kl

BEAT_S = 1.0 + 0.8137 * np.arange(30)


def beat(time_s):
    """Gaussian R, S and T waves, in µV."""
    waves = ((-0.005, 0.014, 1000), (0.025, 0.014, -400), (0.26, 0.05, 300))
    return sum(size * np.exp(-0.5 * ((time_s - at) / width) ** 2) for at, width, size in waves)


def coefficients(fs_hz, change=lambda signal: signal):
    time_s = np.arange(27 * fs_hz) / fs_hz
    signal = beat(time_s - BEAT_S[:, None]).sum(axis=0, dtype=np.float32)[None]
    return kl.kl_coefficients(change(signal), BEAT_S, bases.stt_windows(BEAT_S), fs_hz)


def grid(basis):
    return (np.arange(basis.shape[1]) + 0.5) / bases.BASIS_FS_HZ


def test_the_shipped_bases_are_orthonormal():
    for basis in bases.shipped_bases():
        assert basis @ basis.T / basis.shape[1] == pytest.approx(np.eye(4), abs=1e-3)


def test_training_finds_the_span_of_its_windows_whatever_their_size():
    rng = np.random.default_rng(0)
    windows = rng.normal(size=(200, 4)) @ rng.normal(size=(4, 30))
    basis = bases.train_basis(windows)
    assert windows @ basis.T @ basis / 30 == pytest.approx(windows)
    assert bases.train_basis(windows * rng.uniform(1, 99, (200, 1))) == pytest.approx(basis)


@pytest.mark.parametrize("fs_hz", [100, 128, 250, 360, 1000, 2000])
def test_coefficients_are_those_of_the_continuous_beat_at_any_rate_and_phase(fs_hz):
    qrs, stt = coefficients(fs_hz)
    shipped = bases.shipped_bases()
    qrs_wave = beat(grid(shipped.qrs) - 0.065)
    stt_s = grid(shipped.stt) + 0.040 + 0.0012 * np.sqrt(813.7)
    for found, basis, wave in ((qrs, shipped.qrs, qrs_wave), (stt, shipped.stt, beat(stt_s))):
        error_uv = found.values[0].T - basis @ wave / len(wave)
        assert np.abs(error_uv).max() < 0.01 * np.sqrt(np.mean(wave**2))
        assert found.power == pytest.approx(np.mean(wave**2), rel=0.02)


def test_the_next_p_wave_is_cut_from_the_st_t_window():
    def with_p_waves(signal):
        since_s = np.arange(signal.shape[1]) / 250 - BEAT_S[:, None]
        return signal + (150 * (np.abs(since_s + 0.16) < 0.05)).sum(axis=0, dtype=np.float32)

    assert coefficients(250, with_p_waves)[1].values == pytest.approx(coefficients(250)[1].values)


def test_a_gap_spoils_only_the_window_that_it_meets():
    def with_gap(signal):
        signal[0, round(BEAT_S[3] * 250)] = np.nan
        return signal

    qrs, stt = coefficients(250, with_gap)
    assert np.flatnonzero(np.isnan(qrs.values[0, 0])).tolist() == [3]
    assert not np.isnan(stt.values).any()


def test_the_distance_is_a_share_of_the_first_beats_amplitude():
    values = np.zeros((2, 4, 80), np.float32)
    values[0, :2, 60:] = [[30], [40]]
    values[0, :, 5] = values[1] = np.nan
    distance = kl.distance_from_start(kl.Coefficients(values, np.full((2, 80), 500.0**2)))
    assert distance[0, [0, 59, 60]] == pytest.approx([0, 0, 0.1])
    assert np.isnan(distance[1]).all()
