import json
import subprocess
import sys

import pytest

from holter.core import HolterError, Verdict
from holter.core.errors import NewerFormatError
from holter.storage import corrected, open_result
from holter.storage.reviews.decisions import decisions_for, identity
from holter.storage.reviews.decisions_log import log_entries, log_undo, read_log
from holter.storage.reviews.entries import Answer, EventDecision, Finding
from holter.storage.reviews.events import st_events
from tests.review.scripted import bare_result, decide_on, episode, scripted, sustained_level

# As the first release writes it. Every later one must read it.
FORMAT_1 = (
    '{"format_version": 1, "action": "decide", "id": "5f0c", "at": "2026-03-02T08:15:00+00:00", '
    '"reviewer": "first", "finding": "ischemic", "note": "pain", "alarm": {"origin": "holter", '
    '"start_s": 600.0, "end_s": 900.0, "leads": ["V5"], "verdict": "possible_ischemia", '
    '"peak_uv": -250.0}, "result_fingerprint": "0dc1", "recording": "undated, 3600 s", '
    '"replaces": []}\n'
)


@pytest.fixture
def path(tmp_path):
    return bare_result(tmp_path / "p1.h5", [episode(0, 600, 900), episode(1, 2000, 2200)])


@pytest.fixture
def log(path):
    (path.parent / "reviews").mkdir()
    return path.parent / "reviews" / "p1.decisions.jsonl"


def standing(path):
    with open_result(path) as result:
        return [(each.decision.finding, each.event, each.status) for each in decisions_for(result)]


def test_a_log_of_the_first_format_is_read(path, log):
    log.write_text(FORMAT_1)
    assert standing(path) == [("ischemic", 0, "current")]


def test_a_decision_records_who_when_and_the_result(path, log):
    decide_on(path, 1, Finding.ARTIFACT, "second", 'a "loose"\nelectrode')
    entry = json.loads(log.read_text())
    with open_result(path) as result:
        assert entry["result_fingerprint"] == result.stage_attributes("fingerprint")["verdicts"]
    assert (entry["reviewer"], entry["note"]) == ("second", 'a "loose"\nelectrode')
    assert entry["at"].endswith("+00:00")
    assert entry.keys() >= json.loads(FORMAT_1).keys()


@pytest.mark.parametrize(
    ("episodes", "event", "status"),
    [
        ([episode(0, 100, 200), episode(1, 605, 890, peak_uv=-240)], 1, "current"),
        ([episode(0, 600, 1100)], 0, "changed"),
        ([episode(0, 600, 900, Verdict.POSITIONAL)], 0, "changed"),
        ([episode(0, 600, 900, peak_uv=-400)], 0, "changed"),
        ([episode(0, 600, 900), episode(0, 650, 800, lead="V4")], 0, "changed"),
        ([episode(0, 600, 680), episode(1, 750, 900)], 1, "changed"),
        ([episode(0, 100, 2000, lead="II"), episode(1, 602, 900)], 1, "current"),
        ([episode(0, 900, 1200)], None, "gone"),
        ([], None, "gone"),
    ],
    ids=[
        "renumbered",
        "longer",
        "cleared",
        "deeper",
        "spread",
        "split",
        "covered",
        "moved",
        "none",
    ],
)
def test_a_decision_follows_its_episode_through_reprocessing(path, episodes, event, status):
    decide_on(path, 0, Finding.ISCHEMIC)
    bare_result(path, episodes)
    assert standing(path) == [("ischemic", event, status)]


def test_both_decisions_are_kept_when_their_alarms_merge(path):
    decide_on(path, 0, Finding.ISCHEMIC)
    decide_on(path, 1, Finding.ARTIFACT)
    bare_result(path, [episode(0, 600, 2200)])
    assert standing(path) == [("ischemic", 0, "changed"), ("artifact", 0, "changed")]


def test_a_decision_does_not_settle_another_recording_of_the_same_name(path):
    decide_on(path, 0, Finding.ARTIFACT)
    bare_result(path, [episode(0, 600, 900)], n_samples=2_000_000)
    assert standing(path) == [("artifact", 0, "changed")]


def test_a_decision_does_not_settle_other_samples_of_the_same_start_and_length(
    eventful_result, tmp_path
):
    path = scripted(eventful_result, tmp_path / "p1.h5", samples="head first 1:00")
    decide_on(path, 1, Finding.ARTIFACT)
    scripted(eventful_result, path, samples="head second 1:00")
    assert standing(path) == [("artifact", 1, "changed")]


def test_the_summary_counts_a_confirmed_st_finding_that_reprocessing_lost(
    eventful_result, tmp_path
):
    path = scripted(eventful_result, tmp_path / "p1.h5", groups=sustained_level(100, 700))
    with open_result(path) as result:
        by = {"reviewer": "first", "recording": identity(result)}
        (judged,) = st_events(result.st.findings)
    log_entries(path, EventDecision(finding=Answer.CONFIRMED, event=judged.event, **by))
    with open_result(scripted(eventful_result, path)) as result:
        assert (result.summary.st_findings, corrected(result).summary.st_findings) == (0, 1)


def test_a_reviewer_replaces_only_their_own_decision_and_undo_brings_it_back(path, log):
    decide_on(path, 0, Finding.UNSURE, "first")
    decide_on(path, 0, Finding.ARTIFACT, "second")
    before = log.read_bytes()
    latest = decide_on(path, 0, Finding.ISCHEMIC, "first")
    assert [finding for finding, *_ in standing(path)] == ["artifact", "ischemic"]
    with pytest.raises(HolterError, match="first's"):
        log_undo(path, latest.id, "second")
    log_undo(path, latest.id, "first")
    assert [finding for finding, *_ in standing(path)] == ["unsure", "artifact"]
    assert log.read_bytes().startswith(before)
    with pytest.raises(HolterError, match="already been undone"):
        log_undo(path, latest.id, "first")


def test_a_line_cut_short_by_a_crash_spoils_no_other(path, log):
    log.write_text(FORMAT_1 + FORMAT_1[:70])
    decide_on(path, 1, Finding.ARTIFACT)
    assert standing(path) == [("ischemic", 0, "current"), ("artifact", 1, "current")]
    assert read_log(path).unreadable_lines == [2]


def test_a_log_from_a_later_release_is_refused(path, log):
    log.write_text(FORMAT_1.replace('"format_version": 1', '"format_version": 2'))
    with pytest.raises(NewerFormatError, match="Upgrade"):
        decide_on(path, 0, Finding.UNSURE)


def test_a_decision_that_can_not_be_saved_says_so(path, log):
    log.parent.rmdir()
    log.parent.touch()
    with pytest.raises(HolterError, match=r"p1\.decisions\.jsonl"):
        decide_on(path, 0, Finding.UNSURE)


def test_two_processes_deciding_at_once_lose_nothing(path):
    script = """
import sys
from dataclasses import replace
from pathlib import Path
from holter.storage.reviews.decisions_log import log_entries, read_log
path, name = Path(sys.argv[1]), sys.argv[2]
first = read_log(path).standing[0]
for i in range(40):
    log_entries(path, replace(first, id=f"{name}{i}", note=name * 9000))
"""
    decide_on(path, 0, Finding.UNSURE)
    writers = [subprocess.Popen([sys.executable, "-c", script, path, name]) for name in "ab"]
    assert [writer.wait() for writer in writers] == [0, 0]
    assert (len(read_log(path).standing), read_log(path).unreadable_lines) == (81, [])
