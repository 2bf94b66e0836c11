"""All the stages together, without Prefect."""

import json

import numpy as np
import pytest

from holter.core.vocabulary import STANDARD_LEADS
from holter.simulation import Scene, Simulation
from holter.storage import findings, open_result, write_csv_tables, write_wfdb_annotations
from tests.recordings import EVENTFUL, analysed, datasets, write_record


def standing(result, lead):
    return [each for each in result.episodes if each.lead == lead and each.verdict.stands]


def test_turns_are_found_and_explained_and_the_ischemia_stands(eventful_result):
    with open_result(eventful_result) as result:
        turns_s = [change.time_s for change in result.position.changes]
        assert turns_s == pytest.approx([300, 560], abs=10)
        assert [each.verdict for each in result.episodes if each.lead == "V5"] == [
            "positional",
            "possible_ischemia",
        ]
        assert standing(result, "V5")[0].peak_uv == pytest.approx(-260, abs=40)
        assert (result.summary.alarms_standing, result.summary.alarms_explained) == (1, 1)
        assert result.summary.burden_min == pytest.approx(4.8, abs=0.6)
        assert result.summary.analysable_s > 1450


def test_the_block_size_does_not_change_the_result(eventful_record, eventful_result):
    small = datasets(analysed(eventful_record, "run.block_samples=8192", name="small.tmp"))
    usual = datasets(eventful_result)
    assert small.keys() == usual.keys()
    for name in usual:
        np.testing.assert_array_equal(small[name], usual[name], err_msg=name)


@pytest.mark.parametrize(
    ("fs_hz", "leads"), [(50, ["V5"]), (128, ["II", "V2", "V5"]), (1000, ["V5", "I"])]
)
def test_the_ischemia_stands_at_any_rate_and_with_few_leads(tmp_path, fs_hz, leads):
    simulation = Simulation(EVENTFUL, fs_hz=fs_hz)
    signal = simulation.read(0, simulation.n_samples)[
        [STANDARD_LEADS.index(each) for each in leads]
    ]
    with open_result(analysed(write_record(tmp_path, "few", signal, leads, fs_hz))) as result:
        episode = standing(result, "V5")[-1]
        assert (episode.start_s, episode.end_s) == pytest.approx((898, 1182), abs=25)
        assert not result.vcg.orthogonal


@pytest.mark.parametrize(("fs_hz", "n_leads"), [(50, 1), (50, 12), (360, 2), (2000, 15)])
def test_ten_seconds_give_beats_and_no_finding(tmp_path, fs_hz, n_leads):
    simulation = Simulation(Scene(duration_s=10), fs_hz=fs_hz)
    signal = np.tile(simulation.read(0, simulation.n_samples), (2, 1))[:n_leads]
    leads = [*STANDARD_LEADS, "vx", "vy", "vz"][:n_leads]
    with open_result(analysed(write_record(tmp_path, "short", signal, leads, fs_hz))) as result:
        assert len(result.beats.time_s) == pytest.approx(len(simulation.course.time_s), abs=1)
        assert result.episodes == result.position.changes == ()
        assert "position" in result.skipped


def test_a_gap_is_reported_and_a_dead_lead_raises_nothing(tmp_path):
    simulation = Simulation(Scene(duration_s=900))
    signal = simulation.read(0, simulation.n_samples)
    signal[:, 200 * 250 : 320 * 250] = np.nan
    signal[STANDARD_LEADS.index("V3"), 600 * 250 :] = 0
    with open_result(
        analysed(write_record(tmp_path, "gap", signal, STANDARD_LEADS, 250))
    ) as result:
        [span] = result.not_analysed
        assert (span.start_s, span.end_s) == pytest.approx((200, 320), abs=10)
        assert result.episodes == result.position.changes == ()
        analysable_s = {each.lead: each.analysable_s for each in result.summary.leads}
        assert (analysable_s["V3"], analysable_s["V4"]) == pytest.approx((480, 780), abs=20)
        assert result.summary.min_bpm > 60


def test_pure_noise_is_never_free_of_ischemia(tmp_path):
    noise = np.random.default_rng(0).normal(0, 200, (2, 300 * 250))
    with open_result(analysed(write_record(tmp_path, "noise", noise, ["II", "V5"], 250))) as result:
        found = json.loads(json.dumps(findings(result), allow_nan=False))
        assert found["beats_s"] == []
        assert found["not_analysed"] == [{"start_s": 0, "end_s": 300}]
        assert found["summary"]["burden_min"] is None
        assert all(path.stat().st_size for path in write_csv_tables(result, tmp_path))
        assert write_wfdb_annotations(result, tmp_path).stat().st_size


def test_a_clock_that_jumps_by_days_costs_little_room_and_keeps_both_sides(tmp_path):
    simulation = Simulation(Scene(duration_s=120, heart_rate_bpm=60))
    time_s = np.arange(simulation.n_samples) / 250
    time_s[time_s >= 60] += 3 * 86_400
    table = np.column_stack([time_s, simulation.read(0, simulation.n_samples)[1]])
    np.savetxt(tmp_path / "jump.csv", table, "%.3f", ",", header="time (s),II (uV)", comments="")
    with open_result(analysed(tmp_path / "jump.csv")) as result:
        measured_s = result.st.time_s[np.isfinite(result.st.level_uv[0])]
        assert np.histogram(measured_s, [0, 60, 3 * 86_400, np.inf])[0].tolist() == [6, 0, 6]
        assert np.isnan(result.raw(10**6, 10**6 + 100)).all()
        assert "lost_signal" in {each.kind for each in result.cautions}
        assert result.path.stat().st_size < 6e6
