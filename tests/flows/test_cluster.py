"""A real Dask scheduler and two workers, on loopback."""

import json
import signal
import socket
import subprocess
import sys

import pytest

from holter.core.errors import HolterError
from holter.flows import Execution, analyze
from holter.flows.cluster import unfit_because
from holter.storage import read_status
from holter.tasks.faults import release
from tests.flows.support import WORKER, assert_whole, leftovers, place, wait_for

pytest.importorskip("prefect_dask", reason="needs the extra: holter-flow[dask]")

LOOPBACK_ONLY = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def dask(tmp_path, saboteur):
    started = []

    def start(program, *options):
        command = [sys.executable, "-m", f"distributed.cli.{program}", *LOOPBACK_ONLY]
        with (tmp_path / f"{program}-{len(started)}.log").open("wb") as log:
            started.append(
                subprocess.Popen([*command, *map(str, options)], stderr=log, cwd=tmp_path)
            )
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()


def test_a_cluster_finishes_the_archive_though_a_worker_is_killed(
    records, archive, out, tmp_path, dask, holter, saboteur, api
):
    for number in range(4):
        place(records[number % 2], archive, f"p{number}")
    (archive / "empty.hea").touch()
    saboteur.plan_in_a_stage("kill", "kill-parent", r"p2\.dat")
    for process in ("distributed", "worker_process"):
        saboteur.plan("catalogue", "note", "sqlite", event="sqlite3.connect", process=process)
    saboteur.plan("held", "wait", r"held\.dat")
    contact = tmp_path / "scheduler.json"
    dask("dask_scheduler", "--port", 0, "--scheduler-file", contact)
    wait_for(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
    address = json.loads(contact.read_text())["address"]
    options = [address, "--no-nanny", "--nthreads", 1, "--local-directory", tmp_path]
    workers = [dask("dask_worker", *options) for _ in range(2)]

    output = holter("analyze", archive, "--out", out, "--dask", address).finish(code=1)
    assert "4 done, 0 skipped (up to date), 1 failed" in output
    assert "empty.hea: the file is empty" in output
    assert {worker.poll() for worker in workers} == {None, -signal.SIGKILL}
    assert saboteur.strikes("catalogue") == 0
    assert [each.state for each in read_status(out).recordings].count("done") == 4
    assert_whole(out)
    assert leftovers(out) == []

    def states(name):
        named = {"flow_runs": {"name": {"any_": [name]}}}
        return {run["state_type"] for run in api.post("/flow_runs/filter", json=named).json()}

    assert "RUNNING" not in states("p2")

    # Ctrl-C reaches the stage on a node.
    command = holter("analyze", place(records[0], archive, "held"), "--out", out, "--dask", address)
    command.wait_for(lambda: saboteur.strikes("held"))
    (stage,) = [each for each in saboteur.alive() if WORKER in " ".join(each.cmdline())]
    command.process.send_signal(signal.SIGINT)
    command.finish(code=130)
    wait_for(lambda: stage not in saboteur.alive())
    assert states("held") == {"CANCELLED"}


def test_a_scheduler_that_does_not_answer_is_one_line(records, out, monkeypatch):
    monkeypatch.setattr("holter.flows.cluster.CONNECT_TIMEOUT_S", 0.2)
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unheard.getsockname()[1]}"
        with pytest.raises(HolterError, match="no Dask scheduler answers"):
            analyze(records[0], out, execution=Execution(dask=address))
    assert "no Dask scheduler answers" in read_status(out).problem


def test_a_node_says_why_it_cannot_take_part(tmp_path, api_url):
    assert unfit_because(release(), str(tmp_path), api_url) == ""
    assert "Install the same" in unfit_because("0.0.0", str(tmp_path), api_url)
    assert "Mount it" in unfit_because(release(), str(tmp_path / "unshared"), api_url)
    assert "can't reach Prefect" in unfit_because(release(), str(tmp_path), f"{api_url}/wrong")
