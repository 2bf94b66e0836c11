"""After each fault every visible result is whole, and the next run finishes the job."""

import os
import shutil
import signal
import socket
from dataclasses import replace

import pytest

from holter.flows import Execution, analyze, recording
from holter.storage import open_result, read_status
from holter.storage.index.fingerprints import content_fingerprint
from holter.storage.index.folder import OutputFolder
from holter.storage.readers import source_files
from holter.tasks.faults import TransientError
from holter.tasks.requests import RecordingRequest
from holter.tasks.workers.pool import Worker
from tests.flows.support import (
    DRAFT,
    FLOW,
    WORKER,
    assert_whole,
    leftovers,
    place,
    snapshot,
    wait_for,
)

ONE_WORKER = Execution(workers=1)


@pytest.fixture(scope="module")
def first_run(records, tmp_path_factory):
    folder = tmp_path_factory.mktemp("first-run")
    place(records[0], folder / "archive", "p1")
    assert analyze(folder / "archive", folder / "out").ok
    shutil.rmtree(folder / "archive")
    return folder / "out"


@pytest.fixture
def earlier(first_run, records, archive, out):
    """The result of a recording whose header has since changed, so that every stage is stale."""
    header = place(records[0], archive, "p1")
    shutil.copytree(first_run, out, ignore=shutil.ignore_patterns(".holter", "summar*"))
    header.write_text(f"{header.read_text()}# a note\n")
    return snapshot(out)


def assert_next_run_finishes(archive, out):
    assert analyze(archive, out, execution=ONE_WORKER).ok
    assert_whole(out)
    assert leftovers(out) == []
    assert read_status(out).ok
    with open_result(out / "p1.h5") as result:
        files = source_files(archive / "p1.hea")
        assert result.attribute("source_fingerprint") == content_fingerprint(files)


def test_sigkill_at_any_step_loses_nothing(earlier, archive, out, holter, saboteur):
    def run_until_killed():
        holter("analyze", archive, "--out", out).finish(code=-signal.SIGKILL)
        wait_for(lambda: not saboteur.alive())
        saboteur.clear()
        assert_whole(out)
        assert "was stopped" in read_status(out).problem

    saboteur.plan_in_a_stage("kill", "kill-parent", r"p1\.dat")
    run_until_killed()
    assert len(leftovers(out)) == 1
    assert snapshot(out) == earlier

    saboteur.plan("before-publishing", "die", DRAFT, event="os.rename", process=FLOW)
    run_until_killed()
    assert len(leftovers(out)) == 1
    assert snapshot(out) == earlier

    saboteur.plan("published", "note", DRAFT, event="os.rename", process=FLOW)
    saboteur.plan("unlisted", "die", "", event="sqlite3.connect", process=FLOW, after="published")
    run_until_killed()
    published = snapshot(out)
    assert published != earlier

    assert_next_run_finishes(archive, out)
    assert snapshot(out) == published


def test_passing_faults_are_retried_and_lasting_ones_cost_only_their_recording(
    earlier, records, archive, out, saboteur, monkeypatch
):
    monkeypatch.setattr(recording.recording_task, "retry_delay_seconds", 0)
    for name in ("crashes-once", "flaky", "growing", "unreadable"):
        place(records[0], archive, name)
    saboteur.plan("once", "die", r"crashes-once\.dat")
    saboteur.plan("flaky", "io-error", r"flaky\.dat", times=2)
    saboteur.plan("growing", "grow", r"growing\.dat")
    saboteur.plan("unreadable", "io-error", r"unreadable\.dat", times=99)
    saboteur.plan("always", "die", r"p1\.dat", times=99)

    report = analyze(archive, out, execution=ONE_WORKER)
    assert {each.name for each in report.analysed} == {"crashes-once", "flaky"}
    assert [saboteur.strikes(name) for name in ("once", "flaky", "always")] == [1, 2, 3]
    errors = {each.name: each.error for each in report.failed}
    assert "the worker died" in errors["p1"]
    assert "Input/output error" in errors["unreadable"]
    assert ["changed while it was read" in each.error for each in report.deferred] == [True]
    assert snapshot(out, "p1.h5") == earlier
    assert leftovers(out) == []

    saboteur.clear()
    assert_next_run_finishes(archive, out)
    assert len(snapshot(out)) == 5


