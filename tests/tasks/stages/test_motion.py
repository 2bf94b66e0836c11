"""Posture and turns from an accelerometer, and what they do for the position changes."""

import csv

import numpy as np
import pytest
import wfdb
from scipy.spatial.transform import Rotation

from holter.algorithms import motion
from holter.evaluation import match_times
from holter.simulation import Scene, Simulation, Turn
from holter.tasks import analyze_signal

AXES = ["ACCX", "ACCY", "ACCZ"]
UPRIGHT, SUPINE, SIDE = np.eye(3)


def worn(postures, fs_hz, seed=0):
    """(3, samples) in g: each (gravity, seconds, walking), on a recorder strapped on anyhow."""
    rng, parts = np.random.default_rng(seed), []
    for gravity, seconds, walking in postures:
        time_s = np.arange(0, seconds, 1 / fs_hz)
        parts.append(np.outer(gravity, 1 + 0.3 * walking * np.sin(2 * np.pi * 1.7 * time_s)))
    samples = np.hstack(parts)
    return Rotation.random(rng=rng).as_matrix() @ samples + rng.normal(0, 0.003, samples.shape)


def bearing(samples, fs_hz):
    seconds = np.arange(samples.shape[1] // fs_hz, dtype=float)
    return motion.bearing(motion.by_second(np.float32(samples), fs_hz, seconds))


@pytest.mark.parametrize(("fs_hz", "scale"), [(0.5, 1), (1, 1), (25, 9.81), (104.2, 4096)])
def test_turns_and_postures_do_not_depend_on_rate_unit_or_wearing(fs_hz, scale):
    night = [(UPRIGHT, 100, True), (SUPINE, 300, False), (SIDE, 60, False), (SUPINE, 100, False)]
    moved = bearing(scale * worn(night, fs_hz, seed=int(scale)), fs_hz)
    turns_s, angles_deg = motion.find_turns(moved.gravity)
    assert turns_s == pytest.approx([100, 400, 460], abs=2)
    assert angles_deg == pytest.approx([90] * 3, abs=3)
    assert motion.postures(moved.gravity)[[50, 200, 430, 500]].tolist() == [1, 0, 2, 0]
    tilt_deg = motion.tilt_deg(moved.gravity, motion.upright(moved))
    assert tilt_deg[[50, 200, 430]] == pytest.approx([0, 90, 90], abs=3)
    still = motion.lay_still(moved)
    assert [still[at - 15 : at + 15].all() for at in (50, 200, 400)] == [False, True, False]


def test_a_stuck_sensor_or_one_without_gravity_vouches_for_nothing():
    stuck = bearing(np.outer(SUPINE, np.ones(900)), 1)
    linear = bearing(np.random.default_rng(0).normal(0, 0.01, (3, 9000)), 10)
    assert not motion.lay_still(stuck).any()
    assert not motion.lay_still(linear).any()
    assert not motion.find_turns(linear.gravity)[0].size


def changes_s(turn, postures):
    simulation = Simulation(Scene(duration_s=240, turns=(turn,)), fs_hz=128)
    rows = simulation.read(0, simulation.n_samples)[[1, 10]]
    names, units = ["II", "V5"], ["uV", "uV"]
    if postures:
        rows, names, units = np.vstack([rows, worn(postures, 128)]), names + AXES, units + ["g"] * 3
    return [each.time_s for each in analyze_signal(rows, 128, units, names).position.changes]


def test_the_accelerometer_confirms_a_silent_turn_and_refutes_a_noisy_step():
    silent, noisy = (Turn(120, 16, (0.3, 1, 1), noise_uv=noise_uv) for noise_uv in (0, 200))
    assert changes_s(silent, None) == []
    assert changes_s(silent, [(SUPINE, 120, 0), (SIDE, 120, 0)]) == pytest.approx([120], abs=5)
    assert changes_s(noisy, None) == pytest.approx([120], abs=5)
    assert changes_s(noisy, [(SUPINE, 240, 0)]) == []


def test_a_real_recorders_turns_become_position_changes(data):
    folder = data / "unisens"
    ecg_mv = wfdb.rdrecord(str(folder / "holter")).p_signal.T
    gravity = np.loadtxt(folder / "orientation_1hz.csv", delimiter=",", skiprows=1)[:, 1:4].T
    rows = np.vstack([ecg_mv, np.repeat(gravity, 250, axis=1)])
    result = analyze_signal(rows, 250, ["mV", "mV", "g", "g", "g"], ["A", "B", *AXES])
    with (folder / "orientation_changes.csv").open() as file:
        labelled_s = [float(row["time_s"]) for row in csv.DictReader(file)]
    turns_s = [each.time_s for each in result.motion.turns]
    assert match_times(labelled_s, turns_s, tolerance_s=15).found.sum() >= 8
    found_s = [each.time_s for each in result.position.changes if each.by_accelerometer]
    assert match_times([1115, 1241, 1588, 1699], found_s, tolerance_s=15).found.all()
