import pytest

from holter.core import Verdict
from holter.storage.reviews.monitor_alarms import MonitorAlarm, keep_alarms
from tests.review.scripted import episode, fail, rhythm, sustained_level


def test_the_most_urgent_comes_first_and_the_failed_before_the_quiet(client, put, folder):
    put("a-quiet", [])
    put("b-explained", [episode(0, 300, 560, Verdict.POSITIONAL)])
    put("c-rate", [episode(0, 300, 560, Verdict.RATE_RELATED)])
    put("d-ischemia", patient="P-17")
    fail(folder, "e-failed", "e-failed.hea: cut short.")
    rows = client.rows()
    assert list(rows) == ["d-ischemia", "c-rate", "e-failed", "a-quiet", "b-explained"]
    first = rows["d-ischemia"]
    assert (first["patient"], first["standing"], first["explained"]) == ("P-17", 2, 1)
    assert rows["e-failed"]["failed"] and rows["e-failed"]["problem"] == "e-failed.hea: cut short."


def test_rhythm_and_st_rank_together_and_only_a_signature_moves_one_down(client, put):
    put("a-quiet", [])
    put("b-af", [], groups=rhythm(("af", 100, 700)))
    put("c-ischemia")
    put("d-level", [], groups=sustained_level(0, 1500))
    put("e-vf", [], groups=rhythm(("vf", 100, 130, True)))
    rows = client.rows()
    assert list(rows) == ["e-vf", "d-level", "c-ischemia", "b-af", "a-quiet"]
    assert {row["review"] for row in rows.values()} == {"to_review"}
    client.answer("e-vf.h5", 0, "confirmed")
    client.answer("d-level.h5", 0, "rejected")
    assert list(client.rows()) == ["e-vf", "c-ischemia", "b-af", "a-quiet", "d-level"]
    client.sign("e-vf.h5")
    assert list(client.rows())[-1] == "e-vf"


def test_counts_and_agreement_follow_decisions(client, put):
    put("p1")
    assert client.rows()["p1"]["pending"] == 2
    client.decide("p1.h5", 0, "ischemic")
    client.decide("p1.h5", 0, "artifact", reviewer="second")
    client.decide("p1.h5", 1, "unsure")
    client.decide("p1.h5", 2, "ischemic")
    row = client.rows()["p1"]
    assert [row[name] for name in ("pending", "reviewed", "ischemic", "unsure")] == [0, 3, 2, 1]
    assert row["flags"] == ["Alarms on which reviewers differ: 1"]
    agreement = {each.pop("verdict"): each for each in client.view("worklist")["agreement"]}
    assert agreement["possible_ischemia"] == {"decisions": 2, "agreed": 1, "ischemic": 1}
    assert agreement["positional"] == {"decisions": 1, "agreed": 0, "ischemic": 1}


@pytest.mark.parametrize("kept", [0, 0.5])
def test_a_damaged_result_shows_a_message_and_the_rest_works(client, put, kept):
    put("good")
    path = put("bad")
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    rows = client.rows()
    assert rows["good"]["standing"] == 2
    assert rows["bad"]["failed"] and "bad.h5: damaged" in rows["bad"]["problem"]
    for name, cause in (("bad.h5", "damaged"), ("missing.h5", "no such result")):
        answer = client.get("/api/recording", params={"path": name})
        assert answer.status_code == 404 and f"{name}: {cause}" in answer.json()["message"]


def test_two_results_of_one_name_are_reviewed_apart(client, put):
    put("p1")
    put("night 2 #é/p1")
    one, other = (row["path"] for row in client.view("worklist")["rows"])
    client.decide(one, 0, "ischemic")
    assert [client.alarms(path)[0]["findings"] for path in (one, other)] == [["ischemic"], []]


def test_a_damaged_list_of_monitor_alarms_hides_none_of_ours(client, put, folder):
    keep_alarms(put("p1"), [MonitorAlarm(9000)])
    assert client.rows()["p1"]["standing"] == 3
    (folder / "reviews" / "p1.monitor-alarms.json").write_text("{")
    row = client.rows()["p1"]
    assert row["standing"] == 2 and "monitor's alarms are not shown" in row["flags"][0]
    assert row["flags"][0] in client.view("recording", path="p1.h5")["recording"]["warnings"]


def test_an_empty_folder_says_so(client):
    view = client.view("worklist")
    assert not view["rows"] and "no results" in view["problem"]
