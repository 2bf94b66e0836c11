import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from holter.algorithms import denoise
from holter.algorithms.averaging.methods import METHODS as AVERAGES
from holter.algorithms.filters.methods import METHODS as FILTERS
from holter.settings import load_settings
from holter.simulation import Scene, Simulation
from holter.storage import open_result
from holter.tasks.runner import run_stages
from tests.recordings import write_record

SMALL_BLOCKS = "run.block_samples=8192"


def corrected_result(folder, fs_hz, duration_s):
    simulation = Simulation(Scene(duration_s=duration_s, muscle_uv=30), fs_hz=fs_hz)
    leads = ["II", "V5"]
    signal = simulation.read(0, simulation.n_samples)[[simulation.leads.index(x) for x in leads]]
    signal[1, 8000:8300] = np.nan  # across the end of the first small block
    header = write_record(folder, "record", signal, leads, fs_hz)
    stages = ["read", "beats", "baseline", "rhythm"]
    return run_stages(header, folder / "corrected.h5", stages=stages)


@pytest.fixture(scope="module")
def corrected(tmp_path_factory):
    return corrected_result(tmp_path_factory.mktemp("corrected"), 250, 100)


def run(corrected, *assignments):
    path = shutil.copy(corrected, corrected.with_name("result.h5"))
    run_stages(corrected, path, load_settings(assignments=assignments), ["denoise", "average"])
    with open_result(path) as result:
        n_samples = result.recording.n_samples
        return {
            "corrected": result.corrected_signal.read(0, n_samples),
            "denoised": result.denoised_signal.read(0, n_samples),
            "beats": result.averaged_beats.read(0, len(result.averaged_beats)),
            "denoise": result.denoise,
            "average": result.average,
        }


@pytest.mark.parametrize("method", FILTERS)
def test_each_filter_runs_in_blocks_as_it_does_on_the_whole(corrected, method):
    stored = run(corrected, f"denoise.method={method}", SMALL_BLOCKS)
    assert stored["denoise"].method == method
    assert_array_equal(
        stored["denoised"], np.rint(denoise(stored["corrected"], 250, method=method))
    )
    assert (stored["average"].n_beats > 5).all()


def test_the_window_is_a_setting(corrected):
    stored = run(corrected, "denoise.method=median", "denoise.window_ms=60")
    expected = denoise(stored["corrected"], 250, method="median", window_ms=60)
    assert_array_equal(stored["denoised"], expected)


def test_each_average_runs_whatever_the_block_size(corrected):
    seen = []
    for method in AVERAGES:
        whole, in_blocks = (
            run(corrected, f"average.method={method}", *blocks) for blocks in ([], [SMALL_BLOCKS])
        )
        assert_array_equal(whole["beats"], in_blocks["beats"])
        assert_array_equal(whole["average"].noise_uv, in_blocks["average"].noise_uv)
        assert not any(np.array_equal(whole["beats"], other) for other in seen)
        seen.append(whole["beats"])
        assert np.abs(whole["beats"] - seen[0]).mean() < 12


def test_windows_cover_the_recording_with_its_heart_rate(corrected):
    average = run(corrected, "average.window_s=30")["average"]
    assert_array_equal(average.time_s, [15, 45, 75, 105])
    assert_allclose(average.heart_rate_bpm, 60 / 0.88, rtol=0.1)


def test_too_few_beats_give_no_average_and_the_reason(corrected):
    stored = run(corrected, "average.min_beats=50")
    assert np.isnan(stored["beats"]).all()
    assert "normal beats" in stored["average"].skipped


def test_no_filter_leaves_the_signal_and_a_slow_recording_says_why(corrected, tmp_path):
    chosen, slow = run(corrected, "denoise.method=none"), run(corrected_result(tmp_path, 50, 30))
    for stored in (chosen, slow):
        assert_array_equal(stored["denoised"], stored["corrected"])
        assert stored["denoise"].method == "none"
        assert stored["average"].n_beats.all()
    assert not chosen["denoise"].skipped
    assert "50 Hz" in slow["denoise"].skipped
