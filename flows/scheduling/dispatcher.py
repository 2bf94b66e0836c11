"""Start a deployment's runs as they fall due, one at a time, each in a process of its own.

Prefect's `serve` is not used: it starts every run that was missed, a Ctrl-C reaches its flow
runs as a traceback, and they live on when it is killed.
"""

import os
import subprocess
import threading
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any, NamedTuple
from uuid import UUID

from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.objects import FlowRun, StateType
from prefect.client.schemas.responses import FlowRunResponse, OrchestrationResult, SetStateStatus
from prefect.client.schemas.sorting import FlowRunSort
from prefect.exceptions import ObjectNotFound
from prefect.settings import PREFECT_API_URL
from prefect.states import Cancelled, Crashed, Pending

from ...tasks.workers.children import Child, end_child, start_child
from ..cancelling import UNDER_WAY, end_run
from ..server.local import NO_TELEMETRY

_MISSED = "Missed. A later run does its work."
_STOPPED = "`holter schedule` was stopped."


class _Running(NamedTuple):
    flow_run_id: UUID
    process: Child
    relay: threading.Thread


class Dispatcher:
    def __init__(
        self, client: SyncPrefectClient, deployment_id: UUID, say: Callable[[str], None]
    ) -> None:
        self._client = client
        self._deployment_id = deployment_id
        self._say = say
        self._running: _Running | None = None

    def close_open_runs(self) -> None:
        """Mark as crashed the runs that an earlier dispatcher left under way."""
        for run in self._runs(state=UNDER_WAY):
            end_run(self._client, run.id, Crashed(message=_STOPPED))

    def catch_up(self) -> None:
        """Queue one run, with today's parameters, for all that were missed or cut short."""
        started = self._runs(start_time={"is_null_": False}, limit=1)
        cut_short = any(run.state_type == StateType.CRASHED for run in started)
        if cut_short or any(run.auto_scheduled for run in self._due()):
            self._say("A run was missed, or cut short. Making up for it now.")
            self._client.create_flow_run_from_deployment(self._deployment_id)
            self._due_without_missed(keep=0)

    def poll(self) -> None:
        """Look after the run that is under way, or else start the next."""
        due = self._due_without_missed(keep=1)  # asking also shows the deployment as ready
        if self._running:
            self._watch(self._running)
        if due and not self._running:
            answer: OrchestrationResult[Any] = self._client.set_flow_run_state(due[0].id, Pending())
            if answer.status == SetStateStatus.ACCEPT:
                self._start(due[0].id)

    def stop(self) -> None:
        if self._running:
            end_child(self._running.process)
            self.close_open_runs()

    def _start(self, flow_run_id: UUID) -> None:
        process = start_child(
            f"{__package__}.run_process",
            str(flow_run_id),
            env=os.environ
            | NO_TELEMETRY
            | {"PREFECT_API_URL": PREFECT_API_URL.value(), "PYTHONIOENCODING": "utf-8"},
            stderr=subprocess.DEVNULL,
        )
        relay = threading.Thread(target=self._relay, args=(process,), daemon=True)
        self._running = _Running(flow_run_id, process, relay)
        relay.start()

    def _relay(self, process: Child) -> None:
        for line in process.stdout or ():
            self._say(line.decode(errors="replace").rstrip())

    def _watch(self, running: _Running) -> None:
        code = running.process.poll()  # before the state, which a run sets just before it exits
        try:
            state = self._client.read_flow_run(running.flow_run_id).state
        except ObjectNotFound:
            state = Cancelled()
        assert state
        cancelled = state.is_cancelling() or state.is_cancelled()
        if code is None and not cancelled:
            return
        running.process.kill()
        running.relay.join()
        end_child(running.process)
        if not state.is_final():
            message = "The run was cancelled." if cancelled else f"The run died (code {code})."
            self._say(f"{message} The next one finishes its work.")
            end_run(
                self._client,
                running.flow_run_id,
                (Cancelled if cancelled else Crashed)(message=message),
            )
        self._running = None

    def _due_without_missed(self, keep: int) -> list[FlowRunResponse]:
        """Cancel all but the last `keep` of the schedule's runs. Those asked for by hand stay."""
        while True:  # the server gives a page at a time
            due = self._due()
            scheduled = [run for run in due if run.auto_scheduled]
            if len(scheduled) <= keep:
                return due
            for run in scheduled[: len(scheduled) - keep]:
                self._client.set_flow_run_state(run.id, Cancelled(message=_MISSED), force=True)

    def _due(self) -> list[FlowRunResponse]:
        """Oldest first."""
        return self._client.get_scheduled_flow_runs_for_deployments(
            [self._deployment_id], scheduled_before=datetime.now(UTC)
        )

    def _runs(self, limit: int | None = None, **conditions: Any) -> list[FlowRun]:
        """The last to have started comes first."""
        ours = FlowRunFilter(deployment_id={"any_": [self._deployment_id]}, **conditions)
        return self._client.read_flow_runs(
            flow_run_filter=ours, sort=FlowRunSort.START_TIME_DESC, limit=limit
        )
