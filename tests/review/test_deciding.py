from concurrent.futures import ThreadPoolExecutor

import pytest

from holter.core import Verdict
from holter.storage import open_result
from holter.storage import findings
from holter.storage.reviews.decisions_log import read_log
from holter.storage.reviews.monitor_alarms import MonitorAlarm, keep_alarms
from tests.review.scripted import EPISODES, episode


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


def test_a_monitors_alarm_is_decided_apart_from_ours(client, put):
    keep_alarms(put("p1"), [MonitorAlarm(1000, lead="V5")])
    assert [each["origin"] for each in client.alarms("p1.h5")[:2]] == ["holter", "monitor"]
    client.decide("p1.h5", 1, "ischemic")
    assert [each["findings"] for each in client.alarms("p1.h5")[:2]] == [[], ["ischemic"]]
    put("p1", [episode(0, 900, 1180, Verdict.RATE_RELATED)])
    assert [each["changed"] for each in client.alarms("p1.h5")] == [False, True]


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
