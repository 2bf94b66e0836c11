"""A Dask cluster as the place where recordings are analysed."""

import logging
import os
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, Self

from httpx import HTTPError
from prefect.client.orchestration import get_client
from prefect.client.schemas.objects import State
from prefect.context import FlowRunContext
from prefect.exceptions import PrefectException
from prefect.settings import get_current_settings, temporary_settings
from prefect.states import Cancelled, Crashed

from ..core.errors import HolterError
from ..tasks.faults import release
from .cancelling import end_subflows
from .options import Execution
from .server.local import NO_TELEMETRY
from .server.session import server_refusal

CONNECT_TIMEOUT_S = 10
# Long enough for a batch system to replace every node.
WITHOUT_WORKERS_S = 600.0
_LOOK_EVERY_S = 2.0
_STOPPED = "The run was stopped."
_LOST = "Its Dask worker was lost. Another took the recording."


class Cluster:
    def __init__(self, execution: Execution, folder: Path) -> None:
        self._address = execution.dask
        self._limit = execution.workers
        self._patience_s = min(WITHOUT_WORKERS_S, execution.stage_timeout_s)
        self._folder = folder
        self._held = ExitStack()
        self._checked: set[str] = set()
        self._threads = 0
        self._looked_at = -_LOOK_EVERY_S
        self._had_workers_at = time.monotonic()

    def __enter__(self) -> Self:
        from prefect_dask.task_runners import DaskTaskRunner

        logging.getLogger("distributed").setLevel(logging.CRITICAL)  # we name each fault once
        runner = DaskTaskRunner(address=self._address, client_kwargs={"timeout": CONNECT_TIMEOUT_S})
        try:
            self._client = self._held.enter_context(runner).client
        except (OSError, ValueError) as error:
            raise HolterError(
                f"{self._address}: no Dask scheduler answers. Start one, or leave out --dask."
            ) from error
        self.runner = runner
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        """Close the flow runs that are left: those of lost nodes, or all if the run was stopped.

        Dask can't interrupt a node, but each recording's flow stops once it is cancelled.
        """
        context = FlowRunContext.get()
        assert context and context.flow_run
        state: State[Any] = Cancelled(message=_STOPPED) if error else Crashed(message=_LOST)
        with self._held, suppress(HTTPError, PrefectException):
            if error is None or isinstance(error, HolterError):  # else the server may be gone
                end_subflows(get_client(sync_client=True), context.flow_run.id, state)

    def capacity(self) -> int:
        """How many recordings to submit: one for each thread, and one that waits for it."""
        if time.monotonic() - self._looked_at >= _LOOK_EVERY_S:
            self._look()
        if self._threads:
            self._had_workers_at = time.monotonic()
        elif time.monotonic() - self._had_workers_at > self._patience_s:
            raise HolterError(
                f"{self._address}: the cluster had no worker for {self._patience_s:g} s."
            )
        return self._threads and (self._limit or 2 * self._threads)

    def _look(self) -> None:
        """Count the threads, and check each worker that has joined since the last look."""
        try:
            threads: dict[str, int] = self._client.nthreads()
        except Exception as error:  # Dask has no one type for a scheduler that is gone
            raise HolterError(f"{self._address}: the Dask scheduler is gone.") from error
        if new := sorted(threads.keys() - self._checked):
            api = get_current_settings().api
            needs = (release(), str(self._folder), api.url, api.auth_string, api.key)
            answers = self._client.run(unfit_because, *needs, workers=new, on_error="return")
            for worker, answer in answers.items():
                if isinstance(answer, ImportError):
                    answer = "holter is not installed there."
                if isinstance(answer, str) and answer:  # any other error: it has just left
                    raise HolterError(f"Dask worker {worker}: {answer}")
            self._checked.update(new)
        self._threads, self._looked_at = sum(threads.values()), time.monotonic()


def unfit_because(
    flow_release: str, folder: str, api_url: str, password: Any = None, api_key: Any = None
) -> str:
    """Runs on a node before it is given a recording: why it can't take part, or empty."""
    os.environ.update(NO_TELEMETRY)
    if release() != flow_release:
        return f"has holter {release()}, and this machine has {flow_release}. Install the same."
    if not os.access(folder, os.W_OK):
        return f"can't write {folder}. Mount it at the same path on every node."
    with temporary_settings({"api.url": api_url, "api.auth_string": password, "api.key": api_key}):
        refusal = server_refusal()
    return refusal and f"can't reach Prefect. {refusal}"
