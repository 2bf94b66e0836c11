"""The review's server, on this machine's loopback address only."""

import getpass
import secrets
import socket
import threading
from collections.abc import Callable
from contextlib import suppress
from os import PathLike
from pathlib import Path

import uvicorn

from ..core.errors import HolterError
from ..storage.folder import OutputFolder
from ..storage.result import open_result
from .app import create_app
from .evidence import strip_at

HOST = "127.0.0.1"
USUAL_PORT = 8750


def serve(
    folder: str | PathLike[str],
    *,
    port: int | None = None,
    reviewer: str | None = None,
    announce: Callable[[str], object] = print,
) -> None:
    """Serve the review of the results in a folder, until interrupted.

    `announce` is given the address, with its token, once it can be opened. With no `port` it is
    8750, or any free one where that is taken. `reviewer` is the name that the page offers for
    decisions: the login name by default.
    """
    folder = Path(folder)
    if not folder.is_dir():
        raise HolterError(f"{folder}: no such folder. Give the --out folder of `holter analyze`.")
    token = secrets.token_urlsafe(24)
    app = create_app(folder, token=token, reviewer=reviewer or _login_name())
    # The access log would hold the token and the patients' codes.
    config = uvicorn.Config(app, log_level="error", access_log=False, lifespan="off", ws="none")
    with _listen(port) as listener, suppress(KeyboardInterrupt):
        threading.Thread(target=_warm_up, args=(folder,), daemon=True).start()
        announce(f"http://{HOST}:{listener.getsockname()[1]}/?token={token}")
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


def _warm_up(folder: Path) -> None:
    """Load the kernels that read a strip while the reviewer is still at the worklist."""
    for path in OutputFolder(folder).results():
        with suppress(HolterError), open_result(path) as result:
            if strip_at(result, 0.0, 0):
                return
