"""What reviewers change through the pages' routes, as programs then read it."""

import base64

import numpy as np
import pytest

from holter.core import Verdict
from holter.core.vocabulary import BeatClass
from holter.review import write_report
from holter.storage import corrected, findings, open_result, read_review, read_status
from holter.storage.result.groups.beats import Span
from holter.storage.result.groups.cautions import Caution
from holter.storage.result.groups.read import Mark
from holter.storage.reviews.corrections import beats_at
from holter.storage.reviews.monitor_alarms import MonitorAlarm, keep_alarms
from tests.review.scripted import EPISODES, episode, fail, rhythm, sustained_level

PATH = "p1.h5"


def kinds(path):
    with open_result(path) as result:
        return [each.kind for each in corrected(result).concerns]


def review(path):
    with open_result(path) as result:
        return read_review(result)


def test_a_result_that_nobody_reviewed_is_its_own_correction(eventful_result):
    with open_result(eventful_result) as result:
        assert corrected(result) is result
        assert read_review(result).text == "Not reviewed"


def test_a_relabelled_template_changes_the_counts_and_the_export_until_it_is_undone(client, put):
    path = put("p1")
    templates = client.view("templates", path=PATH)["templates"]
    number = next(i for i, each in enumerate(templates) if each["class"] == "V")
    before = client.figures(PATH)
    ids = client.edit("relabel", PATH, template=number, beat_class="S")
    with open_result(path) as result:
        members = result.rhythm.beat_template == number
        expected = np.where(members, "S", [BeatClass(c).name for c in result.rhythm.beat_class])
        exported = findings(result)
    assert exported["beat_classes"] == expected.tolist()
    assert exported["summary"]["ventricular"] == np.isin(expected, ["V", "F"]).sum()
    value, automatic = client.figures(PATH)["V beats"]
    assert value.split()[0] == str(np.sum(expected == "V")) and automatic == before["V beats"][0]
    client.edit("undo", PATH, id=ids)
    assert client.figures(PATH) == before


def test_beats_relabelled_ventricular_make_a_run_that_waits_and_leave_the_hrv(client, put):
    path = put("p1", [])
    client.edit("relabel", PATH, start_s=100, end_s=140, beat_class="V")
    (run,) = (each for each in client.events(PATH) if each["kind"] == "ventricular_run")
    assert run["pending"] and (run["start_s"], run["end_s"]) == pytest.approx((100, 140), abs=2)
    with open_result(path) as result:
        inside = (result.beats.time_s >= 100) & (result.beats.time_s <= 140)
        assert result.hrv.ends_nn[inside].sum() > 30
        assert not corrected(result).hrv.ends_nn[inside].any()


def test_a_relabelled_beat_is_found_again_when_reprocessing_moves_and_renumbers_it(client, put):
    with open_result(put("p1")) as result:
        time_s, beat_s = result.beats.time_s, result.beats.time_s[200]
    client.edit("relabel", PATH, start_s=beat_s, end_s=beat_s, beat_class="P")
    moved_s = np.append(time_s[1:], time_s[-1] + 0.4) + 0.03
    with open_result(put("p1", groups={"beats": {"time_s": moved_s}})) as result:
        assert np.flatnonzero(corrected(result).rhythm.beat_class == BeatClass.P).tolist() == [199]
    assert beats_at(np.array([1.0, 2.0]), np.array([0.95, 1.5, 9.0])).tolist() == [0]


def test_decisions_change_the_burden_and_the_status(client, put, folder):
    path = put("p1")
    fail(folder, "other", "So that there is a catalogue.")
    client.decide(PATH, 0, "artifact")
    with open_result(path) as result:
        assert result.summary.burden_min == pytest.approx((280 + 80) / 60)
        assert corrected(result).summary.burden_min == pytest.approx(80 / 60)
    assert client.figures(PATH)["ST burden"] == ("1.3 min", "6.0 min")
    entry = next(each for each in read_status(folder).recordings if each.name == "p1")
    assert entry.findings.alarms_standing == 1


