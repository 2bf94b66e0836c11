from concurrent.futures import ThreadPoolExecutor

import pytest

from holter.core import Verdict
from holter.storage import findings, open_result
from holter.storage.reviews.decisions_log import read_log
from holter.storage.reviews.monitor_alarms import MonitorAlarm, keep_alarms
from tests.review.scripted import EPISODES, episode, rhythm


def test_a_decision_settles_its_alarm_and_is_exported(client, put):
    path = put("p1")
    client.decide("p1.h5", 0, "ischemic", note=" chest pain ")
    assert [alarm["pending"] for alarm in client.alarms("p1.h5")] == [False, True, False]
    with open_result(path) as result:
        (exported,) = findings(result)["decisions"]
    assert (exported["event"], exported["note"], exported["reviewer"]) == (1, "chest pain", "first")


def test_only_its_reviewer_undoes_a_decision(client, put):
    put("p1")
    client.decide("p1.h5", 0, "unsure")
    undo = {"path": "p1.h5", "id": client.decide("p1.h5", 0, "artifact")}
    assert client.post("/api/undo", json=undo | {"reviewer": "second"}).status_code == 409
    assert client.alarms("p1.h5")[0]["findings"] == ["artifact"]
    assert client.post("/api/undo", json=undo | {"reviewer": "first"}).is_success
    assert client.alarms("p1.h5")[0]["findings"] == ["unsure"]


def test_two_reviewers_under_one_login_name_do_not_overwrite_each_other(client, put):
    put("p1")
    for decision in [client.decision("p1.h5", 0, each) for each in ("ischemic", "artifact")]:
        client.post("/api/decide", json=decision).raise_for_status()
    assert client.alarms("p1.h5")[0]["findings"] == ["artifact", "ischemic"]


def test_a_page_left_open_can_not_decide_on_a_result_that_it_did_not_show(client, put):
    path = put("p1")
    decision = client.decision("p1.h5", 0, "artifact")
    put("p1", EPISODES[:-1])
    answer = client.post("/api/decide", json=decision)
    assert answer.status_code == 409 and "analysed again" in answer.json()["message"]
    assert not read_log(path).standing


def test_reprocessing_reopens_a_changed_alarm_and_keeps_a_decision_whose_alarm_went(client, put):
    put("p1")
    client.decide("p1.h5", 0, "artifact")
    client.decide("p1.h5", 1, "ischemic")
    assert client.rows()["p1"]["pending"] == 0
    put("p1", [episode(0, 800, 1200, Verdict.POSITIONAL)])
    view = client.view("recording", path="p1.h5")
    assert [(each["changed"], each["pending"]) for each in view["alarms"]] == [(True, True)]
    assert [(each["finding"], each["status"]) for each in view["orphans"]] == [("ischemic", "gone")]
    row = client.rows()["p1"]
    assert (row["pending"], row["ischemic"], len(row["flags"])) == (1, 1, 2)


def test_every_view_is_of_one_whole_result_while_it_is_being_replaced(client, put):
    put("p1")
    versions = [EPISODES[:1], EPISODES] * 4
    with ThreadPoolExecutor(1) as analysis:
        replaced = analysis.submit(lambda: [put("p1", each) for each in versions])
        seen = {len(client.alarms("p1.h5"))}
        while not replaced.done():
            seen.add(len(client.alarms("p1.h5")))
    assert replaced.result() and seen <= {1, 3}


def test_a_monitors_alarm_on_one_of_ours_is_one_alarm(client, put):
    keep_alarms(put("p1"), [MonitorAlarm(1000, lead="V5")])
    alarms = client.alarms("p1.h5")
    assert [(each["origin"], each["monitor"]) for each in alarms if each["stands"]] == [
        ("holter", ["00:16:40"]),
        ("holter", []),
    ]
    assert client.rows()["p1"]["standing"] == 2
    keep_alarms(put("p1"), [MonitorAlarm(0, 1500)])
    assert client.rows()["p1"]["monitor"] == 1


