"""The ECG pages, the templates and the rhythm's plots, against the recording and its tables."""

import base64
import shutil
from pathlib import Path

import numpy as np
import pytest
import wfdb

from holter.core.vocabulary import STANDARD_LEADS, BeatClass
from holter.storage import open_result
from tests.review.scripted import rhythm

PATH = "p1.h5"


def unpacked(rows):
    return np.array([np.frombuffer(base64.b64decode(row), "<i2") for row in rows], float)


def recorded_uv(record, start, stop):
    signal_uv = 1000 * wfdb.rdrecord(record.with_suffix(""), start, stop).p_signal.T
    return signal_uv - np.median(signal_uv, axis=1, keepdims=True)


def test_a_page_is_the_recording_with_its_beats(client, shared, eventful_record):
    page = client.view("page", path=PATH, start_s=100, length_s=10, lead=STANDARD_LEADS)
    assert (page["first_s"], page["step_s"]) == (100, 0.004)
    expected_uv = recorded_uv(eventful_record, 25_000, 27_500)
    np.testing.assert_allclose(unpacked(page["samples"]), expected_uv, atol=2)
    time_s = page["beats"]["time_s"]
    assert time_s[0] < 100 < time_s[1] and time_s[-2] < 110 < time_s[-1]
    assert len(page["beats"]["classes"]) == len(time_s)


def test_a_slow_page_stays_small_and_keeps_every_peak(client, shared, eventful_record):
    asked = {"path": PATH, "start_s": 0, "length_s": 600, "lead": STANDARD_LEADS}
    answer = client.get("/api/page", params=asked)
    shown_uv = unpacked(answer.json()["samples"])
    assert len(answer.content) < 700_000
    assert shown_uv.shape[1] * answer.json()["step_s"] == pytest.approx(600, abs=0.1)
    expected_uv = np.ptp(recorded_uv(eventful_record, 0, 150_000), axis=1)
    np.testing.assert_allclose(np.ptp(shown_uv, axis=1), expected_uv, atol=3)


@pytest.mark.parametrize(("start_s", "samples"), [(-4, 1500), (1497, 750), (9000, 0)])
def test_a_page_at_an_end_holds_what_there_is(client, shared, start_s, samples):
    page = client.view("page", path=PATH, start_s=start_s, length_s=10, lead="II")
    assert unpacked(page["samples"]).shape == (1, samples)


def test_a_template_s_beats_lie_on_its_median(client, shared):
    listed = client.view("templates", path=PATH)
    beats = client.view("template", path=PATH, number=0)
    median_uv = unpacked(listed["templates"][0]["samples"])[0]
    overlaid_uv = np.median([unpacked(each)[0] for each in beats["overlaid"]], axis=0)
    time_s = beats["first_s"] + beats["step_s"] * np.arange(len(overlaid_uv))
    stored_s = listed["first_s"] + listed["step_s"] * np.arange(len(median_uv))
    assert np.corrcoef(overlaid_uv, np.interp(time_s, stored_s, median_uv))[0, 1] > 0.95


def test_the_table_and_the_plots_lead_to_the_beats_that_they_show(client, shared):
    with open_result(shared) as result:
        time_s = result.beats.time_s
        ventricular_s = time_s[result.rhythm.beat_class == BeatClass.V]
    hours = client.view("hours", path=PATH)
    cell = hours["rows"][0][hours["columns"].index("V beats")]
    assert cell == [str(len(ventricular_s)), ventricular_s[0]]
    found = client.view("seek", path=PATH, time_s=ventricular_s[3], classes="V", back=True)
    assert found["time_s"] == pytest.approx(ventricular_s[2], abs=0.001)
    view = client.view("variability", path=PATH)
    beats = np.abs(time_s[:, None] - view["poincare"]["time_s"]).argmin(axis=0)
    rr_ms = 1000 * np.diff(time_s)
    np.testing.assert_allclose(view["poincare"]["before_ms"], rr_ms[beats - 1], atol=1)
    np.testing.assert_allclose(view["poincare"]["after_ms"], rr_ms[beats], atol=1)
    assert view["trends"]["rr"]["classes"].count(BeatClass.V) == len(ventricular_s)


def test_an_hour_without_an_st_level_hides_no_added_episode(client, put):
    def st_cells():
        hours = client.view("hours", path=PATH)
        row = dict(zip(hours["columns"], hours["rows"][0], strict=True))
        return [row[name][0] for name in ("ST analysed", "ST alarms", "ST burden, min")]

    put("p1", [])
    client.edit("noise", PATH, start_s=0, end_s=1500)
    assert st_cells() == ["0 %", "–", "–"]
    client.edit("finding", PATH, kind="possible_ischemia", start_s=900, end_s=1200)
    assert st_cells()[1] == "1"


def test_the_hourly_table_shows_ventricular_fibrillation(client, put):
    put("p1", [], groups=rhythm(("vf", 100, 130, True)))
    hours = client.view("hours", path=PATH)
    assert hours["rows"][0][hours["columns"].index("VF")] == ["30 s", 100]


def test_a_thousand_events_are_counted_and_the_worst_are_listed(client, put):
    put("p1", [], groups=rhythm(*(("pause", i, i + 0.5 + i / 4000) for i in range(1000))))
    view = client.view("recording", path=PATH)
    assert view["waiting"] == 1000 == len(view["events"]) + view["left_out"]["pause"]
    assert view["events"][0]["start_s"] == 999 and len(view["events"]) < 100


def test_posture_and_activity_are_shown_where_there_is_an_accelerometer(client, put):
    put("plain")
    time_s = np.arange(1500) + 0.5
    tilt_deg = np.where(time_s > 300, 80, 5).astype(np.float32)
    motion = {"skipped": "", "time_s": time_s, "tilt_deg": tilt_deg, "activity_mg": tilt_deg}
    put("worn", groups={"motion": motion})
    assert client.view("recording", path="plain.h5")["trends"]["motion"] == []
    tilt, activity = client.alarm("worn.h5", 2)["trends"]["motion"]
    assert {*tilt["trace"]["values"]} == {5, 80} and activity["name"] == "Activity"


def test_every_screen_opens_on_a_result_and_a_log_of_the_first_release(client, folder):
    shutil.unpack_archive(Path(__file__).parents[1] / "storage" / "format_1.zip", folder)
    row = client.rows()["night"]
    assert row["ischemic"] == 1 and "rhythm was not analysed" in row["cautions"][0]
    assert client.figures("night.h5")["V beats"] == ("not analysed", "")
    for screen in ("ecg", "templates", "hours", "variability", "diary"):
        assert client.view(screen, path="night.h5")["recording"]["no_rhythm"]
    sought = client.get("/api/seek", params={"path": "night.h5", "time_s": 0, "classes": "SVF"})
    assert sought.status_code == 409 and "no classes" in sought.json()["message"]
    assert client.alarm("night.h5", 0)["sides"][1]["beat"]
    assert client.attempt("relabel", "night.h5", end_s=9, beat_class="V").status_code == 409
    client.edit("noise", "night.h5", start_s=0, end_s=60)
    client.edit("finding", "night.h5", kind="vf", start_s=100, end_s=103)
    client.sign("night.h5")
    row = client.rows()["night"]
    assert row["review"] == "signed" and row["concerns"][0]["urgent"]
    assert client.figures("night.h5")["V beats"] == ("not analysed", "")
