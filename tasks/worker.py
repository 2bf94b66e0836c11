"""Processes that run the stages, so that one which crashes or hangs costs only its recording.

They never load Prefect, and the flow's process never loads the algorithms: both start sooner.
"""

import os
import pickle
import subprocess
import sys
import threading
from contextlib import suppress
from typing import Any

from ..core.errors import HolterError
from .faults import PassingFault, is_permanent
from .orders import Job

# The stages bring their own threads.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def start_child(module: str, *arguments: str, **options: Any) -> "subprocess.Popen[bytes]":
    """Run one of our modules. Ctrl-C does not reach it: it ends when its standard input closes."""
    return subprocess.Popen(
        [sys.executable, "-P", "-m", module, *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        start_new_session=True,
        **options,
    )


def end_child(process: "subprocess.Popen[bytes]") -> None:
    process.kill()
    process.wait()
    for pipe in filter(None, (process.stdin, process.stdout)):
        with suppress(OSError):
            pipe.close()


class Worker:
    def __init__(self) -> None:
        self._process = start_child(
            f"{__package__}.worker_process", stderr=subprocess.DEVNULL, env=os.environ | _ONE_THREAD
        )
        self._timed_out = False

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def call(self, job: Job, step: str, *arguments: object) -> Any:
        """Take one step, and return what it returns or raise the `HolterError` that it met."""
        assert self._process.stdin and self._process.stdout
        watchdog = threading.Timer(job.stage_timeout_s, self._time_out)
        watchdog.daemon = True
        watchdog.start()
        try:
            pickle.dump((job, step, arguments), self._process.stdin)
            self._process.stdin.flush()
            reply = pickle.load(self._process.stdout)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            self.end()
            raise PassingFault(f"{job.source}: {self._last_words(job, step)}") from None
        finally:
            watchdog.cancel()
        if isinstance(reply, HolterError):
            if not is_permanent(reply):
                self.end()  # HDF5 can't be trusted after a failed write
            raise reply
        return reply

    def end(self) -> None:
        end_child(self._process)

    def _time_out(self) -> None:
        self._timed_out = True
        self._process.kill()

    def _last_words(self, job: Job, step: str) -> str:
        if self._timed_out:
            return f"{step} took over {job.stage_timeout_s:g} s. If it needs to, raise --timeout."
        return f"the worker died in {step} (code {self._process.returncode}). Is memory short?"


class WorkerPool:
    """Workers are kept between recordings, because each takes a second to load its kernels."""

    def __init__(self) -> None:
        self._idle: list[Worker] = []
        self._busy: set[Worker] = set()
        self._closed = False
        self._lock = threading.Lock()

    def take(self) -> Worker:
        with self._lock:
            if self._closed:
                raise HolterError("The run was stopped.")
            self._idle = [worker for worker in self._idle if worker.alive]
            worker = self._idle.pop() if self._idle else Worker()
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
