"""The program that a `Worker` runs: it takes one step of a job at a time from its parent."""

import gc
import os
import pickle
import sys
import threading
from collections.abc import Callable
from queue import SimpleQueue
from typing import Any

from . import job as job_steps
from .faults import as_fault
from .orders import Job
from .runner import run_stage

_Request = tuple[Job, str, tuple[Any, ...]]
_JOB_STEPS: dict[str, Callable[..., object]] = {
    "begin": job_steps.begin,
    "finish": job_steps.finish,
}


def main() -> None:
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # so that a library's chatter can't get among the replies
    gc.set_threshold(50_000)  # collecting while numba and scipy load would double their time
    requests: SimpleQueue[_Request] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests,), daemon=True).start()
    while True:
        pickle.dump(_answer(*requests.get()), replies)
        replies.flush()


def _listen(requests: SimpleQueue[_Request]) -> None:
    """The pipe closes when the parent ends, even by SIGKILL, and this process ends with it."""
    try:
        while True:
            requests.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def _answer(job: Job, step: str, arguments: tuple[Any, ...]) -> object:
    try:
        if step in _JOB_STEPS:
            return _JOB_STEPS[step](job, *arguments)
        run_stage(step, *arguments)
    except Exception as error:
        return as_fault(error, job, step)
    return None


if __name__ == "__main__":
    main()