@pytest.mark.parametrize(
    ("said", "verdict"),
    [
        (["unsure"], Verdict.POSSIBLE_ISCHEMIA),
        (["artifact", "unsure"], Verdict.POSSIBLE_ISCHEMIA),
        (["artifact", "rate_related"], Verdict.RATE_RELATED),
        (["ischemic", "positional"], Verdict.POSSIBLE_ISCHEMIA),
    ],
)
def test_doubt_or_disagreement_clears_no_alarm(client, put, said, verdict):
    path = put("p1", EPISODES[1:2])
    for number, finding in enumerate(said):
        client.decide(PATH, 0, finding, reviewer=f"reviewer {number}")
    with open_result(path) as result:
        assert [each.verdict for each in corrected(result).episodes] == [verdict]


def test_after_reprocessing_an_old_decision_can_raise_an_alarm_but_not_clear_one(client, put):
    put("p1", [episode(0, 100, 200), episode(1, 900, 1000)])
    client.decide(PATH, 0, "artifact")
    client.decide(PATH, 1, "ischemic")
    with open_result(put("p1", [episode(0, 100, 400)])) as result:
        standing = [(e.start_s, e.end_s) for e in corrected(result).episodes if e.verdict.stands]
    assert standing == [(100, 400), (900, 1000)]


def test_an_event_goes_when_it_is_rejected_unless_another_reviewer_confirms_it(client, put):
    path = put("p1", [], groups=rhythm(("pause", 100, 104)) | sustained_level(0, 1500))
    assert kinds(path) == ["sustained_level", "pause"]
    client.answer(PATH, 0, "rejected")
    client.answer(PATH, 1, "rejected")
    assert kinds(path) == [] and len(client.events(PATH)) >= 2
    client.answer(PATH, 1, "confirmed", reviewer="second")
    assert kinds(path) == ["pause"]
    assert client.rows()["p1"]["flags"] == ["Alarms on which reviewers differ: 1"]


def test_a_rejected_event_that_grows_is_back_and_a_confirmed_one_that_is_lost_stays(client, put):
    put("p1", [], groups=rhythm(("vf", 100, 110, True), ("af", 300, 400)))
    client.answer(PATH, 0, "confirmed")
    client.answer(PATH, 1, "rejected")
    path = put("p1", [], groups=rhythm(("af", 300, 460)))
    assert kinds(path) == ["vf", "af"]
    view = client.view("recording", path=PATH)
    assert view["events"][0]["changed"] and view["events"][0]["pending"]
    assert [each["seen"]["kind"] for each in view["event_orphans"]] == ["vf"]


def test_noise_counts_as_not_analysed_and_hides_only_what_it_covers(client, put):
    path = put("p1", groups=rhythm(("pause", 1350, 1354), ("vf", 1390, 1450, True)))
    client.edit("noise", PATH, start_s=1310, end_s=1410)
    with open_result(path) as result:
        reviewed = corrected(result)
        assert result.summary.analysable_s - reviewed.summary.analysable_s == pytest.approx(100)
        assert "marked_noise" in [each.kind for each in reviewed.cautions]
    assert kinds(path) == ["vf", "possible_ischemia"]


def test_added_findings_count_as_the_analysis_s_own_do(client, put):
    path = put("p1", [])
    client.edit("finding", PATH, kind="af", start_s=0, end_s=300)
    client.edit("finding", PATH, kind="possible_ischemia", start_s=900, end_s=1200, lead="V5")
    client.edit("finding", PATH, kind="other", start_s=50, end_s=60, note="AV block, bed 12")
    with open_result(path) as result:
        reviewed = corrected(result)
        assert reviewed.rhythm.af_percent == pytest.approx(20, abs=0.5)
        assert reviewed.summary.burden_min == pytest.approx(5)
        assert reviewed.episodes[0].peak_uv == pytest.approx(-260, abs=40)
        assert "bed 12" not in str(reviewed.concerns)
    assert kinds(path) == ["possible_ischemia", "af", "other"]


