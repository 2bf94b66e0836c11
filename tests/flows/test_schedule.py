"""`holter schedule` against real Prefect servers."""

import os
import re
import signal
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import httpx
import pytest

from holter.core.errors import HolterError
from holter.flows import schedule
from holter.flows.scheduling.deployments import overnight_flow, patient_flow
from holter.flows.server.session import prefect_session
from holter.storage import open_result, read_status
from holter.storage.result.stages import STAGES
from tests.flows.support import PATIENCE_S, assert_whole, leftovers, place, wait_for


def deployments(command, api):
    """The ids of the overnight run and of reprocessing."""
    command.wait_to_say("Ctrl-C stops both")
    names = re.findall(r"Serving (\S+)", command.output)
    return [api.get(f"/deployments/name/{name}").json()["id"] for name in names]


def runs(api, deployment, *states):
    wanted = {"deployment_id": {"any_": [deployment]}, "state": {"type": {"any_": states}}}
    return api.post("/flow_runs/filter", json={"flow_runs": wanted}).json()


def start_run(api, deployment, **parameters):
    answer = api.post(f"/deployments/{deployment}/create_flow_run", json={"parameters": parameters})
    return answer.raise_for_status().json()["id"]


def state_of(api, flow_run):
    return api.get(f"/flow_runs/{flow_run}").json()["state"]["type"]


def miss_nights(api, deployment, days_ago):
    """Leave three runs overdue, as on a machine that was off."""
    start = datetime.now(UTC) - timedelta(days=days_ago)
    span = {"start_time": start.isoformat(), "end_time": (start + timedelta(days=3)).isoformat()}
    api.post(f"/deployments/{deployment}/schedule", json=span | {"min_runs": 3}).raise_for_status()


def test_a_schedule_fires_on_its_own_server_and_a_patient_is_reprocessed_on_demand(
    records, archive, out, holter, saboteur, tmp_path
):
    place(records[0], archive / "Ana", "p1")
    for file in (archive / "Ana").iterdir():
        os.utime(file, (1e9, 1e9))
    place(records[1], archive / "Bea", "arriving")
    # Every 10 s, in hours that are now only in Madrid.
    hour = datetime.now(ZoneInfo("Europe/Madrid")).hour
    when = ["--cron", f"* {hour},{(hour + 1) % 24} * * * */10", "--timezone", "Europe/Madrid"]
    options = ["--out", out, "--port", 0, "--settle", 3600, "--history", tmp_path / "local"]
    command = holter("schedule", archive, *when, *options, server=None)
    command.wait_to_say("Ctrl-C stops both")
    address = re.search(r"UI: (\S+)", command.output)[1]
    with httpx.Client(base_url=f"{address}/api", timeout=PATIENCE_S, trust_env=False) as api:
        assert "<html" in api.get(address, follow_redirects=True).text
        foreign = api.get("/health", headers={"Origin": "http://elsewhere.invalid"})
        assert "access-control-allow-origin" not in foreign.headers
        assert api.get("/health", headers={"Host": "elsewhere.invalid"}).status_code == 400

        overnight, on_demand = deployments(command, api)
        command.wait_for(lambda: runs(api, overnight, "RUNNING", "COMPLETED"))
        api.post(f"/deployments/{overnight}/pause_deployment").raise_for_status()
        fired = command.wait_for(lambda: runs(api, overnight, "COMPLETED"))
        assert fired[0]["auto_scheduled"]
        assert "1 done, 0 skipped (up to date), 0 failed, 1 deferred" in command.output
        artifacts = api.post("/artifacts/filter", json={}).json()
        assert fired[0]["id"] in [a["flow_run_id"] for a in artifacts if a["type"] == "markdown"]

        def task_names():
            return {each["name"] for each in api.post("/task_runs/filter", json={}).json()}

        command.wait_for(lambda: task_names() >= {"p1", *(f"p1 {stage}" for stage in STAGES)})

        asked = start_run(api, on_demand, patient="Ana", assignments=["st.protocol=edb"])
        command.wait_for(lambda: state_of(api, asked) in ("COMPLETED", "FAILED", "CRASHED"))
        assert state_of(api, asked) == "COMPLETED", command.output
        assert api.get(f"/flow_runs/{asked}").json()["name"] == "Reprocessing of Ana"
    with open_result(out / "p1.h5") as result:
        assert '"edb"' in result.stage_attributes("settings")["st"]

    assert [each.parts[-3] for each in tmp_path.rglob("prefect.db")] == ["local"]

    with pytest.raises(HolterError, match="another `holter schedule` serves this folder"):
        schedule(archive, out)
    command.process.terminate()
    command.finish()
    wait_for(lambda: not saboteur.alive())


