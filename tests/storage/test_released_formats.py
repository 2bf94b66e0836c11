"""What a release stored opens, whole, in this one. Never write `format_1.zip` again.

It is an output folder for a simulated recording, with that release's JSON export beside the result.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from holter.review import write_report
from holter.storage import findings, open_result, read_status
from holter.storage.result.stages import STAGES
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
