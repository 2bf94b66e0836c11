"""Child processes that can't outlive their parent."""

import os
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeAlias

Child: TypeAlias = "subprocess.Popen[bytes]"

# The stages bring their own threads, and nothing else does linear algebra.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def start_child(
    module: str, *arguments: str, env: dict[str, str] | None = None, **options: Any
) -> Child:
    """Run one of our modules. Ctrl-C does not reach it: it ends when its standard input closes."""
    return subprocess.Popen(
        [sys.executable, "-P", "-m", module, *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=(env or dict(os.environ)) | _ONE_THREAD,
        start_new_session=True,
        **options,
    )


def end_child(process: Child) -> None:
    process.kill()
    process.wait()
    for pipe in filter(None, (process.stdin, process.stdout)):
        with suppress(OSError):
            pipe.close()


def end_with_parent(tidy_up: Callable[[], object] = lambda: None) -> None:
    """For the child to call. The pipe closes however the parent ends, even by SIGKILL."""

    def watch() -> None:
        os.read(sys.stdin.fileno(), 1)
        tidy_up()
        os._exit(0)

    threading.Thread(target=watch, daemon=True).start()
