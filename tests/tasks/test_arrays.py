"""An array gives what its file gives."""

import sys
from subprocess import run

import matplotlib.pyplot as plt
import numpy as np
import pytest
import wfdb

from holter.core import HolterError
from holter.storage import findings, open_result
from holter.storage.export.tables import TABLES
from holter.tasks import analyze_signal


@pytest.fixture(scope="module")
def result(eventful_record):
    record = wfdb.rdrecord(str(eventful_record.with_suffix("")))
    start = record.base_datetime
    return analyze_signal(record.p_signal.T, record.fs, "mV", record.sig_name, start=start)


def test_the_findings_are_those_of_the_file(result, eventful_result):
    with open_result(eventful_result) as stored:
        ours, theirs = findings(result), findings(stored)
    assert theirs["st_episodes"]
    for key in ("beat_classes", "rhythm_events", "st_findings", "cautions", "concerns"):
        assert ours[key] == theirs[key]
    assert ours["beats_s"] == pytest.approx(theirs["beats_s"], abs=2e-4)
    for one, other in zip(ours["st_episodes"], theirs["st_episodes"], strict=True):
        assert (one["lead"], one["verdict"]) == (other["lead"], other["verdict"])
        assert one["peak_uv"] == pytest.approx(other["peak_uv"], abs=1)


def test_every_table_is_a_data_frame(result):
    frames = {name: result.table(name) for name in TABLES}
    np.testing.assert_array_equal(frames["beats"].time_s, result.beats.time_s)
    trend = frames["st_trend"].query("lead == 'V5'").level_uv
    np.testing.assert_allclose(trend, result.st.level_uv[10], atol=0.051)
    assert len(frames["intervals"]) == len(result.average.time_s)
    with pytest.raises(ValueError, match="rhythm_events"):
        result.table("events")


def test_the_plots_show_the_trend_and_the_samples(result):
    trends, strip = result.plot_trends(["V5"]), result.plot_strip(100, 4, ["II", "V5"])
    np.testing.assert_array_equal(trends.axes[1].lines[0].get_ydata(), result.st.level_uv[10])
    drawn_mv = strip.axes[0].lines[1].get_ydata()
    assert np.ptp(1000 * drawn_mv - result.raw(25_000, 26_000)[10]) < 0.01
    assert len(strip.axes[0].texts) == np.ptp(np.searchsorted(result.beats.time_s, (100, 104)))
    for figure in (trends, strip):
        figure.canvas.draw()
        plt.close(figure)


def test_a_transposed_array_and_a_wrong_setting_are_refused():
    with pytest.raises(HolterError, match="leads, samples"):
        analyze_signal(np.zeros((5000, 2)), 250, "mV")
    with pytest.raises(HolterError, match=r"st\.protocol"):
        analyze_signal(np.zeros((2, 5000)), 250, "mV", settings={"st": {"protocl": "edb"}})


def test_a_plain_script_needs_no_guard_no_prefect_and_no_file(tmp_path):
    script = """
import sys
from holter.simulation import Scene, Simulation
from holter.tasks import analyze_signal
ecg = Simulation(Scene(duration_s=30, heart_rate_bpm=60))
result = analyze_signal(ecg.read(0, ecg.n_samples), 250, "uV", ecg.leads)
print(round(result.summary.mean_bpm, -1), "prefect" in sys.modules)
"""
    done = run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("60.0 False\n", "")
    assert list(tmp_path.iterdir()) == []
