"""Processes that run the stages, so that one which crashes or hangs costs only its recording.

They never load Prefect, and the flow's process never loads the algorithms: both start sooner.
"""

import os
import pickle
import subprocess
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import replace
from functools import cache
from typing import Any

from ...core.errors import HolterError
from ...storage.result.stages import with_dependants
from ..faults import Stopped, TransientError, is_permanent
from ..requests import Compiling, RecordingRequest
from ..stages.blocks import MAX_THREADS, usable_cores
from .children import end_child, start_child

# Added to a stage's time once it compiles. It leaves room for a slow, busy machine.
COMPILING_ALLOWANCE_S = 900.0


class Worker:
    def __init__(
        self, on_compiling: Callable[[Compiling], None], stages: Iterable[str] = ()
    ) -> None:
        self._process = start_child(
            f"{__package__}.worker_process", *stages, stderr=subprocess.DEVNULL
        )
        self._on_compiling = on_compiling
        self._timed_out = False

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def call(self, request: RecordingRequest, step: str, *arguments: object) -> Any:
        """Take one step, and return what it returns or raise the `HolterError` that it met."""
        assert self._process.stdin
        try:
            pickle.dump((request, step, arguments), self._process.stdin)
            self._process.stdin.flush()
            reply = self._reply(request.stage_timeout_s)
            while isinstance(reply, Compiling):
                self._on_compiling(reply)
                reply = self._reply(request.stage_timeout_s + COMPILING_ALLOWANCE_S)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            self.end()
            raise TransientError(f"{request.source}: {self._last_words(request, step)}") from None
        except BaseException:
            self.end()  # or the next step would be given this one's reply
            raise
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

    def _last_words(self, request: RecordingRequest, step: str) -> str:
        if self._timed_out:
            return (
                f"{step} took over {request.stage_timeout_s:g} s. If it needs to, raise --timeout."
            )
        return f"the worker died in {step} (code {self._process.returncode}). Is memory short?"


class WorkerPool:
    """Workers are kept between recordings, because each takes a second to load its kernels."""

    def __init__(self, on_compiling: Callable[[Compiling], None]) -> None:
        self._on_compiling = on_compiling
        self._idle: list[Worker] = []
        self._busy: set[Worker] = set()
        self._closed = False
        self._lock = threading.Lock()
        self._compiled = threading.Event()
        self._compiled.set()

    def __reduce__(self) -> tuple[Any, ...]:
        """Sent to a cluster's node, a pool stands for that node's own."""
        return shared_pool, ()

    def warm_up(self, requests: Sequence[RecordingRequest]) -> None:
        """Start a worker for each, which loads code while it waits. It opens no recording.

        One of them compiles what is not in the cache. No worker is lent until it has, or each
        would compile the same.
        """
        with self._lock:
            self._idle += [Worker(self._on_compiling, _likely_stages(each)) for each in requests]
        if requests:
            self._compiled.clear()
            threading.Thread(target=self._compile, args=(requests,), daemon=True).start()

    def _compile(self, requests: Sequence[RecordingRequest]) -> None:
        request = replace(requests[0], stage_timeout_s=COMPILING_ALLOWANCE_S)
        stages = {stage for each in requests for stage in _likely_stages(each)}
        try:
            with suppress(HolterError), self._lend() as worker:  # a stage will meet it again
                worker.call(request, "compile", stages, min(usable_cores(), MAX_THREADS))
        finally:
            self._compiled.set()

    def require_open(self) -> None:
        if self._closed:
            raise Stopped("The run was cancelled. The next one finishes its work.")

    def borrow(self) -> AbstractContextManager[Worker]:
        """A worker for one step. It keeps nothing between steps, so any one will do."""
        self._compiled.wait()
        return self._lend()

    @contextmanager
    def _lend(self) -> Iterator[Worker]:
        with self._lock:
            self.require_open()
            self._idle = [worker for worker in self._idle if worker.alive]
            worker = self._idle.pop() if self._idle else Worker(self._on_compiling)
            self._busy.add(worker)
        try:
            yield worker
        finally:
            with self._lock:
                self._busy.discard(worker)
                self._idle.append(worker)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for worker in (*self._idle, *self._busy):
                worker.end()


@cache
def shared_pool() -> WorkerPool:
    """The pool of a cluster's node, or of a user's own flow. Its workers end with the process."""
    return WorkerPool(lambda _: None)


def _likely_stages(request: RecordingRequest) -> list[str]:
    """All for a new recording. An earlier result is most often redone from its ST level on."""
    first = request.from_stage or ("st" if os.path.lexists(request.result) else "read")
    return list(with_dependants({first}))
