"""What `status` and the summaries say, and when the check fails."""

import json
import sqlite3
from contextlib import closing
from datetime import datetime, timedelta

import h5py
import pytest
from typer.testing import CliRunner

from holter.cli.app import app
from holter.core.errors import SettingsError
from holter.flows import reprocess
from holter.storage import open_result, read_status
from holter.storage.index import health, reviewed
from holter.storage.index.folder import OutputFolder
from holter.storage.reviews.decisions import identity
from holter.storage.reviews.decisions_log import log_entries
from holter.storage.reviews.entries import AddedFinding
from holter.storage.reviews.review import sign


def status(lab, *options):
    return CliRunner().invoke(app, ["status", str(lab.out), *options])


@pytest.fixture
def ward(lab, models):
    """A quiet recording, and then one with a long pause and a caution."""
    lab.edf("a.edf", 1, "P001")
    lab.run()
    lab.model = models.alarming
    lab.edf("z.edf", 2, "P002")
    return lab


@pytest.fixture
def later(monkeypatch):
    def move_clock(**span):
        time = (datetime.now().astimezone() + timedelta(**span)).isoformat(timespec="seconds")
        monkeypatch.setattr(health, "now", lambda: time)

    return move_clock


def test_the_terminal_the_summary_and_status_lead_with_the_urgent_patient(ward):
    terminal = CliRunner().invoke(app, ["analyze", str(ward.archive), "--out", str(ward.out)])
    summary = (ward.out / "summary.md").read_text("utf-8").partition("\n\n")[2]
    for text in (terminal.output, status(ward).output, summary):
        opening = " ".join(text.split("\n")[:4])
        assert text.lstrip("*").startswith("URGENT: patient P002, recording z")
        assert "Pause: 8.6 s, at 08:00:02" in opening
        assert "Caution: The heart is paced." in opening
        (totals,) = [line for line in text.split("\n") if "alarms to review" in line]
        assert "pause in 1 recording" in totals
        assert "paced in 1" in totals
    quiet, alarming = json.loads(status(ward, "--json").output)["recordings"]
    assert (quiet["urgent"], alarming["urgent"]) == (False, True)
    assert {"kind": "paced", "text": "The heart is paced."} in alarming["cautions"]


def test_an_urgent_patient_whose_card_was_overwritten_stays_in_the_summary(ward, models):
    ward.run()
    ward.model = models.quiet
    ward.edf("z.edf", 3, "P003")
    assert "Urgent: P002 (Pause: 8.6 s)." in ward.run().markdown()


def test_status_follows_the_review_and_says_when_its_log_is_cut_off(ward, monkeypatch):
    ward.run()
    with open_result(ward.out / "a.h5") as a, open_result(ward.out / "z.h5") as z:
        added = {"kind": "af", "start_s": 1.0, "end_s": 11.0}
        log_entries(a.path, AddedFinding(reviewer="desk 1", recording=identity(a), **added))
        sign(z, "desk 1")
    entries = ward.entries()
    assert (entries["a"].review_state, entries["z"].review_state) == ("in_review", "signed")
    assert [each.kind for each in entries["a"].concerns] == ["af"]
    assert "URGENT" not in status(ward).output

    assert "Urgent" not in ward.run().headline
    with monkeypatch.context() as patch:
        patch.setattr(reviewed, "_read", None)  # the run has kept what it read
        assert ward.entries() == entries

    log = ward.out / "reviews" / "z.decisions.jsonl"
    log.write_bytes(log.read_bytes()[:-20])
    shown = status(ward).output
    assert shown.startswith("URGENT: patient P002")
    assert "z: The log of decisions is cut off" in shown


def test_a_result_that_was_opened_for_writing_still_shows_its_findings(ward):
    ward.run()
    h5py.File(ward.out / "z.h5", "r+").close()
    entry = ward.entries()["z"]
    assert (entry.state, entry.urgent) == ("failed", True)
    assert "opened it for writing" in entry.error
    assert [each.name for each in ward.run().analysed] == ["z"]


