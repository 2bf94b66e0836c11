import json

import numpy as np
import pytest
import wfdb
from scipy.spatial.transform import Rotation
from typer.testing import CliRunner

from holter.algorithms.vcg import synthesise_vcg
from holter.cli.app import app
from holter.core import HolterError
from holter.simulation import (
    CASES,
    Ischemia,
    Replay,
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


def test_a_turn_shrinks_the_resting_level_with_the_beat_and_a_replay_adds_to_it():
    replay = Replay(np.array([80.0, 120.0]), np.full((2, 8), 100.0))
    turn = Turn(40, 0, size_factor=0.5)
    scene = Scene(duration_s=120, turns=(turn,), resting_st_uv=200, replays=(replay,))
    simulation = Simulation(scene, fs_hz=1000)
    plain = Simulation(Scene(duration_s=120), fs_hz=1000)
    before, after, replayed = (mean_beat(simulation, t, t + 25)[7] for t in (5, 50, 85))
    assert before[210] - mean_beat(plain, 5, 30)[7, 210] == pytest.approx(200, abs=5)
    assert after == pytest.approx(before / 2, abs=10)
    assert replayed[210] - after[210] == pytest.approx(100, abs=5)


def test_the_command_writes_a_case_and_names_them_all(tmp_path):
    def simulate(*options):
        return CliRunner().invoke(app, ["simulate", str(tmp_path / "one"), *options])

    assert simulate("--case", "elevated-throughout", "--minutes", "1").exit_code == 0
    truth = json.loads((tmp_path / "one.truth.json").read_text())
    assert {"lead": "V5", "start_s": 0, "end_s": 59.5, "peak_uv": 450} in truth["st_episodes"]
    refused = simulate("--case", "other")
    assert all(name in f"{refused.output}{refused.exception}" for name in CASES)
