"""The stages from a recording to its position changes, and floors under their accuracy."""

import csv
from dataclasses import replace

import numpy as np
import pytest
import wfdb

from holter.core.vocabulary import STANDARD_LEADS
from holter.evaluation import gross, match_times
from holter.settings import load_settings
from holter.simulation import Fidget, Ischemia, Scene, Simulation, Turn, real_heart, real_noise
from holter.storage import open_result
from holter.tasks.runner import run_stages
from holter.tasks.stages import kl, position, quality
from tests.recordings import write_record

STAGES = ("read", "motion", "beats", "baseline", "rhythm", "vcg", "quality", "kl", "position")
AXIS = (0.3, 1.0, 1.0)
TURNS_S = [70, 290]
SCENE = Scene(
    duration_s=360,
    turns=(Turn(70, 16, AXIS, noise_uv=200), Turn(290, -16, AXIS, noise_uv=200)),
    fidgets=(Fidget(180),),
    ectopic_fraction=0.02,
)


def rendered(scene, leads=STANDARD_LEADS, **options):
    simulation = Simulation(scene, **options)
    return simulation.read(0, simulation.n_samples)[[STANDARD_LEADS.index(each) for each in leads]]


def staged(header, folder):
    return open_result(run_stages(header, folder / "result.h5", stages=STAGES))


def found(header, folder):
    with staged(header, folder) as result:
        return result.position


def times_s(group):
    return [each.time_s for each in group.changes]


@pytest.mark.parametrize(
    ("leads", "fs_hz"),
    [
        (STANDARD_LEADS, 50),
        (("II", "V2", "V5"), 128),
        (("II", "V5"), 2000),
        (("V2",), 360),
    ],
)
def test_turns_are_found_on_any_leads_at_any_rate(tmp_path, leads, fs_hz):
    header = write_record(tmp_path, "r", rendered(SCENE, leads, fs_hz=fs_hz), leads, fs_hz)
    group = found(header, tmp_path)
    assert times_s(group) == pytest.approx(TURNS_S, abs=6)
    angle_deg = 16 if len(leads) == 12 else np.nan
    assert [each.rotation_deg for each in group.changes] == pytest.approx(
        [angle_deg] * 2, abs=3, nan_ok=True
    )


@pytest.mark.parametrize("leads", [STANDARD_LEADS, ("II", "V2", "V5")])
@pytest.mark.parametrize("fault", ["flat", "gap", "noise", "hum"])
def test_a_lead_that_falls_off_is_no_turn_and_hides_none(tmp_path, leads, fault):
    signal = rendered(SCENE, leads)
    lost = signal[leads.index("V5"), 180 * 250 :]
    lost[:] = {
        "flat": 0,
        "gap": np.nan,
        "noise": np.random.default_rng(0).normal(0, 150, len(lost)),
        "hum": 400 * np.sin(2 * np.pi * 50.02 * np.arange(len(lost)) / 250),
    }[fault]
    group = found(write_record(tmp_path, "r", signal, leads, 250), tmp_path)
    assert times_s(group) == pytest.approx(TURNS_S, abs=6)


def test_a_short_recording_is_skipped_with_the_reason(tmp_path):
    signal = rendered(Scene(duration_s=30), ("II",))
    group = found(write_record(tmp_path, "r", signal, ("II",), 250), tmp_path)
    assert (group.skipped, group.candidates) == ("shorter than 44 s", ())


@pytest.fixture(scope="module")
def turns_and_balloon(tmp_path_factory):
    balloon = Ischemia(400, 700, -300, rise_s=8, qrs_change=0.15, rate_rise_bpm=0)
    signal = rendered(replace(SCENE, duration_s=480, fidgets=(), ischemia=(balloon,)))
    folder = tmp_path_factory.mktemp("balloon")
    with staged(write_record(folder, "r", signal, STANDARD_LEADS, 250), folder) as result:
        yield result