def test_a_run_by_hand_neither_overwrites_the_nights_summary_nor_clears_its_failure(ward, tmp_path):
    away = ward.archive.rename(tmp_path / "unmounted")
    assert not ward.run().ok
    assert "Is the archive mounted?" in ward.run(away / "z.edf").notes[-1]
    assert "Is the archive mounted?" in status(ward).output
    assert status(ward, "--check").exit_code == 1
    _, night, by_hand = [path.read_text("utf-8") for path in sorted(ward.out.glob("summaries/*"))]
    assert ("The run met 1 error" in night, "1 done" in by_hand) == (True, True)
    away.rename(ward.archive)
    ward.run()
    assert status(ward, "--check").exit_code == 0


@pytest.mark.parametrize("table", ["recordings", "runs"])
def test_a_partly_damaged_catalogue_fails_the_check_and_is_made_again(ward, table):
    path = OutputFolder(ward.out).catalogue
    with closing(sqlite3.connect(path)) as database:
        query = "SELECT (rootpage - 1) * page_size FROM sqlite_master, pragma_page_size"
        (offset,) = database.execute(f"{query} WHERE sqlite_master.name = ?", [table]).fetchone()
    with path.open("r+b") as file:
        file.seek(offset)
        file.write(bytes(100))
    assert "failures are unknown" in read_status(ward.out).problem
    assert ward.run().ok
    assert read_status(ward.out).ok


def test_a_review_that_can_not_be_reached_is_a_caution(ward):
    (ward.out / "reviews").symlink_to("reviews")
    assert "a: The review can't be read" in status(ward).output


def test_a_mistyped_path_is_forgotten_by_the_next_run(ward):
    assert not ward.run(ward.archive, ward.out.parent / "arhcive").ok
    ward.run()
    assert read_status(ward.out).ok


def test_the_check_fails_when_no_run_has_been_over_the_archive_for_too_long(
    ward, later, monkeypatch
):
    later(hours=25)
    assert status(ward, "--check").exit_code == 0
    assert status(ward, "--check", "--max-age", "24").exit_code == 1
    later(days=53, hours=1)
    assert status(ward, "--check", "--max-age", "inf").exit_code == 0
    monkeypatch.setattr("holter.flows.bookkeeping.now", health.now)
    ward.run(ward.archive / "z.edf")
    assert read_status(ward.out).problems == ("No run has been over the archive for 53 days.",)


def test_the_check_fails_when_the_schedule_is_dead_or_overdue(ward, later):
    folder = OutputFolder(ward.out)
    in_three_days = f"0 12 * * {(datetime.now() + timedelta(days=3)):%w}"
    with folder.lock("schedule"):
        health.note_schedule(folder, ward.archive, in_three_days, "UTC")
        later(hours=30)
        assert read_status(ward.out).ok
        later(days=5)
        assert "has not happened" in read_status(ward.out).problem
    later(hours=1)
    assert "`holter schedule` is not running" in read_status(ward.out).problem
    folder.schedule.unlink()
    assert read_status(ward.out).ok


def test_the_check_fails_after_a_reprocessing_was_stopped_and_not_while_it_runs(ward):
    def stop(request):
        assert read_status(ward.out).ok
        raise KeyboardInterrupt

    ward.before_each = stop
    with pytest.raises(KeyboardInterrupt):
        reprocess("P001", ward.out, ["st.protocol=edb"])
    assert "left a waiting" in read_status(ward.out).problem
    ward.before_each = lambda _: None
    ward.run()
    assert read_status(ward.out).ok


def test_the_check_fails_when_a_file_is_put_off_night_after_night(ward, later, monkeypatch):
    ward.run(settle_s=3600)
    assert read_status(ward.out).ok
    later(hours=27)
    for module in ("bookkeeping", "planning"):
        monkeypatch.setattr(f"holter.flows.{module}.now", health.now)
    ward.run(settle_s=3600)
    assert read_status(ward.out).problems == ("Still not analysed after 27 h: z.",)


def test_settings_may_be_a_dict(ward):
    assert len(ward.run(settings={"st": {"protocol": "edb"}}).analysed) == 2
    with pytest.raises(SettingsError, match=r"did you mean st\.protocol"):
        ward.run(settings={"st": {"protocl": "edb"}})
