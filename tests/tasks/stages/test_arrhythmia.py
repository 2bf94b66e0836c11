"""VF, pauses and AF through the real stages: on public recordings, and on scripted ones.

The public recordings helped to fit the networks, so these tests are a floor and not a score.
"""

import numpy as np
import pytest

from benchmarks import arrhythmia_scenes as scenes
from holter.settings import load_settings
from holter.simulation import Scene, Simulation, write_simulation
from holter.storage import open_result
from holter.tasks.runner import run_stages
from holter.tasks.stages import arrhythmia

STAGES = ("read", "beats", "baseline", "rhythm")
KINDS = ("vf", "pause", "af")


@pytest.fixture(scope="module")
def sinus(tmp_path_factory):
    path = tmp_path_factory.mktemp("sinus") / "sinus"
    write_simulation(Simulation(Scene(duration_s=100)), path)
    ecg = scenes.read_ecg(path)
    return ecg._replace(samples=ecg.samples[[1, 10]])


@pytest.fixture
def rhythm_of(tmp_path):
    def analyse(source, *assignments):
        header = source.write(tmp_path) if isinstance(source, scenes.Ecg) else source
        settings = load_settings(assignments=assignments)
        with open_result(run_stages(header, tmp_path / "r.h5", settings, STAGES)) as result:
            return result.rhythm

    return analyse


def of_kind(rhythm, *kinds):
    return [each for each in rhythm.events if each.kind in kinds]


def changed(ecg, start_s, end_s, value, leads=slice(None)):
    samples = ecg.samples.copy()
    samples[leads, ecg.at(start_s) : ecg.at(end_s)] = value
    return ecg._replace(samples=samples)


def excerpt(ecg, start_s, end_s):
    return ecg._replace(samples=ecg.samples[:, ecg.at(start_s) : ecg.at(end_s)])


@pytest.mark.parametrize(
    ("kind", "length_s", "note"),
    [
        ("white noise", 3, ""),
        ("white noise", 8, ""),
        ("flat", 3, arrhythmia.LOST_LEAD),
        ("flat", 8, arrhythmia.LOST_LEAD),
        ("zeros", 1000, arrhythmia.LOST_LEAD),
        ("white noise", 1000, arrhythmia.LOST_LEAD),
        ("P waves", 1000, arrhythmia.ONLY_P_WAVES),
    ],
)
def test_an_asystole_is_one_pause_from_beat_to_beat(sinus, rhythm_of, kind, length_s, note):
    scene, start_s, end_s = scenes.with_asystole(sinus, kind, 30, length_s)
    (pause,) = of_kind(rhythm_of(scene), *KINDS)
    assert (pause.kind, pause.urgent, pause.note) == ("pause", length_s > 5, note)
    assert (pause.start_s, pause.end_s) == pytest.approx((start_s, end_s), abs=0.4)


def test_the_limits_of_a_pause_are_settings(sinus, rhythm_of):
    scene, *_ = scenes.with_asystole(sinus, "white noise", 30, 3)
    assert not of_kind(rhythm_of(scene, "rhythm.pause_s=4.5"), "pause")
    assert of_kind(rhythm_of(scene, "rhythm.long_pause_s=3"), "pause")[0].urgent


@pytest.mark.parametrize(
    "lose",
    [
        pytest.param(lambda ecg: changed(ecg, 30, 45, np.nan), id="a gap in the file"),
        pytest.param(lambda ecg: changed(ecg, 90, 100, np.nan), id="a gap at the end"),
        pytest.param(lambda ecg: changed(ecg, 30, 45, 5000), id="an amplifier at its limit"),
        pytest.param(lambda ecg: changed(ecg, 30, 45, 0, leads=0), id="one lead lost"),
        pytest.param(lambda ecg: changed(ecg, 0, 15, 0), id="not yet connected"),
        pytest.param(
            lambda ecg: ecg._replace(
                samples=ecg.samples * np.where(np.arange(ecg.at(100)) < ecg.at(40), 1, 0.15)
            ),
            id="a sudden fall in gain",
        ),
    ],
)
def test_lost_signal_is_no_pause(sinus, rhythm_of, lose):
    assert not of_kind(rhythm_of(lose(sinus)), *KINDS)


def test_a_pause_that_runs_into_a_gap_ends_there(sinus, rhythm_of):
    scene, start_s, _ = scenes.with_asystole(sinus, "white noise", 30, 30)
    (pause,) = of_kind(rhythm_of(changed(scene, 40, 70, np.nan)), "pause")
    assert (pause.start_s, pause.end_s) == pytest.approx((start_s, 40), abs=0.8)


