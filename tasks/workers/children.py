"""Child processes that can't outlive their parent."""

import os
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, BinaryIO, TypeAlias

Child: TypeAlias = "subprocess.Popen[bytes]"

# The stages bring their own threads, and nothing else does linear algebra.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def start_child(
    module: str, *arguments: str, env: dict[str, str] | None = None, **options: Any
) -> Child:
    """Run one of our modules. Ctrl-C does not reach it: it ends when its standard input closes."""
    if sys.platform == "win32":  # it has no sessions, and a new group ignores Ctrl-C
        options["creationflags"] = subprocess.CREATE_NEW_PROCESS_GROUP
    else:
        options["start_new_session"] = True
    return subprocess.Popen(
        [sys.executable, "-P", "-m", module, *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=(env or dict(os.environ)) | _ONE_THREAD,
        **options,
    )


def end_child(process: Child) -> None:
    process.kill()
    process.wait()
    for pipe in filter(None, (process.stdin, process.stdout)):
        with suppress(OSError):
            pipe.close()


def take_stdin() -> BinaryIO:
    """For the child to call: move the parent's pipe off standard input, and return it.

    On Windows, a thread that waits to read a pipe blocks every other use of its handle. A library
    that looks at standard input as it loads, as NumPy's do, would wait with it.
    """
    pipe = os.fdopen(os.dup(0), "rb")
    with open(os.devnull, "rb") as nothing:  # noqa: PTH123
        os.dup2(nothing.fileno(), 0)
    return pipe


def end_with_parent(tidy_up: Callable[[], object] = lambda: None) -> None:
    """For the child to call. The pipe closes however the parent ends, even by SIGKILL."""
    parent = take_stdin()

    def watch() -> None:
        os.read(parent.fileno(), 1)
        tidy_up()
        os._exit(0)

    threading.Thread(target=watch, daemon=True).start()
