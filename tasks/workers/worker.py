"""Processes that run the stages, so that one which crashes or hangs costs only its recording.

They never load Prefect, and the flow's process never loads the algorithms: both start sooner.
"""

import pickle
import subprocess
import threading
from collections.abc import Callable
from typing import Any

from ...core.errors import HolterError
from ..faults import TransientError, is_permanent
from ..requests import Compiling, RecordingRequest
from .children import end_child, start_child

# Added to a stage's time once it compiles. All kernels take a minute on an idle machine.
COMPILING_ALLOWANCE_S = 900.0


class Worker:
    def __init__(self, on_compiling: Callable[[], None]) -> None:
        self._process = start_child(f"{__package__}.worker_process", stderr=subprocess.DEVNULL)
        self._on_compiling = on_compiling
        self._timed_out = False

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def call(self, job: RecordingRequest, step: str, *arguments: object) -> Any:
        """Take one step, and return what it returns or raise the `HolterError` that it met."""
        assert self._process.stdin
        try:
            pickle.dump((job, step, arguments), self._process.stdin)
            self._process.stdin.flush()
            reply = self._reply(job.stage_timeout_s)
            while isinstance(reply, Compiling):
                self._on_compiling()
                reply = self._reply(job.stage_timeout_s + COMPILING_ALLOWANCE_S)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            self.end()
            raise TransientError(f"{job.source}: {self._last_words(job, step)}") from None
        if isinstance(reply, HolterError):
            if not is_permanent(reply):
                self.end()  # HDF5 can't be trusted after a failed write
            raise reply
        return reply

    def end(self) -> None:
        end_child(self._process)

    def _reply(self, timeout_s: float) -> object:
        assert self._process.stdout
        watchdog = threading.Timer(min(timeout_s, threading.TIMEOUT_MAX), self._time_out)
        watchdog.daemon = True
        watchdog.start()
        try:
            return pickle.load(self._process.stdout)
        finally:
            watchdog.cancel()

    def _time_out(self) -> None:
        self._timed_out = True
        self._process.kill()

    def _last_words(self, job: RecordingRequest, step: str) -> str:
        if self._timed_out:
            return f"{step} took over {job.stage_timeout_s:g} s. If it needs to, raise --timeout."
        return f"the worker died in {step} (code {self._process.returncode}). Is memory short?"


class WorkerPool:
    """Workers are kept between recordings, because each takes a second to load its kernels."""

    def __init__(self, on_compiling: Callable[[], None]) -> None:
        self._on_compiling = on_compiling
        self._idle: list[Worker] = []
        self._busy: set[Worker] = set()
        self._closed = False
        self._lock = threading.Lock()

    def require_open(self) -> None:
        if self._closed:
            raise HolterError("The run was stopped.")

    def take(self) -> Worker:
        with self._lock:
            self.require_open()
            self._idle = [worker for worker in self._idle if worker.alive]
            worker = self._idle.pop() if self._idle else Worker(self._on_compiling)
            self._busy.add(worker)
            return worker

    def give_back(self, worker: Worker) -> None:
        with self._lock:
            self._busy.discard(worker)
            self._idle.append(worker)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for worker in (*self._idle, *self._busy):
                worker.end()
