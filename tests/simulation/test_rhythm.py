from dataclasses import replace

import numpy as np
import pytest

from holter.core import HolterError
from holter.simulation import Arrhythmia, Scene, Simulation, truth

SINUS = Scene(duration_s=300)
SCRIPTED = replace(
    SINUS,
    arrhythmias=(
        Arrhythmia("ventricular_run", 30, 33.1, rate_bpm=180),
        Arrhythmia("pause", 60, 63),
        Arrhythmia("af", 100, 250, rate_bpm=100),
    ),
)


def test_the_beats_follow_the_script_and_the_truth_says_so():
    simulation = Simulation(SCRIPTED)
    time_s = simulation.course.time_s
    run, pause, _ = truth(simulation)["rhythm_events"]
    assert time_s[simulation.course.ventricular] == pytest.approx(30 + np.arange(10) / 3)
    assert run["beats"] == 10
    assert 3 < np.diff(time_s).max() == pause["end_s"] - pause["start_s"] < 5
    in_af_s = np.diff(time_s[(time_s > 100) & (time_s < 250)])
    assert in_af_s.mean() == pytest.approx(0.6, abs=0.03)
    assert in_af_s.std() > 0.1
    assert np.diff(time_s).min() > 0.3


def test_fibrillation_takes_the_p_wave_and_leaves_the_rest_of_the_recording():
    simulation = Simulation(SCRIPTED)
    time_s, signal = simulation.course.time_s, simulation.read_clean(0, 75_000)
    after_a_gap = np.diff(time_s, prepend=0) > 0.65  # clear of the last T wave

    def p_wave_uv(start_s, end_s):
        beat_s = time_s[after_a_gap & (time_s > start_s) & (time_s < end_s)]
        return signal[1, np.rint((beat_s - 0.165) * 250).astype(int)].mean()

    assert p_wave_uv(101, 250) < 30 < 80 < p_wave_uv(255, 300)
    assert np.array_equal(signal[:, :7000], Simulation(SINUS).read_clean(0, 7000))
    assert np.allclose(signal[:, 30_001:31_000], simulation.read_clean(30_001, 31_000), atol=1e-3)


@pytest.mark.parametrize("script", [("vf", 0, 9), ("pause", 9, 9), ("af", 0, 9, 0)])
def test_an_impossible_script_is_refused(script):
    with pytest.raises(HolterError, match="must"):
        Arrhythmia(*script)
