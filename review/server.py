"""The review's server, on this machine's loopback address only."""

import getpass
import secrets
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from os import PathLike
from pathlib import Path

import uvicorn

from ..core.errors import HolterError
from ..storage.index.folder import OutputFolder
from .app import create_app
from .evidence import strip_at
from .opening import showing
from .worklist import Worklist

HOST = "127.0.0.1"
USUAL_PORT = 8750


def serve(
    folder: str | PathLike[str],
    *,
    port: int | None = None,
    reviewer: str | None = None,
    announce: Callable[[str], object] | None = None,
) -> None:
    """Serve the review of the results in a folder, until interrupted.

    Parameters
    ----------
    folder
        The folder of results.
    port
        On 127.0.0.1. None takes 8750, or any free one where that is taken.
    reviewer
        The name that each browser is offered, when it is asked for one before its first decision.
    announce
        Is given the address, with its token, once it can be opened. None prints it.

    Examples
    --------
    >>> serve("holter-demo/results", reviewer="A. B.")  # doctest: +SKIP
    """
    folder = Path(folder)
    if not folder.is_dir():
        cause = "a file, not a folder" if folder.exists() else "no such folder"
        raise HolterError(f"{folder}: {cause}. Give the --out folder of `holter analyze`.")
    worklist = Worklist(folder)
    token = secrets.token_urlsafe(24)
    app = create_app(
        worklist, token=token, reviewer=reviewer or _login_name(), named=bool(reviewer)
    )
    # The access log would hold the token and the patients' codes.
    config = uvicorn.Config(app, log_level="error", access_log=False, lifespan="off", ws="none")
    with _listen(port) as listener, suppress(KeyboardInterrupt), _warming_up(worklist):
        host, port = listener.getsockname()
        (announce or partial(print, flush=True))(f"http://{host}:{port}/?token={token}")
        uvicorn.Server(config).run(sockets=[listener])


def _listen(port: int | None) -> socket.socket:
    try:
        return socket.create_server((HOST, USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return socket.create_server((HOST, 0))
        raise HolterError(f"Port {port} is taken or not allowed. Try another --port.") from error


def _login_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return ""


@contextmanager
def _warming_up(worklist: Worklist) -> Iterator[None]:
    """Read the results, and load the kernels that read a strip, before they are asked for."""
    stopped = threading.Event()

    def warm_up() -> None:
        loaded = False
        for path in OutputFolder(worklist.folder).results():
            if stopped.is_set():
                return
            with suppress(HolterError):
                worklist.result_row(path)
                if not loaded:
                    with showing(path) as result:
                        loaded = strip_at(result, 0.0, 0) is not None

    thread = threading.Thread(target=warm_up)
    thread.start()
    try:
        yield
    finally:
        stopped.set()
        thread.join()  # Python can't exit while a thread holds h5py's lock
