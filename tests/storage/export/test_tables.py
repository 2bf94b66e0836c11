import csv
import json
import os
import shutil

import h5py
import pytest
from typer.testing import CliRunner

from holter.cli.app import app
from holter.storage import findings, open_result, write_csv_tables
from holter.storage.result.draft import Draft
from holter.storage.reviews.alarms import episodes_by_event, event_alarm
from holter.storage.reviews.decisions import decide


@pytest.fixture
def result(eventful_result, tmp_path):
    path = shutil.copy(eventful_result, tmp_path / "night 1.é.h5")
    with h5py.File(path, "r+") as file:
        file.attrs["id"] = "=1+1"
    with open_result(path) as opened:
        yield opened


def table(paths, name):
    [path] = [path for path in paths if path.name.endswith(f".{name}.csv")]
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_the_json_is_strict_and_holds_the_promised_keys(result):
    found = json.loads(json.dumps(findings(result), allow_nan=False))
    assert found["duration_s"] == 1500
    assert len(found["beats_s"]) == len(found["beat_labels"]) > 1500
    assert "time_s" in found["position_changes"][0]
    assert {"lead", "start_s", "end_s", "peak_uv", "verdict"} <= set(found["st_episodes"][0])


def test_tables_hold_the_findings_and_decisions_and_no_formula(result, tmp_path):
    alarm = event_alarm(episodes_by_event(result.episodes)[0])
    decide(result, alarm, "unsure", reviewer="@desk", note='=A1, "µ"\nsecond line')
    paths = write_csv_tables(result, tmp_path / "tables")
    peaks_uv = [float(row["peak_uv"]) for row in table(paths, "episodes")]
    assert peaks_uv == pytest.approx([episode.peak_uv for episode in result.episodes], abs=0.01)
    assert len(table(paths, "st_trend")) == result.st.level_uv.size
    assert table(paths, "summary")[0]["id"] == "'=1+1"
    [row] = table(paths, "decisions")
    assert (row["leads"].split(";"), row["verdict"]) == (list(alarm.leads), alarm.verdict)
    assert {(each["event"], each["decision"]) for each in table(paths, "episodes")} == {
        ("0", "unsure"),
        ("1", ""),
    }
    assert (row["reviewer"], row["note"]) == ("'@desk", '\'=A1, "µ"\nsecond line')


def test_a_name_that_is_not_text_neither_stops_the_export_nor_reaches_the_terminal(
    eventful_result, tmp_path
):
    name = os.fsdecode(b"caf\xe9\x1b[2J")
    path = shutil.copy(eventful_result, tmp_path / f"{name}.h5")
    with Draft.open(path) as draft:
        draft.set_attributes(id=name)
    done = CliRunner().invoke(app, ["export", str(path), "--csv", str(tmp_path)])
    assert done.exit_code == 0
    assert "caf??[2J.summary.csv" in done.stdout
    assert table(list(tmp_path.glob("*.csv")), "summary")[0]["id"].startswith("caf")
