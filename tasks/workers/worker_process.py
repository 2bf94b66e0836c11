"""The program that a `Worker` runs: it takes one step of a job at a time from its parent."""

import ctypes
import gc
import os
import pickle
import platform
import sys
import threading
from collections.abc import Callable
from functools import cache
from queue import SimpleQueue
from typing import Any

from .. import drafting
from ..faults import as_fault
from ..requests import Compiling, RecordingRequest
from ..runner import run_stage

_Request = tuple[RecordingRequest, str, tuple[Any, ...]]
_Send = Callable[[object], None]
_JOB_STEPS: dict[str, Callable[..., object]] = {
    "begin": drafting.begin,
    "finish": drafting.finish,
}
# From glibc's malloc.h.
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


def main() -> None:
    replies, turn = os.fdopen(os.dup(1), "wb"), threading.Lock()
    os.dup2(2, 1)  # so that a library's chatter can't get among the replies

    def send(reply: object) -> None:
        with turn:
            replies.write(pickle.dumps(reply))
            replies.flush()

    gc.set_threshold(50_000)  # collecting while numba and scipy load would double their time
    _reuse_freed_memory()
    requests: SimpleQueue[_Request] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests,), daemon=True).start()
    while True:
        send(_answer(*requests.get(), send))


def _reuse_freed_memory() -> None:
    """Or glibc hands each block's arrays back to the system, which must clear them again."""
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_MMAP_THRESHOLD, 32 << 20)
        mallopt(_M_TRIM_THRESHOLD, 256 << 20)


def _listen(requests: SimpleQueue[_Request]) -> None:
    """The pipe closes when the parent ends, even by SIGKILL, and this process ends with it."""
    try:
        while True:
            requests.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def _answer(job: RecordingRequest, step: str, arguments: tuple[Any, ...], send: _Send) -> object:
    try:
        if step in _JOB_STEPS:
            return _JOB_STEPS[step](job, *arguments)
        _tell_of_compiling(send)
        run_stage(step, *arguments)
    except Exception as error:
        return as_fault(error, job, step)
    return None


@cache
def _tell_of_compiling(send: _Send) -> None:
    """numba raises this event only for a kernel that is not in its cache."""
    from numba.core import event

    class Teller(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            send(Compiling())

        def on_end(self, _: object) -> None:
            pass

    event.register("numba:compile", Teller())


if __name__ == "__main__":
    main()
