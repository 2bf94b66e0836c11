from typing import get_args

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from holter.algorithms import detect_beats
from holter.algorithms.beats.detect import SEGMENT_S
from holter.algorithms.beats.methods import BeatMethod
from holter.core import BeatLabel
from holter.evaluation import match_times
from tests.algorithms.beats.drawn import (
    BLOCKED,
    FS_HZ,
    NORMAL,
    P_WAVE,
    PACED,
    QRS,
    T_WAVE,
    beat_times,
    draw,
    noisy,
)

DURATION_S = 120
BEAT_S = beat_times(DURATION_S)
ECG = noisy(draw(BEAT_S, DURATION_S))
TIME_S = np.arange(ECG.shape[1]) / FS_HZ

on_one_and_three_leads = pytest.mark.parametrize("leads", [1, 3])


def errors(true_s, found):
    score = match_times(true_s, found.time_s, tolerance_s=0.1).score
    return score.missed + score.false


def assert_all_found_and_kept(true_s, found, kept=0.97, but=0):
    assert errors(true_s, found) <= but
    assert np.mean(found.label == BeatLabel.NORMAL) >= kept
    assert found.unusable_s.size == 0


def assert_lost_only(found, start_s, end_s, *, within_s):
    def away(time_s):
        return time_s[(time_s < start_s - within_s) | (time_s > end_s + within_s)]

    assert match_times(away(BEAT_S), away(found.time_s)).score.f1 == 1
    assert not ((found.time_s > start_s + within_s) & (found.time_s < end_s - within_s)).any()
    assert found.unusable_s.tolist() == [pytest.approx([start_s, end_s], abs=within_s + 0.6)]


@on_one_and_three_leads
@pytest.mark.parametrize("bpm", [30, 60, 120, 180, 220])
def test_every_rate_from_30_to_220_bpm(bpm, leads):
    beat_s = beat_times(60, bpm)
    assert_all_found_and_kept(beat_s, detect_beats(noisy(draw(beat_s, 60, bpm=bpm))[:leads], FS_HZ))


@on_one_and_three_leads
@pytest.mark.parametrize(
    "waves",
    [
        pytest.param((P_WAVE, *QRS, (260, 38, (2200, 1200, 1500))), id="T twice as tall as R"),
        pytest.param(((-170, 18, (400, 300, 250)), *QRS, T_WAVE), id="tall P"),
        pytest.param(BLOCKED, id="wide"),
        pytest.param(PACED, id="paced"),
        pytest.param((*PACED, P_WAVE, (-250, 2, (2000, 1500, -1500))), id="paced in two chambers"),
    ],
)
def test_an_odd_usual_beat_is_found_once_and_kept(waves, leads):
    found = detect_beats(noisy(draw(BEAT_S, DURATION_S, waves))[:leads], FS_HZ)
    assert_all_found_and_kept(BEAT_S, found)


@on_one_and_three_leads
@pytest.mark.parametrize("bpm", [55, 140])
def test_atrial_fibrillation_is_analysed(bpm, leads):
    beat_s = beat_times(DURATION_S, bpm, spread=0.25)
    f_waves = 80 * np.sin(2 * np.pi * (6 * TIME_S + np.sin(TIME_S)))
    ecg = noisy(draw(beat_s, DURATION_S, (*QRS, T_WAVE), bpm=bpm) + f_waves)
    assert_all_found_and_kept(beat_s, detect_beats(ecg[:leads], FS_HZ), kept=0.85, but=1)


def test_blocked_p_waves_are_no_beats():
    beat_s = beat_times(DURATION_S, 35)
    p_waves = draw(beat_times(DURATION_S, 80), DURATION_S, (P_WAVE,))
    found = detect_beats(noisy(draw(beat_s, DURATION_S, (*QRS, T_WAVE)) + p_waves), FS_HZ)
    assert errors(beat_s, found) == 0


def test_inverting_or_reordering_leads_changes_nothing():
    plain, changed = detect_beats(ECG, FS_HZ), detect_beats(ECG[::-1] * [[-1], [1], [-1]], FS_HZ)
    np.testing.assert_allclose(changed.time_s, plain.time_s, atol=1e-5)
    assert_all_found_and_kept(BEAT_S, detect_beats(-ECG[0], FS_HZ))


