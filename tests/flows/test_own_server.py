"""What a user sees on a Prefect server of their own, which has a password."""

import json
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from contextvars import copy_context
from pathlib import Path

import httpx
import pytest
import yaml
from prefect import flow
from prefect.flows import load_flow_from_entrypoint
from prefect.settings import temporary_settings

from holter.core.errors import HolterError
from holter.flows import Execution, analyze, cancelling, recording_flow, reprocess
from holter.flows.cluster import unfit_because
from holter.flows.server import local
from holter.flows.server.session import prefect_session
from holter.storage import open_result, read_status
from holter.storage.result.stages import STAGES
from holter.tasks import begin, open_draft, publish, stage
from holter.tasks.faults import release
from tests.flows.support import PATIENCE_S, leftovers, place, snapshot, wait_for

ROOT = Path(__file__).parents[2]
USER, PASSWORD = "ana", "correct horse"
LOGIN = f"{USER}:{PASSWORD}"
HELD_S = 1.0


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """It records task runs, and starts as it would with a Prefect that broke our shortcuts."""
    site = tmp_path_factory.mktemp("site")
    broken = "import sys; sys.modules['holter.flows.server.shortcuts'] = None"
    (site / "sitecustomize.py").write_text(broken)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(site), prepend=os.pathsep)
        patch.setitem(local._EMBEDDED, "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_ENABLED", "true")
        patch.setitem(local._EMBEDDED, "PREFECT_SERVER_API_AUTH_STRING", LOGIN)
        started = local.LocalServer()
        assert started.api_url
    with closing(started):
        yield started


@pytest.fixture(scope="module")
def api_url(server):
    return server.api_url


@pytest.fixture
def find(api_url):
    """Logs this process in, and gives a way to ask the server for runs, logs and artifacts."""

    def find(kind, **conditions):
        wanted = {kind: {name: {"any_": [value]} for name, value in conditions.items()}}
        return api.post(f"/{kind}/filter", json=wanted).raise_for_status().json()

    options = {"auth": (USER, PASSWORD), "timeout": PATIENCE_S, "trust_env": False}
    with (
        httpx.Client(base_url=api_url, **options) as api,
        temporary_settings({"api.url": api_url, "api.auth_string": LOGIN}),
    ):
        find.api = api
        yield find


def in_background(function, *arguments, **options):
    pool = ThreadPoolExecutor(1)
    future = pool.submit(copy_context().run, function, *arguments, **options)
    pool.shutdown(wait=False)
    return future


def finished_tasks(find, flow_run, count):
    """By name, once the server has recorded them."""

    def recorded():
        tasks = find("task_runs", flow_run_id=flow_run["id"])
        return sum(each["state_type"] == "COMPLETED" for each in tasks) >= count and tasks

    return {each["name"].split()[-1]: each for each in wait_for(recorded)}


def test_a_server_starts_the_public_way_when_our_shortcuts_break(server, find):
    assert (server.home / "plain.db").exists()
    assert find("flows", name="none") == []


def test_the_server_shows_the_graph_with_true_times(records, archive, out, saboteur, find):
    place(records[0], archive, "drawn")
    saboteur.plan_in_a_stage("held", "wait", r"\.dat")
    running = in_background(analyze, archive, out)
    wait_for(lambda: saboteur.strikes("held") or running.done())
    time.sleep(HELD_S)
    saboteur.release()
    assert running.result().ok

    (run,) = find("flow_runs", name="drawn")
    tasks = finished_tasks(find, run, len(STAGES) + 2)
    names = {each["id"]: name for name, each in tasks.items()}
    edges = {
        name: {names[one["id"]] for inputs in each["task_inputs"].values() for one in inputs}
        for name, each in tasks.items()
    }
    declared = {name: set(row.inputs or ["begin"]) for name, row in STAGES.items()}
    assert edges == declared | {"begin": set(), "publish": {"summary"}}
    assert tasks["read"]["total_run_time"] > HELD_S
    for name, inputs in edges.items():
        assert all(tasks[each]["end_time"] <= tasks[name]["start_time"] for each in inputs)
    assert sorted(tasks["beats"]["tags"]) == ["holter", "stage:beats"]

    with open_result(out / "drawn.h5") as result:
        said = f"Beats: {result.summary.beats}."
    wait_for(lambda: said in json.dumps(find("logs", task_run_id=tasks["beats"]["id"])))
    (artifact,) = find("artifacts", flow_run_id=run["id"])
    assert "| drawn |" in artifact["data"]

    assert reprocess("drawn", out, from_stage="verdicts").ok
    (again,) = [each for each in find("flow_runs", name="drawn") if each["id"] != run["id"]]
    assert set(finished_tasks(find, again, 4)) == {"begin", "verdicts", "summary", "publish"}


