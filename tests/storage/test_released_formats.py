"""What a release stored opens, whole, in this one. Never write a `format_N.zip` again.

Each is an output folder for a simulated recording, with its release's JSON export by the result.
`format_2.zip` also has a failed recording, a copy, a schedule, an undelivered notification, and a
signed review with every kind of entry.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from holter.review import write_report
from holter.storage import corrected, findings, open_result, read_status
from holter.storage.derived.summary import summarise
from holter.storage.index.catalogue import Catalogue
from holter.storage.index.folder import OutputFolder
from holter.storage.index.health import read_schedule
from holter.storage.index.outbox import read_outbox
from holter.storage.result.publishing import is_intact
from holter.storage.result.stages import STAGES
from holter.storage.reviews.decisions_log import read_log
from holter.storage.reviews.monitor_alarms import MonitorAlarm, kept_alarms


@pytest.fixture
def folder(tmp_path):
    shutil.unpack_archive(Path(__file__).with_name("format_1.zip"), tmp_path)
    return tmp_path


def as_much_as(now, then):
    """`now`, less the keys that have been added since."""
    if isinstance(then, dict):
        return {key: as_much_as(now[key], value) for key, value in then.items()}
    if isinstance(then, list):
        return [as_much_as(*pair) for pair in zip(now, then, strict=True)]
    return now


def test_the_findings_and_decisions_are_as_they_were(folder):
    then = json.loads((folder / "findings.json").read_text())
    with open_result(folder / "night.h5") as result:
        assert as_much_as(findings(result), then) == then
    assert [each["finding"] for each in then["decisions"]] == ["ischemic"]


def test_a_review_does_not_make_findings_that_were_never_sought_count_as_none(folder):
    with open_result(folder / "night.h5") as result:
        assert summarise(corrected(result)).st_findings is None


def test_every_group_and_signal_opens(folder):
    with open_result(folder / "night.h5") as result:
        for stage in STAGES.keys() - {"read", "verdicts"}:
            assert getattr(result, stage).stage == stage
        assert np.ptp(result.raw(0, 45_000), axis=1).min() > 500
        assert result.averaged_beats.read(0, 90).shape[:2] == (90, 2)
    write_report(folder / "night.h5", folder / "report.html")
    assert "desk 1" in (folder / "report.html").read_text("utf-8")


def test_the_catalogue_own_settings_and_monitor_alarms_open(folder):
    status = read_status(folder)
    assert [(each.name, each.patient) for each in status.recordings] == [("night", "p1")]
    assert status.last_run.finished
    assert status.own_settings == {"p1": {"st": {"protocol": "edb"}}}
    assert kept_alarms(folder / "night.h5") == [MonitorAlarm(600, None, "V5")]


class TestFormat2:
    @pytest.fixture
    def folder(self, tmp_path):
        shutil.unpack_archive(Path(__file__).with_name("format_2.zip"), tmp_path)
        return tmp_path

    def test_the_findings_and_the_review_are_as_they_were(self, folder):
        then = json.loads((folder / "findings.json").read_text())
        # Each release words these itself, or works them out from the review with its own methods.
        for key in ("concerns", "cautions", "summary", "rhythm", "rhythm_events", "hrv"):
            del then[key]
        del then["automatic"]["concerns"], then["automatic"]["cautions"]
        with open_result(folder / "night.h5") as result:
            assert as_much_as(findings(result), then) == then
        assert (then["review"]["state"], len(then["review"]["diary"])) == ("signed", 2)

    def test_every_group_and_signal_opens(self, folder):
        assert is_intact(folder / "night.h5")
        with open_result(folder / "night.h5") as result:
            for stage in STAGES.keys() - {"read", "verdicts"}:
                assert getattr(result, stage).stage == stage
            assert result.skipped.keys() == {"vcg"}
            assert np.nanmax(result.motion.tilt_deg) > 45
            for read in (result.raw, result.denoised_signal.read, result.vcg_signal.read):
                assert np.ptp(read(0, 78_000), axis=1).min() > 500
            assert result.averaged_beats.read(0, 78).shape[:2] == (78, 2)
        write_report(folder / "night.h5", folder / "report.html")
        assert "Ischemia and a pause." in (folder / "report.html").read_text("utf-8")

    def test_every_kind_of_entry_in_the_log_is_read_and_applied(self, folder):
        log = read_log(folder / "night.h5")
        assert log.unreadable_lines == []
        # One more decision was replaced, and noise over the ischemia was undone.
        assert [each.action for each in log.entries] == [
            *("open", "decide", "decide_event", "relabel", "noise"),
            *("add", "pin", "diary", "conclude", "sign"),
        ]
        with open_result(folder / "night.h5") as automatic:
            result = corrected(automatic)
            kinds = {each.kind for each in result.concerns}
            assert kinds >= {"pause", "ventricular_run", "possible_ischemia", "af"}
            assert result.summary.premature == automatic.summary.premature + 2
            assert result.noise_s.tolist() == [[60, 80]]
            assert [e.answers for e in result.events if e.event.kind == "pause"] == [{"confirmed"}]
        assert kept_alarms(folder / "night.h5") == [MonitorAlarm(540, 600, "V5")]

    def test_the_catalogue_and_the_folders_other_files_open(self, folder):
        status, output = read_status(folder), OutputFolder(folder)
        empty, night = status.recordings
        assert (empty.state, "the file is empty" in empty.error) == ("failed", True)
        assert (night.patient, night.review_state, night.urgent) == ("P001", "signed", True)
        assert [each.name for each in night.copies] == ["second copy.edf"]
        assert status.own_settings == {"P001": {"st": {"protocol": "edb"}}}

        catalogue = Catalogue(output)
        assert list(catalogue.runs().values()) == [status.last_run]
        kept = catalogue.reviews()[night.result]
        assert (kept.findings.beats, kept.concerns[0].kind) == (924, "pause")
        assert read_schedule(output).cron == "0 2 * * *"
        assert [each.kind for each in read_outbox(output).waiting] == ["run"]
