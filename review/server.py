"""The review's server, on this machine's loopback address only."""

import getpass
import secrets
import socket
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from os import PathLike
from pathlib import Path

import uvicorn

from ..core.errors import HolterError
from .app import create_app
from .evidence import strip_at
from .opening import result_inside, showing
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

    Once the address can be opened it is printed, with its token, or given to `announce`. With no
    `port` it is 8750, or any free one where that is taken. `reviewer` is the name that the page
    offers for decisions: the login name by default.
    """
    folder = Path(folder)
    if not folder.is_dir():
        cause = "a file, not a folder" if folder.exists() else "no such folder"
        raise HolterError(f"{folder}: {cause}. Give the --out folder of `holter analyze`.")
    worklist = Worklist(folder)
    token = secrets.token_urlsafe(24)
    app = create_app(worklist, token=token, reviewer=reviewer or _login_name())
    # The access log would hold the token and the patients' codes.
    config = uvicorn.Config(app, log_level="error", access_log=False, lifespan="off", ws="none")
    with _listen(port) as listener, suppress(KeyboardInterrupt):
        threading.Thread(target=_warm_up, args=(worklist,), daemon=True).start()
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


def _warm_up(worklist: Worklist) -> None:
    """Read the worklist, and load the kernels that read a strip, before they are asked for."""
    for row in worklist.view()["rows"]:
        with suppress(HolterError), showing(result_inside(worklist.folder, row["path"])) as result:
            if strip_at(result, 0.0, 0):
                return
