"""A Dask cluster as the place where recordings are analysed."""

import logging
import time
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from prefect.settings import PREFECT_API_URL
from prefect.task_runners import TaskRunner

from ..core.errors import HolterError
from ..tasks.faults import release
from .node import unfit_because
from .options import Execution

CONNECT_TIMEOUT_S = 10
# Long enough for a batch system to replace every node.
WITHOUT_WORKERS_S = 600.0
_LOOK_EVERY_S = 2.0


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
        self._manned_at = time.monotonic()

    def connect(self) -> TaskRunner[Any]:
        from prefect_dask.task_runners import DaskTaskRunner

        logging.getLogger("distributed").setLevel(logging.CRITICAL)  # we name each fault once
        runner = DaskTaskRunner(address=self._address, client_kwargs={"timeout": CONNECT_TIMEOUT_S})
        try:
            self._client = self._held.enter_context(runner).client
        except (OSError, ValueError) as error:
            raise HolterError(
                f"{self._address}: no Dask scheduler answers. Start one, or leave out --dask."
            ) from error
        return runner

    def capacity(self) -> int:
        """Recordings to have in hand: one for each thread, and one that waits for it."""
        if time.monotonic() - self._looked_at >= _LOOK_EVERY_S:
            self._look()
        if self._threads:
            self._manned_at = time.monotonic()
        elif time.monotonic() - self._manned_at > self._patience_s:
            raise HolterError(
                f"{self._address}: the cluster had no worker for {self._patience_s:g} s."
            )
        return self._threads and (self._limit or 2 * self._threads)

    def close(self) -> None:
        self._held.close()

    def _look(self) -> None:
        """Count the threads, and check each worker that has joined since the last look."""
        try:
            threads: dict[str, int] = self._client.nthreads()
        except Exception as error:  # Dask has no one type for a scheduler that is gone
            raise HolterError(f"{self._address}: the Dask scheduler is gone.") from error
        if new := sorted(threads.keys() - self._checked):
            needs = (release(), str(self._folder), PREFECT_API_URL.value())
            answers = self._client.run(unfit_because, *needs, workers=new, on_error="return")
            for worker, answer in answers.items():
                if isinstance(answer, ImportError):
                    answer = "holter is not installed there."
                if isinstance(answer, str) and answer:  # any other error: it has just left
                    raise HolterError(f"Dask worker {worker}: {answer}")
            self._checked.update(new)
        self._threads, self._looked_at = sum(threads.values()), time.monotonic()
