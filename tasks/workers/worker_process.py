"""The program that a `Worker` runs: it takes one step at a time from its parent.

A message holds all that its step needs: the request, the step's name, and paths and settings.
"""

import ctypes
import gc
import os
import pickle
import platform
import sys
import threading
from collections.abc import Callable, Collection
from contextlib import suppress
from functools import cache
from queue import SimpleQueue
from typing import Any, BinaryIO

from ...core.forks import allow_forks
from .. import drafting
from ..faults import as_fault
from ..requests import Compiling, RecordingRequest
from ..runner import run_stage, stage_module
from .children import take_stdin

_Message = tuple[RecordingRequest, str, tuple[Any, ...]]
_Send = Callable[[object], None]
_DRAFT_STEPS: dict[str, Callable[..., object]] = {
    "begin": drafting.begin,
    "finish": drafting.finish,
}
# From glibc's malloc.h.
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


def main(likely_stages: list[str]) -> None:
    parent = take_stdin()
    replies, turn = os.fdopen(os.dup(1), "wb"), threading.Lock()
    os.dup2(2, 1)  # so that a library's chatter can't get among the replies

    def send(reply: object) -> None:
        with turn:
            replies.write(pickle.dumps(reply))
            replies.flush()

    gc.set_threshold(50_000)  # collecting while numba and scipy load would double their time
    _reuse_freed_memory()
    allow_forks()
    messages: SimpleQueue[_Message] = SimpleQueue()
    threading.Thread(target=_listen, args=(messages, parent), daemon=True).start()
    _warm_up(likely_stages, messages.empty)
    while True:
        send(_answer(*messages.get(), send))


def _warm_up(stages: Collection[str], is_idle: Callable[[], bool]) -> None:
    """Load the stages' code, and numba's, for as long as there is nothing else to do."""
    with suppress(Exception):  # a stage's task will meet it again, and report it
        for stage in stages:
            if is_idle():
                stage_module(stage)
        if stages and is_idle():
            from ...core.kernel import kernel

            kernel(_nothing)()  # the first kernel takes 0.2 s to load, and later ones milliseconds


def _nothing() -> None:
    pass


def _reuse_freed_memory() -> None:
    """Or glibc hands each block's arrays back to the system, which must clear them again."""
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_MMAP_THRESHOLD, 32 << 20)
        mallopt(_M_TRIM_THRESHOLD, 256 << 20)


def _listen(messages: SimpleQueue[_Message], parent: BinaryIO) -> None:
    """The pipe closes when the parent ends, even by SIGKILL, and this process ends with it."""
    try:
        while True:
            messages.put(pickle.load(parent))
    finally:
        os._exit(0)


def _answer(
    request: RecordingRequest, step: str, arguments: tuple[Any, ...], send: _Send
) -> object:
    try:
        if step in _DRAFT_STEPS:
            return _DRAFT_STEPS[step](request, *arguments)
        _tell_of_compiling(send)
        if step == "compile":
            _compile(*arguments, send=send)
            return None
        return run_stage(step, *arguments)
    except Exception as error:
        return as_fault(error, request, step)


def _compile(stages: set[str], cores: int, *, send: _Send) -> None:
    from .compiling import compile_kernels  # not at the top: `begin` needs no numba

    _warm_up(stages, lambda: True)
    compile_kernels(stages, cores, lambda *progress: send(Compiling(*progress)))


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
    main(sys.argv[1:])
