"""The pieces of the fibrillation detectors, each against a plainer form or a known signal."""

import numpy as np
import pytest

from holter.algorithms.rhythm import fibrillation
from holter.algorithms.rhythm.atrial_waves import MEASURES
from holter.algorithms.rhythm.models import shipped_models
from holter.algorithms.rhythm.traces import chosen_leads, make_traces
from holter.algorithms.rhythm.ventricular import suspect_windows


def sine(hz, fs_hz):
    return 1000 * np.sin(2 * np.pi * hz * np.arange(10 * fs_hz) / fs_hz, dtype=np.float32)[None]


@pytest.mark.parametrize("fs_hz", [50, 128, 200, 360, 1000])
def test_a_wave_keeps_its_size_phase_and_cycle_at_any_rate(fs_hz):
    traces = make_traces(sine(4.3, fs_hz), fs_hz)
    time_s = np.arange(traces.waves.shape[1]) / traces.rate_hz
    expected = 1000 * np.sin(2 * np.pi * 4.3 * time_s)
    np.testing.assert_allclose(traces.waves[0, 60:-60], expected[60:-60], atol=30)
    waveform = suspect_windows(traces, np.array([5.0]), np.empty(0)).waveform
    assert 1 / waveform.cycle_s == pytest.approx([4.3], rel=0.01)


@pytest.mark.parametrize(("mains_hz", "fs_hz"), [(50, 128), (60, 128), (60, 200), (60, 250)])
def test_mains_does_not_fold_into_the_band_of_fibrillation(mains_hz, fs_hz):
    assert np.abs(make_traces(sine(mains_hz, fs_hz), fs_hz).waves[0, 60:-60]).max() < 5


def test_a_lost_lead_gives_way_to_its_neighbour():
    leads = np.random.default_rng(0).normal(size=(12, 5000)).astype(np.float32)
    assert chosen_leads(leads) == [1, 6, 10]
    leads[1], leads[10] = 0, np.nan
    assert chosen_leads(leads) == [2, 6, 11]


@pytest.mark.parametrize(
    ("rr_s", "is_af"),
    [
        pytest.param(np.random.default_rng(0).lognormal(-0.4, 0.2, 200), True, id="random"),
        pytest.param(np.tile([0.5, 1.1], 100), False, id="atrial bigeminy"),
        pytest.param(np.tile([0.8, 0.5, 1.0], 70), False, id="atrial trigeminy"),
        pytest.param(0.9 + 0.15 * np.sin(np.arange(200)), False, id="sinus arrhythmia"),
    ],
)
def test_only_intervals_without_a_pattern_suggest_fibrillation(rr_s, is_af):
    beat_s = np.cumsum(rr_s + np.random.default_rng(1).normal(0, 0.01, rr_s.size))
    intervals = fibrillation.conducted_intervals(beat_s, np.ones(beat_s.size, bool))
    odds = fibrillation.interval_odds(intervals, shipped_models().intervals)
    spans_s = fibrillation.fibrillation_spans(intervals, odds, beat_s[-1], 30)
    assert np.diff(spans_s).sum() == pytest.approx(beat_s[-1] * is_af)


def test_the_batch_size_does_not_change_the_odds_of_atrial_fibrillation(monkeypatch):
    rng, models = np.random.default_rng(0), shipped_models()
    beat_s = np.cumsum(np.r_[rng.uniform(0.4, 1.0, 300), np.full(150, 0.8)])
    intervals = fibrillation.conducted_intervals(beat_s, rng.random(beat_s.size) > 0.05)
    p_waves = rng.random((beat_s.size, MEASURES), np.float32)

    def odds():
        alone = fibrillation.interval_odds(intervals, models.intervals)
        return alone, fibrillation.fibrillation_odds(intervals, alone, p_waves, models.atrial)

    whole = odds()
    monkeypatch.setattr(fibrillation, "BATCH", 7)
    np.testing.assert_allclose(odds(), whole, atol=1e-3)
    assert whole[0].min() < fibrillation.SUSPECT_ODDS < whole[0].max()