def test_ischemia_added_where_no_level_was_measured_has_no_size(client, put, eventful_result):
    with open_result(eventful_result) as result:
        deviation_uv = np.where(result.st.time_s < 200, np.float32(np.nan), result.st.deviation_uv)
    path = put("p1", [], groups={"st": {"deviation_uv": deviation_uv}})
    client.edit("finding", PATH, kind="possible_ischemia", start_s=20, end_s=120, lead="V5")
    [concern] = client.rows()["p1"]["concerns"]
    assert "change of unmeasured size in V5" in concern["text"]
    client.view("hours", path=PATH)
    write_report(path, path.with_suffix(".html"))
    assert "0.0 mm" not in path.with_suffix(".html").read_text("utf-8")

    client.edit("finding", PATH, kind="possible_ischemia", start_s=900, end_s=1200, lead="V5")
    with open_result(path) as result:
        assert corrected(result).summary.deepest_uv == pytest.approx(-260, abs=40)
        assert findings(result)["st_episodes"][0]["peak_uv"] is None


def test_the_status_says_that_it_does_not_count_a_monitors_alarms(put, folder):
    keep_alarms(put("p1", []), [MonitorAlarm(1000)])
    [entry] = read_status(folder).recordings
    assert (entry.findings.alarms_standing, entry.cautions[-1].kind) == (0, "monitor_alarms")


def test_many_short_losses_are_a_caution_though_they_spare_the_st_level(put):
    lost = tuple(Span(start_s, start_s + 4.0) for start_s in range(0, 1500, 30))
    with open_result(put("p1", groups={"beats": {"unusable": lost}})) as result:
        assert result.not_analysed == ()
        assert result.cautions[0].text.startswith("No usable signal for 3 min, 13%")


def test_af_that_could_not_be_looked_for_is_not_shown_as_none(client, put):
    put("p1", groups={"rhythm": {"cautions": (Caution(kind="no_af", text="All is paced."),)}})
    assert client.figures(PATH)["AF"][0] == "Not ruled out"


def test_an_added_long_pause_is_urgent_where_the_rhythm_was_not_analysed(client, put):
    put("p1", [], groups={"rhythm": {"skipped": "No beats were found.", "events": ()}})
    client.edit("finding", PATH, kind="pause", start_s=100, end_s=104)
    assert [each["urgent"] for each in client.rows()["p1"]["concerns"]] == [False]
    client.edit("finding", PATH, kind="pause", start_s=200, end_s=260)
    assert [each["urgent"] for each in client.rows()["p1"]["concerns"]] == [True]


def test_only_a_signature_finishes_a_review_and_any_change_withdraws_it(client, put):
    path = put("p1", [])
    client.view("recording", path=PATH)
    assert review(path).state == "to_review"
    client.edit("open", PATH, reviewer="")
    assert review(path).state == "in_review"
    client.edit("conclude", PATH, text="Sinus rhythm.", shown="")
    client.sign(PATH)
    assert review(path).text.startswith("Signed by first on 20")
    pin = client.edit("pin", PATH, time_s=60)
    assert (review(path).state, review(path).review_changed) == ("in_review", True)
    client.edit("undo", PATH, id=pin)
    assert review(path).state == "signed"
    put("p1")
    assert review(path).text.startswith("Not signed. The recording was analysed again")
    assert review(path).conclusion == "Sinus rhythm."


def test_nobody_signs_or_overwrites_what_their_page_did_not_show(client, put):
    put("p1")
    view = client.view("signing", path=PATH)
    client.edit("conclude", PATH, text="Theirs.", shown="", reviewer="second")
    assert client.attempt("sign", PATH, seen=view["seen"]).status_code == 409
    assert client.attempt("conclude", PATH, text="Mine.", shown="").status_code == 409
    put("p1", [])
    stale = view["recording"]["version"]
    refused = client.attempt("relabel", PATH, template=0, beat_class="V", version=stale)
    assert "analysed again" in refused.json()["message"]


