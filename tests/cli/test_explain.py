import json
import shutil

import pytest
from typer.testing import CliRunner

from holter.cli.app import app
from holter.core import HolterError
from holter.storage.reviews.monitor_alarms import MonitorAlarm, kept_alarms
from holter.tasks import explain

# In ischemia, in the shifted posture, in quiet time, in a lead that is not there, beyond the end.
TABLE = "time_s,end_s,lead\n1000,,v5\n320,540,V5\n100,,\n330,,V9\n9000,,\n"
VERDICTS = ["possible_ischemia", "positional", "uncertain", "uncertain", "uncertain"]


@pytest.fixture
def paths(eventful_result, tmp_path):
    (tmp_path / "alarms.csv").write_text(TABLE)
    return shutil.copy(eventful_result, tmp_path / "p1.h5"), tmp_path / "alarms.csv"


def run(paths, *options):
    return CliRunner().invoke(app, ["explain", *map(str, paths), *options])


def test_json_holds_a_verdict_for_each_alarm_in_the_tables_order(paths):
    before = paths[0].read_bytes()
    listed = json.loads(run(paths, "--json").stdout)
    assert [each["time_s"] for each in listed] == [1000, 320, 100, 330, 9000]
    assert [each["verdict"] for each in listed] == VERDICTS
    assert "at a position change at 00:0" in listed[1]["reason"]
    assert "no lead V9" in listed[3]["reason"]
    assert "outside the recording" in listed[4]["reason"]
    assert paths[0].read_bytes() == before


def test_the_table_ends_with_a_count_and_the_alarms_are_kept(paths):
    assert run(paths).stdout.endswith("Standing: 4. Explained: 1.\n")
    assert MonitorAlarm(320, 540, "V5") in kept_alarms(paths[0])


def test_python_gives_the_same_verdicts_and_need_not_keep_the_alarms(paths):
    assert [each.verdict for each in explain(*paths, keep=False)] == VERDICTS
    assert kept_alarms(paths[0]) == []
    explain(*paths)
    assert len(kept_alarms(paths[0])) == len(VERDICTS)


def test_ischemia_keeps_an_alarm_in_any_lead(paths):
    paths[1].write_text("time_s,lead\n1000,aVL\n1000,CM5\n")
    assert {each.verdict for each in explain(*paths)} == {"possible_ischemia"}


def test_no_alarms_give_an_empty_list(paths):
    paths[1].write_text("time_s\n")
    assert json.loads(run(paths, "--json").stdout) == []


def test_verdicts_are_given_where_the_alarms_can_not_be_kept(paths):
    (paths[0].parent / "reviews").write_text("a file in the folder's place")
    outcome = run(paths, "--json")
    assert len(json.loads(outcome.stdout)) == len(VERDICTS)
    assert "Not kept for the review" in outcome.stderr


def test_a_bad_table_is_named_and_nothing_is_kept(paths):
    paths[1].write_text("time_s\n100\nsoon\n")
    with pytest.raises(HolterError, match=r"alarms\.csv"):
        explain(*paths)
    assert kept_alarms(paths[0]) == []
