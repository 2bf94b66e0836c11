import csv
import io
import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from holter.cli.app import app
from holter.core import BeatClass, HolterError
from holter.storage import cohort_table, findings, open_result
from holter.storage.reviews.decisions import identity
from holter.storage.reviews.decisions_log import log_entries
from holter.storage.reviews.entries import Relabel
from holter.storage.reviews.review import sign
from tests.recordings import analysed, write_record


@pytest.fixture
def folder(eventful_result, tmp_path):
    """A result of the first release, one untouched, one corrected and signed, and one damaged."""
    shutil.unpack_archive(Path(__file__).parents[1] / "format_1.zip", tmp_path)
    shutil.copy(eventful_result, tmp_path / "=plain.h5")
    with open_result(shutil.copy(eventful_result, tmp_path / "signed.h5")) as result:
        ectopic_s = result.beats.time_s[result.rhythm.beat_class == BeatClass.V]
        steps_ms = Relabel.steps(ectopic_s[:5])
        log_entries(
            result.path,
            Relabel(reviewer="desk", recording=identity(result), beat_class="N", steps_ms=steps_ms),
        )
        sign(result, "desk")
    (tmp_path / "cut.h5").write_bytes(eventful_result.read_bytes()[:50_000])
    return tmp_path


def test_a_row_holds_what_the_recordings_own_export_does(folder):
    table = cohort_table(folder).set_index("recording")
    for name in ("=plain", "signed"):
        with open_result(folder / f"{name}.h5") as result:
            found, row = findings(result), table.loc[name]
        assert row.ventricular_beats == found["beat_classes"].count("V") > 10
        assert row.rmssd_ms == pytest.approx(found["summary"]["rmssd_ms"], abs=1e-3)
        assert row.qt_ms == pytest.approx(found["qt"]["median_qt_ms"], abs=1e-3)
        assert row.st_alarms_standing == found["summary"]["alarms_standing"] > 0
        assert row.findings == "; ".join(each["text"] for each in found["concerns"])
    assert row.automatic_ventricular_beats == row.ventricular_beats + 5
    assert found["automatic"]["summary"]["ventricular"] == row.automatic_ventricular_beats
    assert (row.review_state, row.signed_by) == ("signed", "desk")
    assert table.loc["=plain"].review_state == "to_review"


def test_what_was_not_analysed_is_missing_and_not_zero(folder):
    table = cohort_table(folder).set_index("recording")
    earlier, damaged = table.loc["night"], table.loc["cut"]
    assert earlier[["pauses", "ventricular_runs", "af_longest_s", "vf_s"]].isna().all()
    assert "no_rhythm" in earlier.caution_kinds
    assert (damaged.state, pd.isna(damaged.st_alarms_standing)) == ("failed", True)


def test_a_recording_with_no_beat_has_no_count_of_ectopic_beats_or_position_changes(tmp_path):
    noise_uv = np.random.default_rng(0).normal(0, 50, (2, 15_000))
    analysed(write_record(tmp_path, "noise", noise_uv, ("II", "V5"), 250))
    row = cohort_table(tmp_path).iloc[0]
    assert row.beats == 0
    assert row[["ventricular_beats", "supraventricular_beats", "position_changes"]].isna().all()


def test_a_table_that_can_not_be_written_is_named(folder):
    error = CliRunner().invoke(app, ["export", str(folder), "--out", str(folder / "reviews")])
    assert isinstance(error.exception, HolterError)
    assert str(error.exception).startswith(f"{folder / 'reviews'}: can't be written")


def test_the_command_prints_or_saves_the_table(folder):
    def export(*options):
        return CliRunner().invoke(app, ["export", str(folder), *options]).stdout

    printed = list(csv.DictReader(io.StringIO(export())))
    export("--out", str(folder / "all.csv"))
    with (folder / "all.csv").open(encoding="utf-8-sig", newline="") as file:
        assert list(csv.DictReader(file)) == printed
    assert {row["recording"] for row in printed} == {"'=plain", "cut", "night", "signed"}
    assert [list(row) for row in json.loads(export("--json"))] == [list(row) for row in printed]
