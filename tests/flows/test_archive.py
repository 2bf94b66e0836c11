"""One night over a mixed archive, and the nights after it."""

import json
import os
import shutil
from types import SimpleNamespace

import pytest
from typer.testing import CliRunner

from holter.cli.app import app
from holter.core.errors import HolterError
from holter.flows import Execution, analyze
from holter.storage import State, open_result, read_status
from holter.storage.result import stages
from holter.storage.result.stages import STAGES
from tests.flows.support import assert_whole, leftovers, place, snapshot

ONE_WORKER = Execution(workers=1)


@pytest.fixture(scope="module")
def night(tmp_path_factory, records):
    """The results lie inside the archive. Tests that use this leave it as it is."""
    archive = tmp_path_factory.mktemp("night") / "el archivo de Muñoz"
    place(records[0], archive / "Ana" / "2024", "day1")
    place(records[1], archive / "José Luis", "day1")
    place(records[0], archive, "loose")
    place(records[1], archive / "ward", "listed")
    cut = place(records[0], archive / "ward", "cut")
    os.truncate(cut.with_suffix(".dat"), 1000)
    (archive / "manifest.csv").write_text("recording,patient\nward/listed,P-17\n")
    sources = snapshot(archive, "*")
    out = archive / "résultats"
    return SimpleNamespace(archive=archive, out=out, sources=sources, report=analyze(archive, out))


def test_a_bad_file_is_named_and_the_rest_go_on(night):
    assert night.report.headline.startswith("4 done, 0 skipped (up to date), 1 failed.")
    assert not night.report.ok
    (problem,) = night.report.problems
    assert "cut.hea" in problem
    assert "cut.hea" in (night.out / "summary.md").read_text(encoding="utf-8")
    assert_whole(night.out)
    assert leftovers(night.out) == []


def test_the_archive_is_only_read(night):
    now = snapshot(night.archive, "*")
    assert {f: now[f] for f in now if not f.is_relative_to(night.out)} == night.sources


def test_two_recordings_of_one_name_have_a_result_each(night):
    durations_s = {}
    for path in night.out.rglob("day1.h5"):
        with open_result(path) as result:
            durations_s[result.patient] = result.recording.duration_s
    assert durations_s == {"Ana/2024": 20, "José Luis": 30}


def test_the_manifest_names_a_patient_before_the_path_does(night):
    patients = {each.name: each.patient for each in read_status(night.out).recordings}
    assert (patients["listed"], patients["cut"], patients["loose"]) == ("P-17", "ward", "loose")


def test_prefect_shows_each_recording_by_name_and_the_summary(night, api):
    named = {"flow_runs": {"name": {"any_": ["loose", "cut"]}}}
    runs = api.post("/flow_runs/filter", json=named).json()
    # One run for the bad file: it is not tried again.
    assert sorted((run["name"], run["state_type"]) for run in runs) == [
        ("cut", "FAILED"),
        ("loose", "COMPLETED"),
    ]
    artifacts = api.post("/artifacts/filter", json={}).json()
    assert night.report.markdown() in [each["data"] for each in artifacts]


def test_a_rerun_reads_no_signal_touches_no_result_and_names_the_bad_file(night, holter, saboteur):
    before = snapshot(night.out)
    saboteur.plan("read", "note", r"\.(dat|h5)", process="")
    output = holter("analyze", night.archive, "--out", night.out, server=None).finish(code=1)
    assert "0 done, 4 skipped (up to date), 1 failed" in output
    assert "cut.hea" in output
    assert snapshot(night.out) == before
    assert saboteur.strikes("read") == 0
    assert len(saboteur.started()) == 1


def test_status_shows_the_same_as_the_run(night):
    shown = CliRunner().invoke(app, ["status", str(night.out), "--check"])
    assert shown.exit_code == 1
    assert "4 done, 1 failed" in shown.output
    assert night.report.problems[0] in shown.output
    listed = json.loads(CliRunner().invoke(app, ["status", str(night.out), "--json"]).output)
    beats = {each.name: each.findings.beats for each in night.report.analysed}
    (loose,) = [each for each in listed["recordings"] if each["name"] == "loose"]
    assert loose["findings"]["beats"] == beats["loose"]


def test_a_new_algorithm_version_makes_results_stale(night, monkeypatch):
    monkeypatch.setitem(STAGES, "st", STAGES["st"]._replace(version=STAGES["st"].version + 1))
    stages.recipe.cache_clear()
    try:
        states = [each.state for each in read_status(night.out).recordings]
    finally:
        stages.recipe.cache_clear()
    assert states.count(State.STALE) == 4


@pytest.mark.parametrize("harm", ["lost", "garbage"])
def test_the_catalogue_is_rebuilt_from_the_results(night, tmp_path, harm):
    out = shutil.copytree(night.out, tmp_path / "out")
    catalogue = out / ".holter" / "catalogue.sqlite"
    catalogue.unlink() if harm == "lost" else catalogue.write_bytes(b"garbage" * 1000)
    before = snapshot(out)
    known = {each.source: each.patient for each in read_status(out).recordings}
    assert known == {each.source: each.patient for each in night.report.analysed}
    report = analyze(known, out)
    assert (len(report.skipped), report.ok) == (4, True)
    assert read_status(out).last_run.finished
    assert snapshot(out) == before


@pytest.mark.parametrize("mount_point", ["empty", "missing"])
def test_an_unmounted_archive_is_an_error(night, tmp_path, archive, mount_point):
    out = shutil.copytree(night.out, tmp_path / "out")
    before = snapshot(out)
    if mount_point == "empty":
        archive.mkdir()
    report = analyze(archive, out)
    assert not report.ok
    assert "Is the archive mounted?" in report.problems[0]
    assert "Is the archive mounted?" in read_status(out).problem
    assert "Is the archive mounted?" in (out / "summary.md").read_text(encoding="utf-8")
    assert snapshot(out) == before


@pytest.mark.parametrize("obstacle", ["a file", "permissions"])
def test_an_output_folder_that_cannot_be_written_is_one_line(records, out, obstacle):
    if obstacle == "a file":
        out.touch()
    elif os.geteuid() == 0:
        pytest.skip("root can write anywhere")
    else:
        out.mkdir(mode=0o555)
    with pytest.raises(HolterError, match="du jour: can't be written"):
        analyze(records[0], out)


def test_a_scheduled_run_leaves_a_fresh_file_for_the_next(records, archive, out):
    place(records[0], archive, "arriving")
    report = analyze(archive, out, settle_s=3600)
    assert [each.name for each in report.deferred] == ["arriving"]
    assert (report.failed, snapshot(out)) == ([], {})