@on_one_and_three_leads
@pytest.mark.parametrize("gain", [0.1, 10])
def test_a_sudden_change_of_amplitude_loses_at_most_the_beat_beside_it(gain, leads):
    found = detect_beats((ECG * np.where(TIME_S < 60, 1, gain))[:leads], FS_HZ)
    assert_all_found_and_kept(BEAT_S, found, kept=0.95, but=2)  # missed, and the step taken for it


@pytest.mark.parametrize("mains_hz", [50, 60])
@pytest.mark.parametrize("fs_hz", [50, 80, 128, 250, 500])
def test_mains_is_ignored_even_where_it_folds_into_the_band(fs_hz, mains_hz):
    ecg = noisy(draw(BEAT_S, DURATION_S, fs_hz=fs_hz))
    mains = 500 * np.sin(2 * np.pi * mains_hz * np.arange(ecg.shape[1]) / fs_hz + 1)
    assert errors(BEAT_S, detect_beats(ecg + mains, fs_hz)) == 0


@pytest.mark.parametrize(("fs_hz", "leads"), [(50, 1), (128, 2), (360, 3), (1000, 12), (2000, 15)])
@pytest.mark.parametrize("bpm", [30, 75])
def test_ten_seconds_at_any_sampling_rate(fs_hz, leads, bpm):
    beat_s = beat_times(10, bpm)
    ecg = noisy(np.tile(draw(beat_s, 10, fs_hz=fs_hz), (5, 1))[:leads])
    assert_all_found_and_kept(beat_s, detect_beats(ecg, fs_hz), kept=0.9)


@pytest.mark.parametrize(("fs_hz", "jitter_ms"), [(128, 0.4), (250, 0.2), (1000, 0.1)])
def test_fiducial_points_are_aligned_far_below_a_sample(fs_hz, jitter_ms):
    found = detect_beats(noisy(draw(BEAT_S, DURATION_S, NORMAL, fs_hz=fs_hz)), fs_hz)
    offset_ms = 1000 * (found.time_s - BEAT_S)
    assert offset_ms.std() < jitter_ms
    assert -26 < offset_ms.mean() < 25  # between the Q and the S wave


@on_one_and_three_leads
@pytest.mark.parametrize("level_uv", [0, 32767, np.nan])
@pytest.mark.parametrize("span_s", [(0, 30), (40, 70), (90, 120)])
def test_flat_saturated_and_missing_stretches_are_unusable(level_uv, span_s, leads):
    ecg = np.where((span_s[0] <= TIME_S) & (span_s[1] > TIME_S), level_uv, ECG)
    assert_lost_only(detect_beats(ecg[:leads], FS_HZ), *span_s, within_s=0.4)


def test_a_start_that_swings_between_the_rails_is_unusable():
    ecg = np.where(TIME_S < 30, 5000 * signal.square(2 * np.pi * 0.7 * TIME_S), ECG)
    assert_lost_only(detect_beats(ecg, FS_HZ), 0, 30, within_s=0.4)


def test_lost_samples_and_clipped_peaks_cost_no_beat():
    ecg = ECG.clip(-500, 500)
    ecg[:, ::97] = np.nan
    assert_all_found_and_kept(BEAT_S, detect_beats(ecg, FS_HZ))


@pytest.mark.parametrize("fault", ["gap", "flat", "noise"])
def test_it_carries_on_as_each_lead_in_turn_falls_off(fault):
    junk = {"gap": np.nan, "flat": 0, "noise": noisy(0 * ECG[:2], 2000)}[fault]
    off = np.array([(TIME_S > 10) & (TIME_S < 55), TIME_S > 60])
    assert_all_found_and_kept(BEAT_S, detect_beats(np.where(off, junk, ECG[:2]), FS_HZ), kept=0.95)


def noise_of(colour, shape):
    white = np.random.default_rng(1).normal(size=shape)
    band = signal.butter(2, (0.5, 40), "bandpass", fs=FS_HZ, output="sos")
    return {"white": white, "brown": white.cumsum(axis=1) / 5, "band": signal.sosfilt(band, white)}[
        colour
    ]