def test_a_recording_is_cancelled_alone_and_then_the_whole_run(
    records, archive, out, saboteur, find, monkeypatch
):
    def cancel(run, to):
        state = {"state": {"type": to}}
        find.api.post(f"/flow_runs/{run['id']}/set_state", json=state).raise_for_status()

    monkeypatch.setattr(cancelling, "LOOK_EVERY_S", 0.3)
    for name in ("c1", "c2", "c3"):
        place(records[0], archive, name)
    saboteur.plan("held", "wait", r"\.dat", times=2)
    running = in_background(analyze, archive, out, execution=Execution(workers=1))
    wait_for(lambda: saboteur.strikes("held") or running.done())
    cancel(*find("flow_runs", name="c1"), "CANCELLED")
    wait_for(lambda: saboteur.strikes("held") == 2 or running.done())
    (second,) = find("flow_runs", name="c2")
    (parent,) = find("task_runs", id=second["parent_task_run_id"])
    cancel({"id": parent["flow_run_id"]}, "CANCELLING")
    with pytest.raises(HolterError, match="The run was cancelled"):
        running.result()

    runs = [*find("flow_runs", name="c1"), *find("flow_runs", name="c2")]
    runs += find("flow_runs", id=parent["flow_run_id"])
    assert [each["state_type"] for each in runs] == ["CANCELLED"] * 3
    assert find("flow_runs", name="c3") == []
    status = read_status(out)
    entries = {each.name: each for each in status.recordings}
    assert [entries[name].state for name in ("c1", "c2", "c3")] == ["failed", "waiting", "waiting"]
    assert "cancelled in Prefect" in entries["c1"].error
    assert not entries["c1"].rejected_by
    assert not status.ok
    assert snapshot(out) == {}
    assert leftovers(out) == []


def test_a_users_flow_composes_our_tasks_and_flows(records, out, find):
    result = out / "mine.h5"

    @flow
    def count_beats():
        with open_draft(records[0], result) as draft:
            read = stage.read(begin(draft))
            with pytest.raises(HolterError, match="run beats before baseline"):
                stage.baseline(read)
            motion, beats = stage.motion.submit(read), stage.beats.submit(read)
            with pytest.raises(HolterError, match="summary before publish"):
                publish(beats, wait_for=[motion])
            with open_result(beats.result().path) as so_far:
                counted = len(so_far.beats.time_s)
        assert not result.exists()
        return counted, recording_flow(records[0], result), recording_flow(records[0], result)

    with prefect_session():
        counted, first, second = count_beats()
    assert counted == first.entry.findings.beats > 0
    assert (first.stages, second.stages) == (tuple(STAGES), ())
    assert leftovers(out) == []
    with pytest.raises(HolterError, match="holds another recording's result"):
        open_draft(records[1], result)


def test_the_active_profile_is_used_and_the_callers_process_is_left_as_it_was(
    out, api_url, find, tmp_path
):
    profile = f'PREFECT_API_URL = "{api_url}"\nPREFECT_API_AUTH_STRING = "{LOGIN}"'
    (tmp_path / "profiles.toml").write_text(f'active = "lab"\n[profiles.lab]\n{profile}')
    program = """
import logging, os, sys
from holter.flows import analyze
logging.root.setLevel(logging.ERROR)
before = dict(os.environ)
analyze(sys.argv[1], sys.argv[1])
assert dict(os.environ) == before
assert logging.root.level == logging.ERROR
logging.getLogger("prefect").info("my own log line")
"""
    clean = {k: v for k, v in os.environ.items() if not k.startswith(("PREFECT_", "DO_NOT"))}
    out.mkdir()
    ran = subprocess.run(
        [sys.executable, "-c", program, out],
        env=clean | {"PREFECT_HOME": str(tmp_path), "CI": "true"},  # CI also stops telemetry
        capture_output=True,
        text=True,
    )
    assert ran.returncode == 0, ran.stderr
    assert [line.rpartition(" - ")[2] for line in ran.stderr.splitlines()] == ["my own log line"]
    runs = find.api.post("/flow_runs/filter", json={}).json()
    assert str(out) in [each["parameters"].get("out") for each in runs]


def test_a_wrong_password_is_called_that_and_a_node_is_given_the_right_one(out, api_url):
    with (
        temporary_settings({"api.url": api_url, "api.auth_string": "ana:wrong"}),
        pytest.raises(HolterError, match=r"refuses the password \(401 Unauthorized\)"),
    ):
        analyze(out.parent / "nothing", out)
    assert "401" in unfit_because(release(), str(out), api_url)
    assert unfit_because(release(), str(out), api_url, LOGIN) == ""


def test_prefect_loads_each_flow_from_its_file(monkeypatch):
    monkeypatch.chdir(ROOT)
    for each in yaml.safe_load((ROOT / "prefect.yaml").read_text())["deployments"]:
        loaded = load_flow_from_entrypoint(each["entrypoint"], use_placeholder_flow=False)
        assert each["parameters"].keys() <= loaded.parameters.properties.keys()
    loaded = load_flow_from_entrypoint("flows/recording.py:recording_flow", False)
    assert loaded.name == "holter-recording"
