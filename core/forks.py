"""Work on several cores that threads can't share, because its many small steps hold the GIL."""

import ctypes
import gc
import mmap
import os
import pickle
import signal
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import BinaryIO, TypeVar

from .threads import in_threads

_Item = TypeVar("_Item")
_Output = TypeVar("_Output")

LEAST_WORK_S = 0.06  # less is done before a fork has copied the pages that it writes to
_PR_SET_PDEATHSIG = 1  # from linux/prctl.h

_allowed = False


def allow_forks() -> None:
    """For a process of our own, on Linux. In a user's, another thread may hold any lock."""
    global _allowed
    if _allowed := sys.platform == "linux":
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)  # if it is ignored, no fork can be waited for


def in_forks(
    work: Callable[[_Item], _Output], items: Iterable[_Item], cores: int
) -> Iterator[_Output]:
    """As `in_threads`, for work whose only effect is the small output that it returns.

    What a fork leaves undone, by an error or a crash, this process does. So it meets the error.
    """
    items = list(items)
    if cores < 2:
        return map(work, items)
    if not _allowed or not items:
        return in_threads(work, items, cores)
    done = {0: work(items[0])}  # the forks inherit the kernels and tables that this loads
    started_s = time.process_time()
    for number in range(1, len(items) - 2):
        done[number] = work(items[number])
        left = range(number + 1, len(items))
        if (time.process_time() - started_s) / number * len(left) >= LEAST_WORK_S:
            done |= share_out(lambda each: work(items[each]), left, cores)
            break
    return (done.pop(n) if n in done else work(item) for n, item in enumerate(items))


def share_out(work: Callable[[int], _Output], numbers: range, cores: int) -> dict[int, _Output]:
    """This process and its forks each take the next free number, until none is left.

    With no lock, a number may be done twice. Those of a fork that fails are missing.
    """
    with mmap.mmap(-1, numbers.stop) as taken, ExitStack() as stack:

        def share() -> dict[int, _Output]:
            done = {}
            for number in numbers:
                if not taken[number]:
                    taken[number] = 1
                    done[number] = work(number)
            return done

        replies = []
        with suppress(OSError):  # no memory or no process to spare
            for _ in range(cores - 1 if _allowed else 0):
                replies.append(stack.enter_context(_fork(share)))
        done = share()
        for reply in replies:
            with suppress(EOFError, pickle.UnpicklingError):
                done |= pickle.load(reply)
    return done


@contextmanager
def _fork(work: Callable[[], object]) -> Iterator[BinaryIO]:
    """A pipe that brings `work()`, pickled. The fork ends with the block, or with this process."""
    parent, (reading, writing) = os.getpid(), os.pipe()
    with open(reading, "rb") as reply:  # noqa: PTH123
        with open(writing, "wb") as sending:  # noqa: PTH123
            if not (child := os.fork()):
                try:
                    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
                    gc.freeze()  # a collection would touch, and so copy, every object
                    if os.getppid() == parent:
                        pickle.dump(work(), sending, pickle.HIGHEST_PROTOCOL)
                        sending.flush()
                finally:
                    os._exit(0)
        try:
            yield reply
        finally:
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)