@pytest.mark.parametrize("preset", ["default", "published"])
@pytest.mark.parametrize("detector", ["laplacian", "gaussian", "gaussian-mad"])
def test_each_detector_needs_its_noise_stage_to_refuse_a_balloon(
    turns_and_balloon, preset, detector
):
    chosen = [f"position.preset={preset}", f"position.detector={detector}"]
    on, off = (
        position.run(turns_and_balloon, load_settings(assignments=[*chosen, noise_stage]))
        for noise_stage in ("position.noise_stage=true", "position.noise_stage=false")
    )
    assert times_s(on) == pytest.approx(TURNS_S, abs=6)
    assert times_s(off) == pytest.approx([*TURNS_S, 404], abs=6)
    assert on.candidates[-1].objection == "no_movement"


def test_the_block_size_changes_neither_the_snr_nor_the_coefficients(turns_and_balloon):
    result, small = turns_and_balloon, load_settings(assignments=["run.block_samples=16384"])
    np.testing.assert_allclose(quality.run(result, small).snr_db, result.quality.snr_db, atol=1e-3)
    np.testing.assert_allclose(kl.run(result, small).qrs, result.kl.qrs, atol=1e-3)


def test_semi_synthetic_turns_are_found_and_ischemia_is_not(data, tmp_path):
    rng, noise, scores = np.random.default_rng(1), real_noise(data / "nstdb", 250), []
    for seed, record in enumerate(sorted(data.glob("ptbdb/*.hea"))[::3]):
        turns = []
        for time_s in range(60, 600, 120):
            angle_deg, axis = rng.uniform(8, 20), tuple(rng.normal(size=3))
            turns += [Turn(time_s, angle_deg, axis), Turn(time_s + 60, -angle_deg, axis)]
        balloon = Ischemia(760, 880, 250, "V3", rise_s=12, qrs_change=0.15, rate_rise_bpm=0)
        scene = Scene(
            duration_s=1300,
            turns=tuple(turns),
            fidgets=(Fidget(680), Fidget(1000)),
            ischemia=(balloon, Ischemia(960, 1260)),
            seed=seed,
        )
        signal = rendered(scene, heart=real_heart(record), noise=noise)
        group = found(write_record(tmp_path, "r", signal, STANDARD_LEADS, 250), tmp_path)
        scores.append(match_times([t.time_s for t in turns], times_s(group), tolerance_s=15).score)
    assert gross(scores).found >= 39
    assert gross(scores).false == 0


def test_long_term_st_axis_shifts_are_found_at_four_detections_an_hour(data, tmp_path):
    with (data / "ltstdb" / "events.csv").open() as file:
        shifts = [row for row in csv.DictReader(file) if row["label"].startswith("sst0")]
    # Every segment that holds a shift, and for the rate every sixth. The benchmark takes them all.
    headers = sorted(data.glob("ltstdb/*.hea"))
    shifted = {data / "ltstdb" / f"{row['segment']}.hea" for row in shifts}
    groups = {header: found(header, tmp_path) for header in shifted.union(headers[::6])}
    scores = []
    for header in shifted:
        reference_s = [float(row["time_s"]) for row in shifts if row["segment"] == header.stem]
        scores.append(match_times(reference_s, times_s(groups[header]), tolerance_s=60).score)
    assert gross(scores).sensitivity >= 0.7
    sample = [groups[header] for header in headers[::6]]
    hours = sum(len(group.statistic) for group in sample) / 3600
    assert sum(len(group.changes) for group in sample) / hours <= 4


def test_the_accelerometers_clear_postures_are_found(data, tmp_path):
    group = found(data / "unisens" / "holter.hea", tmp_path)
    assert match_times([1115, 1241, 1588, 1699], times_s(group), tolerance_s=15).found.all()
    assert len(group.changes) <= 16


def test_resting_patients_do_not_turn(data, tmp_path):
    records = sorted(data.glob("ptbdb/*.hea"))
    assert len(records) == 12
    assert sum(len(found(header, tmp_path).changes) for header in records) <= 1


@pytest.mark.parametrize("length_s", [0.6, 5, 12])
def test_missing_samples_are_no_turn(data, tmp_path, length_s):
    signal = 1000 * wfdb.rdrecord(str(data / "mitdb" / "115"), sampto=43_200).p_signal.T
    signal[:, 14_400 : 14_400 + round(360 * length_s)] = np.nan
    assert not found(write_record(tmp_path, "r", signal, ("II", "V1"), 360), tmp_path).changes