def test_an_explained_episode_does_not_swallow_a_monitors_alarm_that_stands(client, put):
    keep_alarms(put("p1", [episode(0, 900, 1180, Verdict.POSITIONAL)]), [MonitorAlarm(1000)])
    listed = [(each["origin"], each["pending"]) for each in client.alarms("p1.h5")]
    assert listed == [("monitor", True), ("holter", False)]


def test_a_decision_on_a_monitors_alarm_is_kept_when_we_come_to_raise_it_too(client, put):
    keep_alarms(put("p1", []), [MonitorAlarm(1000, lead="V5")])
    client.decide("p1.h5", 0, "ischemic")
    assert [each["kind"] for each in client.rows()["p1"]["concerns"]] == ["possible_ischemia"]
    put("p1", [episode(0, 900, 1180, Verdict.RATE_RELATED)])
    decided = {each["origin"]: len(each["decisions"]) for each in client.alarms("p1.h5")}
    assert decided == {"holter": 0, "monitor": 1}
    assert client.rows()["p1"]["standing"] == 1


def test_like_alarms_move_the_same_leads_the_same_way_and_are_decided_together(client, put):
    shapes = [("V5", -250), ("V5", -200), ("V5", 200), ("II", -240), ("V5", -600), ("V5", -130)]
    episodes = [
        episode(i, 100 + 200 * i, 200 + 200 * i, lead=lead, peak_uv=peak_uv)
        for i, (lead, peak_uv) in enumerate(shapes)
    ]
    put("p1", episodes)
    like = client.view("like", path="p1.h5", key=client.alarms("p1.h5")[0]["key"])["like"]
    assert [each["start_s"] for each in like] == [300, 1100]
    ids = client.edit("decide", **client.decision("p1.h5", 0, "positional", also=_keys(like)))
    assert client.rows()["p1"]["standing"] == 3
    client.edit("undo", "p1.h5", id=ids)
    assert client.rows()["p1"]["standing"] == 6


def test_an_alarm_at_a_turn_is_like_only_others_at_a_turn(client, put):
    put("p1", [episode(i, start_s, start_s + 60) for i, start_s in enumerate((305, 565, 900))])
    like = client.view("like", path="p1.h5", key=client.alarms("p1.h5")[0]["key"])["like"]
    assert [(each["start_s"], each["unticked"]) for each in like] == [(565, False)]


def test_an_alarm_that_changed_after_a_decision_is_never_decided_with_others(client, put):
    """A decision on all of them would replace the earlier one, which their screen does not show."""

    def analyse(length_s):
        episodes = [episode(0, 100, 200), episode(1, 700, 700 + length_s)]
        put("p1", episodes, groups=rhythm(("af", 0, 400), ("af", 900, 900 + length_s)))

    analyse(100)
    client.decide("p1.h5", 1, "ischemic")
    client.answer("p1.h5", 1, "confirmed")
    analyse(200)
    for first, changed, *_ in (client.alarms("p1.h5"), client.events("p1.h5")):
        assert changed["changed"] and changed["pending"]
        assert client.view("like", path="p1.h5", key=first["key"])["like"] == []


def test_a_minor_event_that_waits_again_is_listed_however_short(client, put):
    put("p1", [], groups=rhythm(("bigeminy", 10, 20)))
    client.answer("p1.h5", 0, "confirmed")
    longer = [("bigeminy", 100 * n, 100 * n + 50) for n in range(1, 6)]
    put("p1", [], groups=rhythm(("bigeminy", 10, 30), *longer))
    view = client.view("recording", path="p1.h5")
    assert view["waiting"] == 1
    assert [each["start_s"] for each in view["events"] if each["pending"]] == [10]


def _keys(alarms):
    return [each["key"] for each in alarms]


@pytest.mark.parametrize(
    "wrong",
    [{"finding": "fine"}, {"reviewer": " "}, {"note": "x" * 2001}],
    ids=["finding", "reviewer", "note"],
)
def test_a_bad_decision_is_refused_by_the_name_of_its_field(client, put, wrong):
    path = put("p1")
    answer = client.post("/api/decide", json=client.decision("p1.h5", 0, "unsure") | wrong)
    assert answer.status_code == 422 and answer.json()["message"].startswith(*wrong)
    assert not read_log(path).standing