@on_one_and_three_leads
@pytest.mark.parametrize("colour", ["white", "brown", "band"])
@pytest.mark.parametrize("noise_uv", [0, 10, 500])
def test_minutes_of_pure_noise_give_no_beat(colour, noise_uv, leads):
    found = detect_beats(noise_uv * noise_of(colour, (leads, 75_000)), FS_HZ)
    assert found.time_s.size == 0
    assert found.unusable_s.tolist() == [[0, 300]]


@on_one_and_three_leads
def test_noise_within_a_recording_is_unusable_and_the_rest_is_not(leads):
    ecg = np.where((TIME_S > 25) & (TIME_S < 100), 400 * noise_of("white", ECG.shape), ECG)
    assert_lost_only(detect_beats(ecg[:leads], FS_HZ), 25, 100, within_s=1.5)


@pytest.mark.parametrize("offset_s", [-0.03, 0, 0.02])
def test_a_beat_on_the_border_of_two_segments_is_found_once(offset_s):
    beat_s = SEGMENT_S + offset_s + 0.8 * np.arange(-749, 20)
    assert errors(beat_s, detect_beats(noisy(draw(beat_s, SEGMENT_S + 16)[0]), FS_HZ)) == 0


@given(
    samples=st.integers(0, 4000),
    fs_hz=st.sampled_from([50, 62.5, 99.9, 257]),
    holes=st.lists(
        st.tuples(
            st.integers(0, 4000), st.integers(1, 900), st.sampled_from([np.nan, np.inf, 1e7])
        ),
        max_size=4,
    ),
)
def test_any_signal_gives_ordered_beats_and_spans_inside_it(samples, fs_hz, holes):
    ecg = ECG[:2, :samples].copy()
    for start, size, value in holes:
        ecg[: 1 + size % 2, start : start + size] = value
    found = detect_beats(ecg, fs_hz)
    for times_s in (found.time_s, found.unusable_s.ravel()):
        assert (np.diff(np.r_[0, times_s, samples / fs_hz]) >= 0).all()
    assert found.label.shape == found.time_s.shape


@pytest.mark.parametrize("method", get_args(BeatMethod))
def test_each_detector_can_be_chosen_and_finds_no_beat_in_a_gap(method):
    ecg = np.where((TIME_S > 20) & (TIME_S < 30), np.nan, ECG)[:, : 40 * 250]
    found = detect_beats(ecg, FS_HZ, method=method)
    true_s = BEAT_S[(BEAT_S < 20) | ((BEAT_S > 30) & (BEAT_S < 40))]
    assert match_times(true_s, found.time_s).score.sensitivity > 0.7
    assert not ((found.time_s > 20.2) & (found.time_s < 29.8)).any()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"signal": ECG.T}, r"must be \(leads, samples\)"),
        ({"signal": ["a"]}, "real numbers"),
        ({"signal": ECG / 1000}, "in µV"),
        ({"fs_hz": 0}, "fs_hz must lie between"),
        ({"method": "guess"}, "method must be one of holter, neurokit"),
    ],
)
def test_a_wrong_argument_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        detect_beats(**{"signal": ECG, "fs_hz": FS_HZ, **arguments})


def test_a_short_transposed_array_is_refused():
    with pytest.raises(ValueError, match="Transpose"):
        detect_beats(ECG[:, :60].T, FS_HZ)


@on_one_and_three_leads
@pytest.mark.parametrize("compressions_uv", [0, 400])
def test_pacing_spikes_that_capture_nothing_are_no_beats(leads, compressions_uv):
    spike_s = beat_times(DURATION_S, spread=0)
    captured = spike_s < 60
    ecg = draw(spike_s[captured], DURATION_S, PACED)
    ecg += draw(spike_s[~captured], DURATION_S, PACED[:1])
    ecg += compressions_uv * (TIME_S > 61) * np.sin(2 * np.pi * 1.83 * TIME_S)
    assert errors(spike_s[captured], detect_beats(noisy(ecg)[:leads], FS_HZ)) <= 2