def test_a_worker_that_hangs_is_ended_and_its_recording_is_worth_a_retry(records, out, saboteur):
    folder = OutputFolder(out)
    folder.prepare()
    job = RecordingRequest(records[0], out / "p1.h5", folder, "{}", "p1")
    worker = Worker(on_compiling=lambda _: None)
    draft = folder.new_draft(job.result)
    plan = worker.call(job, "begin", draft)
    os.kill(*saboteur.started(WORKER), signal.SIGSTOP)
    with pytest.raises(TransientError, match=r"read took over 0\.2 s"):
        worker.call(replace(job, stage_timeout_s=0.2), "read", draft, plan.settings)
    assert not worker.alive


def test_a_full_disk_is_named_and_spares_the_earlier_result(earlier, archive, out, saboteur):
    saboteur.plan_in_a_stage("full", "fill-disk", r"p1\.dat")
    report = analyze(archive, out)
    assert "p1.h5: can't be written" in report.problems[0]
    assert snapshot(out) == earlier
    assert leftovers(out) == []
    assert_next_run_finishes(archive, out)


def test_recordings_run_side_by_side_and_a_second_command_waits_and_repeats_nothing(
    records, archive, out, holter, saboteur
):
    for name in ("p1", "p2"):
        place(records[0], archive, name)
    saboteur.plan("busy", "wait", r"\.dat", times=2)
    first = holter("analyze", archive, "--out", out, "--workers", 2)
    first.wait_for(lambda: saboteur.strikes("busy") == 2)
    second = holter("analyze", archive, "--out", out, server=None)
    second.wait_to_say("Waiting for it to end")
    assert [each.state for each in read_status(out).recordings] == ["waiting"] * 2
    assert read_status(out).running
    saboteur.release()
    assert "2 done, 0 skipped" in first.finish()
    assert "0 done, 2 skipped" in second.finish()


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_stopped_run_tidies_up(records, archive, out, holter, saboteur, api, stop):
    name = f"stopped-by-{stop.name}"
    place(records[0], archive, name)
    saboteur.plan_in_a_stage("busy", "wait", r"\.dat")
    command = holter("analyze", archive, "--out", out)
    named = {"flow_runs": {"name": {"any_": [name]}}}
    command.wait_for(lambda: saboteur.strikes("busy"))
    command.wait_for(lambda: api.post("/flow_runs/filter", json=named).json())
    os.killpg(command.process.pid, stop)
    command.finish(code=130)
    assert saboteur.alive() == []
    assert leftovers(out) == []
    assert not read_status(out).ok
    assert [run["state_type"] for run in api.post("/flow_runs/filter", json=named).json()] == [
        "CANCELLED"
    ]


def test_ctrl_c_just_after_publishing_ends_the_command(earlier, archive, out, holter, saboteur):
    saboteur.plan("published", "note", DRAFT, event="os.rename", process=FLOW)
    saboteur.plan("stop", "ctrl-c", "", event="sqlite3.connect", process=FLOW, after="published")
    holter("analyze", archive, "--out", out).finish(code=130)
    assert saboteur.alive() == []
    assert snapshot(out) != earlier
    assert [each.state for each in read_status(out).recordings] == ["done"]


def test_the_embedded_server_is_kept_up_and_ends_with_a_command_that_is_killed(
    records, out, holter, saboteur, tmp_path, monkeypatch
):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    (abandoned := tmp_path / "holter-prefect-abandoned").mkdir()
    for name in ("in-use.lock", "server.log"):
        (abandoned / name).touch()
    saboteur.plan_in_a_stage("busy", "wait", r"\.dat")
    command = holter("analyze", records[0], "--out", out, server=None)
    command.wait_for(lambda: list(tmp_path.glob("holter-prefect-*/started-once")))
    os.kill(*saboteur.started("server.process"), signal.SIGKILL)
    command.wait_for(lambda: len(saboteur.started("server.process")) == 2)
    command.process.kill()
    wait_for(lambda: not saboteur.alive())
    assert list(tmp_path.glob("holter-prefect-*")) == []


def test_a_server_that_does_not_answer_is_one_line(records, out, holter):
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        address = f"http://127.0.0.1:{unheard.getsockname()[1]}/api"
        output = holter("analyze", records[0], "--out", out, server=address).finish(code=1)
    assert f"{address}: no Prefect server answers" in output
    assert leftovers(out) == []
