import json

import numpy as np
import pytest
import wfdb
from scipy.spatial.transform import Rotation

from holter.algorithms.vcg import synthesise_vcg
from holter.core import HolterError
from holter.simulation import (
    Ischemia,
    Scene,
    Simulation,
    Turn,
    real_heart,
    real_noise,
    write_simulation,
)
from tests.recordings import EVENTFUL, write_record


def mean_beat(simulation, start_s, end_s):
    """From 100 ms before the fiducial point to 200 ms after, at 1 kHz."""
    time_s = simulation.course.time_s
    places = np.rint(1000 * time_s[(time_s > start_s) & (time_s < end_s)]).astype(int)
    return np.mean([simulation.read_clean(place - 100, place + 200) for place in places], axis=0)


def test_a_turn_rotates_the_qrs_loop_by_its_angle():
    simulation = Simulation(Scene(duration_s=80, turns=(Turn(40, 17, (1, 2, 0)),)), fs_hz=1000)
    before, after = (
        synthesise_vcg(mean_beat(simulation, *span), simulation.leads, 1000)[:, 60:140].T
        for span in ((2, 35), (45, 78))
    )
    rotation, _ = Rotation.align_vectors(after, before)
    assert np.degrees(rotation.magnitude()) == pytest.approx(17, abs=0.5)


def test_ischemia_moves_the_st_level_by_its_peak():
    episode = Ischemia(40, 120, 230, "II", rise_s=10, rate_rise_bpm=0)
    simulation = Simulation(Scene(duration_s=120, ischemia=(episode,)), fs_hz=1000)
    change_uv = mean_beat(simulation, 55, 105) - mean_beat(simulation, 2, 38)
    assert change_uv[1, 225] - change_uv[1, 20] == pytest.approx(230, abs=5)


def test_stretches_join_up():
    simulation = Simulation(EVENTFUL)
    parts = np.hstack([simulation.read(70_000, 75_003), simulation.read(75_003, 80_000)])
    np.testing.assert_allclose(parts, simulation.read(70_000, 80_000), atol=0.01)


def test_wfdb_reads_the_record_and_the_truth_lies_beside_it(eventful_record):
    name = str(eventful_record.with_suffix(""))
    record = wfdb.rdrecord(name, physical=False)
    assert record.calc_checksum() == record.checksum
    np.testing.assert_allclose(
        record.d_signal[:999].T, Simulation(EVENTFUL).read(0, 999), atol=0.51
    )
    truth = json.loads(eventful_record.with_suffix(".truth.json").read_text())
    assert [turn["time_s"] for turn in truth["position_changes"]] == [300, 560]
    assert {each["lead"]: each["peak_uv"] for each in truth["st_episodes"]}["V5"] == -260
    assert len(wfdb.rdann(name, "atr").sample) == len(truth["beats_s"])


def test_only_an_earlier_simulation_is_overwritten(tmp_path):
    simulation = Simulation(Scene(duration_s=10))
    write_simulation(simulation, tmp_path / "ours")
    write_simulation(simulation, tmp_path / "ours")
    write_record(tmp_path, "patient", np.zeros((1, 99)), ["II"], 250)
    with pytest.raises(HolterError, match="exists"):
        write_simulation(simulation, tmp_path / "patient")
    assert wfdb.rdheader(str(tmp_path / "patient")).sig_len == 99


def test_real_beats_and_noise_keep_their_size(data):
    record = data / "ptbdb" / "s0306lre"
    simulation = Simulation(
        Scene(duration_s=1800, muscle_uv=30, motion_uv=0, wander_uv=0),
        heart=real_heart(record),
        noise=real_noise(data / "nstdb", 250),
    )
    clean = simulation.read_clean(0, simulation.n_samples)
    source_mv = wfdb.rdrecord(str(record), channel_names=["v5"], sampto=3000).p_signal
    assert np.ptp(clean[10, :750]) == pytest.approx(1000 * np.ptp(source_mv), rel=0.15)
    assert np.std(simulation.read(0, simulation.n_samples) - clean) == pytest.approx(30, rel=0.3)
