import numpy as np
import pytest

from holter.algorithms.position.quality import beat_snr, isoelectric_jumps, reject_noisy

BEAT_S = 1.0 + 0.8 * np.arange(40)


def ecg(fs_hz, noise_uv):
    """R waves of 1,000 µV and T waves, in white noise."""
    since_s = np.arange(34 * fs_hz) / fs_hz - BEAT_S[:, None]
    waves = 1000 * np.exp(-0.5 * (since_s / 0.015) ** 2)
    waves += 300 * np.exp(-0.5 * ((since_s - 0.28) / 0.05) ** 2)
    noise = noise_uv * np.random.default_rng(0).normal(size=since_s.shape[1])
    return (waves.sum(axis=0) + noise).astype(np.float32)[None]


@pytest.mark.parametrize("fs_hz", [128, 250, 1000])
def test_the_snr_is_the_qrs_amplitude_over_the_noise_above_25_hz(fs_hz):
    in_band_uv = 10 * np.sqrt(1 - 25 / (fs_hz / 2))
    snr_db = beat_snr(ecg(fs_hz, 10), BEAT_S, fs_hz).snr_db
    assert np.median(snr_db) == pytest.approx(20 * np.log10(1000 / in_band_uv), abs=1)


def test_at_50_hz_the_noise_is_the_residual_against_the_neighbours():
    noise_uv = np.full(34 * 50, 10.0)
    noise_uv[round(50 * (BEAT_S[20] - 0.4)) : round(50 * (BEAT_S[20] + 0.4))] = 100
    snr_db = beat_snr(ecg(50, noise_uv), BEAT_S, 50).snr_db[0]
    assert snr_db[20] == pytest.approx(20, abs=5)
    assert np.delete(snr_db, 20) == pytest.approx(39.5, abs=4)


@pytest.mark.parametrize("fs_hz", [50, 250])
@pytest.mark.parametrize("fault", [0.0, np.nan])
def test_a_dead_lead_has_no_snr_and_is_rejected(fs_hz, fault):
    signal = np.vstack([ecg(fs_hz, 10)] * 2)
    signal[1, round(fs_hz * (BEAT_S[20] - 0.4)) :] = fault
    snr_db = beat_snr(signal, BEAT_S, fs_hz).snr_db
    assert np.isnan(snr_db[1, 20:]).all()
    rejected = reject_noisy(snr_db)
    assert rejected[1, 20:].all() and not rejected[1, :19].any() and not rejected[0].any()


def test_rejection_follows_an_average_that_forgets_2_percent_a_beat():
    snr_db = np.repeat(np.float32([[45, 15]]), 100, axis=1)
    # The fall of 30 dB has shrunk to 20 dB after log(2/3) / log(0.98) = 20.07 beats.
    assert np.flatnonzero(reject_noisy(snr_db)).tolist() == list(range(100, 121))


def test_a_level_jump_marks_the_beats_on_both_sides_in_the_mapped_leads():
    knot_uv = np.float32([[0, 0, 500, 500, 500], [0, 0, 100, 100, np.nan]])
    beat_s, matrix = np.arange(5.0), np.array([[1.0, -1.0]])
    jumps = isoelectric_jumps(beat_s - 0.07, knot_uv, matrix, beat_s)
    assert jumps.tolist() == [[0, 400, 400, 0, 0]]