def test_a_log_that_was_cut_off_is_said_wherever_decisions_are_read(client, put, folder):
    path = put("p1")
    client.decide(PATH, 0, "ischemic")
    client.sign(PATH)
    log = folder / "reviews" / "p1.decisions.jsonl"
    log.write_bytes(log.read_bytes()[:-40])
    with open_result(path) as result:
        exported = [each["text"] for each in findings(result)["cautions"]]
    on_page = client.alarm(PATH, 0)["recording"]["warnings"]
    for said in (exported, on_page, client.rows()["p1"]["cautions"]):
        assert any("cut off or damaged at line 2" in each for each in said)
    assert review(path).state == "in_review"


def test_a_review_of_another_recording_of_that_name_changes_nothing(client, put):
    put("p1", [], start="2026-03-01T08:00:00")
    client.edit("noise", PATH, start_s=0, end_s=1500)
    client.sign(PATH)
    with open_result(put("p1", start="2026-04-01T08:00:00", samples="a b 1:00")) as result:
        assert corrected(result).summary.alarms_standing == 2
        assert "other_recording" in [each.kind for each in corrected(result).cautions]
        assert read_review(result).state == "to_review"


def test_a_review_outlasts_a_corrected_clock(client, put):
    put("p1", start="2026-03-01T08:00:00", samples="a marks 1:00")
    client.decide(PATH, 0, "artifact")
    with open_result(put("p1", start="2026-03-01T09:00:00", samples="b marks 1:00")) as result:
        assert corrected(result).summary.alarms_standing == 1


def test_the_diary_joins_the_recorder_s_marks_and_a_table(client, put):
    put("p1", start="2026-03-01T23:50:00", marks=(Mark(time_s=30, text="Button"),))
    table = "Time;Symptom;Activity\r\n00:07;Oppression à la poitrine;stairs\r\n23:55:30;;\r\n"
    upload = {"name": "d.csv", "content": base64.b64encode(table.encode("cp1252")).decode()}
    assert len(client.edit("diary-file", PATH, **upload)) == 2
    assert client.edit("diary-file", PATH, **upload) == []
    rows = client.view("diary", path=PATH)["diary"]
    assert [(row["time_s"], row["text"], row["kinds"]) for row in rows] == [
        (30, "Button", []),
        (330, "Button", []),
        (1020, "Oppression à la poitrine; stairs", ["possible_ischemia", "uncertain"]),
    ]


@pytest.mark.parametrize(
    ("route", "fields", "message"),
    [
        ("noise", {"start_s": 2000, "end_s": 2100}, "inside the recording"),
        ("finding", {"kind": "gout", "start_s": 1, "end_s": 2}, "kind must be one of"),
        ("finding", {"kind": "other", "start_s": 1, "end_s": 2}, "Say in the note"),
        ("relabel", {"template": 999, "beat_class": "N"}, "no template 1000"),
        ("relabel", {"start_s": -9, "end_s": -8, "beat_class": "N"}, "no beat there"),
        ("pin", {"time_s": 5, "lead": "V9"}, "no lead V9"),
        ("diary-file", {"content": b"time_s,symptom\n9000,pain"}, "d.csv, line 2: its time"),
        ("diary-file", {"content": b"time_s,mood\n90,fine"}, "d.csv: no column is named symptom"),
    ],
)
def test_a_change_that_makes_no_sense_is_refused_and_not_logged(
    client, shared, route, fields, message
):
    if "content" in fields:
        fields = {"name": "d.csv", "content": base64.b64encode(fields["content"]).decode()}
    answer = client.attempt(route, PATH, **fields)
    assert answer.status_code == 409 and message in answer.json()["message"]
    assert review(shared).state == "to_review"