def test_one_noisy_lead_does_not_hide_an_asystole(sinus, rhythm_of):
    scene, start_s, end_s = scenes.with_asystole(sinus, "white noise", 30, 10)
    scene.samples[0] += np.random.default_rng(0).normal(0, 900, scene.samples.shape[1])
    (pause,) = of_kind(rhythm_of(scene), "pause")
    assert (pause.urgent, pause.note) == (True, arrhythmia.LOST_LEAD)
    assert (pause.start_s, pause.end_s) == pytest.approx((start_s, end_s), abs=0.05)


def test_the_steps_of_a_runner_are_no_fibrillation_or_lost_tachycardia(sinus, rhythm_of):
    events = rhythm_of(scenes.with_running(sinus, 3)).events
    assert not [each for each in events if not each.from_classes]


def test_a_strip_too_short_to_judge_says_so(sinus, rhythm_of):
    kinds = {each.kind for each in rhythm_of(excerpt(sinus, 10, 13.5)).cautions}
    assert {"too_short", "no_af"} <= kinds


@pytest.mark.parametrize("fs_hz", [50, 128, 1000])
def test_fibrillation_is_found_at_any_rate_to_the_recordings_end(data, rhythm_of, fs_hz):
    ecg = excerpt(scenes.read_ecg(data / "cudb" / "cu01"), 150, 300)
    (vf,) = of_kind(rhythm_of(scenes.resampled(ecg, fs_hz)), *KINDS)
    assert (vf.kind, vf.urgent) == ("vf", True)
    assert (vf.start_s, vf.end_s) == pytest.approx((214 - 150, 150), abs=2)


def test_ten_seconds_of_fibrillation_without_a_beat_are_found(data, rhythm_of):
    ecg = excerpt(scenes.read_ecg(data / "cudb" / "cu01"), 250, 260)
    (vf,) = of_kind(rhythm_of(ecg), *KINDS)
    assert (vf.kind, vf.start_s, vf.end_s) == ("vf", 0, 10)


def test_neither_a_noisy_nor_a_lost_lead_hides_fibrillation(data, rhythm_of):
    ecg = excerpt(scenes.read_ecg(data / "cudb" / "cu01"), 180, 280)
    noise = scenes.resampled(scenes.read_ecg(data / "nstdb" / "em", 100), 250).samples[0]
    leads = np.vstack([noise, ecg.samples[0], np.zeros(noise.size)])
    assert np.diff(rhythm_of(ecg._replace(samples=leads)).spans_s("vf")).sum() > 55


def test_flutter_is_found_with_its_rate(data, rhythm_of):
    rhythm = rhythm_of(excerpt(scenes.read_ecg(data / "mitdb" / "207"), 1500, 1700))
    (vf,) = of_kind(rhythm, "vf")
    assert (vf.start_s, vf.end_s) == pytest.approx((41, 139), abs=2)
    assert vf.rate_bpm == pytest.approx(210, abs=15)


@pytest.mark.parametrize("bpm", [180, 280])
def test_a_fast_tachycardia_is_urgent_and_no_pause(data, rhythm_of, bpm):
    ecg = scenes.read_ecg(data / "mitdb" / "119", 150)
    rhythm = rhythm_of(scenes.with_tachycardia(ecg, bpm, 60, 40)[0])
    assert np.diff(rhythm.spans_s("vf", "ventricular_run")).sum() > 35
    assert any(each.urgent for each in of_kind(rhythm, "vf", "ventricular_run"))
    assert not of_kind(rhythm, "pause")


def test_atrial_fibrillation_needs_30_s_unless_the_recording_cuts_it(data, rhythm_of):
    header = data / "cpsc2021" / "data_101_8.hea"
    annotated_s = np.array([[18, 71], [95, 121]])
    assert rhythm_of(header).spans_s("af") == pytest.approx(annotated_s, abs=4)
    longer = rhythm_of(header, "rhythm.min_af_s=90").spans_s("af")
    assert longer == pytest.approx(annotated_s[1:], abs=4)


@pytest.mark.parametrize("record", ["mitdb/209", "mitdb/119", "nstdb/118e06", "unisens/holter"])
def test_ectopy_noise_and_exercise_are_no_fibrillation(data, rhythm_of, record):
    assert not of_kind(rhythm_of(data / f"{record}.hea"), *KINDS)


def test_af_is_said_not_to_be_judged_under_pacing(data, rhythm_of):
    rhythm = rhythm_of(scenes.read_ecg(data / "paced" / "107", 120))
    assert "no_af" in {each.kind for each in rhythm.cautions}


def test_the_segments_do_not_change_the_findings(data, rhythm_of, monkeypatch):
    ecg = scenes.read_ecg(data / "mitdb" / "201", 500)
    whole = of_kind(rhythm_of(ecg), *KINDS)
    monkeypatch.setattr(arrhythmia, "SEGMENT_S", 38.0)  # a border falls in the pause
    assert [each.kind for each in whole[:2]] == ["af", "pause"]
    parts = of_kind(rhythm_of(ecg), *KINDS)
    assert [each.end_s for each in parts] == pytest.approx([each.end_s for each in whole], abs=3)
