"""The Prefect server that flows talk to: the user's, or one of ours on loopback."""

import atexit
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from ...core.errors import HolterError
from .local import NO_TELEMETRY, LocalServer
from .process import LOOPBACK


@cache
def _embedded_server() -> LocalServer:
    try:
        server = LocalServer()
    except OSError as error:
        raise HolterError(
            f"Prefect's server has no temporary folder ({error.strerror}). Set TMPDIR to one."
        ) from error
    atexit.register(server.close)
    return server


def users_server() -> str:
    """The address in `PREFECT_API_URL`, or the one that the caller's own flow uses."""
    if "prefect.context" in sys.modules:
        from prefect.settings import PREFECT_API_URL

        if address := PREFECT_API_URL.value():
            return str(address)
    return os.environ.get("PREFECT_API_URL", "")


@contextmanager
def prefect_session(server: LocalServer | None = None) -> Iterator[str]:
    """Load Prefect, and point it at `server`, else the user's, else the embedded one."""
    address = "" if server else users_server()
    server = server or (None if address else _embedded_server())
    load_prefect(server.home if server else None)
    from prefect.settings import PREFECT_API_URL, PREFECT_LOGGING_TO_API_ENABLED, temporary_settings

    if server:
        address = server.api_url
    else:
        require_server(address)
    logs = PREFECT_LOGGING_TO_API_ENABLED.value() and not (server and server.embedded)
    with temporary_settings({PREFECT_API_URL: address, PREFECT_LOGGING_TO_API_ENABLED: logs}):
        try:
            yield address
        except Exception as error:
            if not isinstance(error, HolterError):
                require_server(address)  # Prefect has no one type for a server that is gone
            raise


def require_server(address: str) -> None:
    if refusal := server_refusal(address):
        remedy = " Start it, or unset PREFECT_API_URL." if "PREFECT_API_URL" in os.environ else ""
        raise HolterError(f"{address}: no Prefect server answers ({refusal}).{remedy}")


def load_prefect(home: Path | None) -> None:
    """Import Prefect without telemetry or chatter, unless the caller's program has it already."""
    bypassed = os.environ.get("no_proxy") or os.environ.get("NO_PROXY", "")
    if LOOPBACK not in bypassed and bypassed != "*":
        os.environ["no_proxy"] = f"{bypassed},{LOOPBACK}".lstrip(",")
    if "prefect" not in sys.modules:
        os.environ.update(NO_TELEMETRY | ({"PREFECT_HOME": str(home)} if home else {}))
        os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    collecting = gc.isenabled()
    gc.disable()  # it would take a quarter of the import's time
    try:
        import prefect.flow_engine  # noqa: F401
    finally:
        if collecting:
            gc.enable()


def server_refusal(address: str) -> str:
    """Why the server at this address can't be used; empty if it can."""
    from prefect.client.orchestration import get_client
    from prefect.settings import PREFECT_API_URL, temporary_settings

    try:
        with temporary_settings({PREFECT_API_URL: address}), get_client(sync_client=True) as client:
            client.read_flows(limit=1)
    except Exception as error:  # Prefect raises a bare RuntimeError for a wrong version
        return str(error).partition("\n")[0] or type(error).__name__
    return ""
