import json
from dataclasses import replace

import h5py
import numpy as np
import pytest
import wfdb

from holter.core import Verdict
from holter.core.vocabulary import STANDARD_LEADS
from holter.simulation import Scene, Simulation, write_simulation
from holter.storage.reviews.monitor_alarms import MonitorAlarm, keep_alarms
from tests.recordings import analysed
from tests.review.scripted import episode, scripted

V5 = 10


def test_an_alarm_compares_the_scripted_ischemia_with_a_beat_from_before_it(client, put):
    put("p1")
    view = client.alarm("p1.h5", 0)
    before, during = view["sides"]
    assert view["lead"] == V5 and view["reason"] == "The reason for event 1."
    assert 560 < before["time_s"] < 880 and during["time_s"] == pytest.approx(1040, abs=10)

    def drawn_uv(beat):
        return np.interp(beat["points_ms"]["ST"], beat["time_ms"], beat["leads_uv"][V5])

    assert drawn_uv(during["beat"]) - drawn_uv(before["beat"]) == pytest.approx(-260, abs=40)
    assert drawn_uv(during["beat"]) == pytest.approx(during["beat"]["levels_uv"][V5], abs=20)
    points_ms = during["beat"]["points_ms"]
    assert points_ms["PQ"] < 0 < points_ms["J"] < points_ms["ST"]
    assert len(during["beat"]["loop_uv"]) == 3


def test_a_positional_alarm_is_compared_with_a_beat_from_before_its_turn(client, put):
    put("p1", [replace(episode(0, 450, 560, Verdict.POSITIONAL), turn_s=300.0)])
    view = client.alarm("p1.h5", 0)
    assert view["trends"]["start_s"] <= view["sides"][0]["time_s"] < 290


def test_the_step_test_and_the_snr_show_the_scripted_turn(client, put):
    put("p1", [episode(0, 200, 220, Verdict.POSITIONAL)])
    trends = client.alarm("p1.h5", 0)["trends"]
    for name, sign in (("step_test", 1), ("snr", -1)):
        trace = trends[name]["trace"]
        extreme = np.nanargmax(sign * np.array(trace["values"], float))
        assert trace["time_s"][extreme] == pytest.approx(300, abs=20), name


def test_a_raw_strip_is_the_recording_at_the_chosen_time(client, put, eventful_record):
    put("p1")
    side = client.alarm("p1.h5", 0, lead="II", at_s=123)["sides"][1]
    assert side["time_s"] == pytest.approx(123, abs=10)
    start, shown_uv = round(250 * side["strip"]["start_s"]), side["strip"]["raw"]["values"]
    record = wfdb.rdrecord(eventful_record.with_suffix(""), start, start + 2500, [1])
    recorded_uv = 1000 * record.p_signal[:, 0]
    np.testing.assert_allclose(shown_uv, recorded_uv - np.median(recorded_uv), atol=1.5)


def test_times_are_the_clocks_where_it_is_known(client, put):
    put("dated", start="2026-03-01T23:50:00")
    put("undated")
    assert client.alarms("dated.h5")[0]["start"] == "00:05:00"
    assert client.alarms("undated.h5")[0]["start"] == "00:15:00"


def test_time_without_an_st_level_is_marked_in_its_lead(client, put):
    with h5py.File(put("p1"), "r+") as file:
        file["st/deviation_uv"][V5, 30:42] = np.nan
        window_s = file["average"].attrs["window_s"]
    lanes = client.view("trends", path="p1.h5", start_s=250, end_s=1400)["st"]
    assert [30 * window_s, 42 * window_s] in lanes[V5]["unanalysed_s"]
    assert [30 * window_s, 42 * window_s] not in lanes[0]["unanalysed_s"]


def test_a_monitors_alarm_is_shown_wherever_it_lies(client, put):
    alarms = [
        MonitorAlarm(-50),
        MonitorAlarm(0, 1500),
        MonitorAlarm(9e9),
        MonitorAlarm(700, lead="?"),
    ]
    keep_alarms(put("p1", []), alarms)
    for place in range(len(alarms)):
        trends = client.alarm("p1.h5", place)["trends"]
        assert 0 <= trends["start_s"] < trends["end_s"] <= 1500
    assert client.get("/report?path=p1.h5").text.count("The monitor&#39;s alarm") >= 3


def test_a_monitors_alarm_in_unanalysed_time_shows_the_ecg_of_that_time(client, put):
    path = put("p1", [])
    with h5py.File(path, "r+") as file:
        file["st/deviation_uv"][:, 66:76] = file["st/level_uv"][:, 66:76] = np.nan
    keep_alarms(path, [MonitorAlarm(703)])
    during = client.alarm("p1.h5", 0)["sides"][1]
    assert during["strip"]["start_s"] == 698 and during["beat"] is None


def test_hundreds_of_alarms_in_every_lead_stay_a_small_part_of_a_view(client, put):
    starts_s = 5.0 * np.arange(250)
    put(
        "p1", [episode(i, s, s + 4, lead=x) for i, s in enumerate(starts_s) for x in STANDARD_LEADS]
    )
    assert len(json.dumps(client.alarms("p1.h5"), separators=(",", ":"))) < 400_000


def test_a_result_without_signals_still_shows_its_beats(client, put):
    with h5py.File(put("p1"), "r+") as file:
        del file["baseline/corrected"], file["denoise/signal"]
    assert all(side["beat"] and not side["strip"] for side in client.alarm("p1.h5", 0)["sides"])
    assert "keep_signals off" in client.get("/report?path=p1.h5").text


def test_a_damaged_signal_costs_only_its_strips(client, put):
    with h5py.File(put("p1"), "r+") as file:
        signal = file["baseline/corrected"]
        for start in range(0, signal.shape[1], signal.chunks[1]):
            signal.id.write_direct_chunk((0, start), bytes(100))
    during = client.alarm("p1.h5", 0)["sides"][1]
    assert during["beat"] and not during["strip"] and "damaged" in during["problem"]
    assert "ECG is damaged" in client.get("/report?path=p1.h5").text


def test_ten_seconds_are_not_called_free_of_ischemia(client, folder, tmp_path):
    record = write_simulation(Simulation(Scene(duration_s=10)), tmp_path / "short", leads=["II"])
    path = scripted(analysed(record), folder / "short.h5", [])
    assert "too short to hold an episode" in client.get("/report?path=short.h5").text
    with h5py.File(path, "r+") as file:
        file["st/deviation_uv"][:] = file["st/level_uv"][:] = np.nan
        file["summary"].attrs["analysable_s"] = 0.0
    keep_alarms(path, [MonitorAlarm(5)])
    view = client.alarm("short.h5", 0)
    assert view["trends"]["st"]["unanalysed_s"] == [[0, 10]] and view["alarms"][0]["stands"]
    assert "not known to be free of ischemia" in client.get("/report?path=short.h5").text


def test_damage_that_the_reader_can_not_see_earns_a_message(client, put):
    with h5py.File(put("p1"), "r+") as file:
        file["read"].attrs["fs_hz"] = 0.0
    answer = client.get("/api/recording?path=p1.h5")
    assert answer.status_code == 404 and "p1.h5" in answer.json()["message"]
    assert client.rows()["p1"]["failed"]