def test_missed_and_broken_nights_lead_to_one_run_on_the_users_server(
    records, archive, out, holter, saboteur, api
):
    place(records[0], archive, "p1")
    half_a_day_off = f"0 {(datetime.now(UTC).hour + 12) % 24} * * *"
    arguments = ["schedule", archive, "--out", out, "--settle", 0]
    arguments += ["--cron", half_a_day_off, "--timezone", "UTC"]
    saboteur.plan("busy", "wait", "numba", event="import", times=2)
    command = holter(*arguments)
    overnight, _ = deployments(command, api)
    assert saboteur.started("server.process") == []

    # The machine slept through three nights. The one run for them is cancelled in the UI.
    miss_nights(api, overnight, days_ago=3)
    command.wait_for(lambda: saboteur.strikes("busy"))
    (woken,) = runs(api, overnight, "RUNNING")
    assert len(runs(api, overnight, "CANCELLED")) == 2
    queued = start_run(api, overnight)
    api.post(f"/flow_runs/{woken['id']}/set_state", json={"state": {"type": "CANCELLING"}})
    command.wait_for(lambda: saboteur.strikes("busy") == 2)
    first, second = (api.get(f"/flow_runs/{each}").json() for each in (woken["id"], queued))
    assert first["state_type"] == "CANCELLED"
    assert first["end_time"] <= second["start_time"]

    # Ctrl-C in the middle of the next run.
    os.killpg(command.process.pid, signal.SIGINT)
    command.finish()
    wait_for(lambda: not saboteur.alive())
    assert state_of(api, queued) == "CRASHED"

    # Three more nights pass while it is off.
    miss_nights(api, overnight, days_ago=6)
    command = holter(*arguments)
    command.wait_for(lambda: runs(api, overnight, "COMPLETED"))
    assert len(runs(api, overnight, "CANCELLED")) == 6
    assert len(runs(api, overnight, "SCHEDULED", "PENDING", "RUNNING", "COMPLETED")) == 1
    assert read_status(out).ok
    assert_whole(out)
    assert leftovers(out) == []


def test_a_run_that_cannot_go_on_fails_with_a_summary(archive, out, api):
    archive.mkdir()
    with prefect_session():
        states = {
            "Is the archive mounted?": overnight_flow(str(archive), str(out), return_state=True),
            "holds no results": patient_flow("Ana", str(out), return_state=True),
        }
    for cause, state in states.items():
        assert state.is_failed()
        its = {"flow_run_id": {"any_": [str(state.state_details.flow_run_id)]}}
        assert cause in api.post("/artifacts/filter", json={"artifacts": its}).text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"cron": "at two"}, "--cron: expected"),
        ({"timezone": "Madrid"}, "--timezone: expected"),
        ({"timezone": "../Madrid"}, "--timezone: expected"),
        ({"archive": "nowhere"}, "nowhere: no such folder"),
    ],
)
def test_a_wrong_option_is_refused_at_once(tmp_path, out, arguments, message):
    with pytest.raises(HolterError, match=message):
        schedule(**{"archive": tmp_path, "out": out} | arguments)
