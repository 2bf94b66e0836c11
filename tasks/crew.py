"""The workers of one run, and the attempts that they have begun ahead of the flow."""

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from functools import cache

from .attempt import Attempt
from .requests import RecordingRequest
from .workers.worker import WorkerPool


class Crew:
    def __init__(self, on_compiling: Callable[[], None] = lambda: None) -> None:
        self._pool = WorkerPool(on_compiling)
        self._ahead: dict[RecordingRequest, Attempt] = {}

    def start_ahead(self, jobs: Iterable[RecordingRequest]) -> None:
        """Set to work now: Prefect takes seconds to start, and needs only one core for it."""
        for job in jobs:
            self._ahead[job] = attempt = Attempt(job, self._pool)
            threading.Thread(target=attempt.run_ahead, daemon=True).start()

    @contextmanager
    def attempt(self, job: RecordingRequest) -> Iterator[Attempt]:
        ahead: Attempt | None = self._ahead.pop(job, None)
        with closing(ahead or Attempt(job, self._pool)) as attempt:
            yield attempt

    def close(self) -> None:
        self._pool.close()
        while self._ahead:
            self._ahead.popitem()[1].close()


@cache
def resident_crew() -> Crew:
    """The crew of a cluster's node. Its workers end with the node's process."""
    return Crew()
