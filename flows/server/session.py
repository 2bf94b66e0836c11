"""The Prefect server that flows talk to: the user's, or one of ours on loopback."""

import atexit
import gc
import logging
import os
import re
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from functools import cache
from http import HTTPStatus
from pathlib import Path
from typing import Any

from ...core.errors import HolterError
from .local import NO_TELEMETRY, LocalServer
from .process import LOOPBACK

_FLUSH_TIMEOUT_S = 30.0
_MAY_NAME_A_SERVER = re.compile(rb"prefect_api_url|prefect_profile|tool\.prefect", re.IGNORECASE)


@cache
def embedded_server() -> LocalServer:
    """Starts in the background on the first call, and lasts as long as this process."""
    try:
        server = LocalServer()
    except OSError as error:
        raise HolterError(
            f"Prefect's server has no temporary folder ({error.strerror}). Set TMPDIR to one."
        ) from error
    atexit.register(server.close)
    return server


def users_server() -> str:
    """The address in the caller's flow, `PREFECT_API_URL` or Prefect's settings; else empty."""
    address = os.environ.get("PREFECT_API_URL", "")
    if "prefect.context" in sys.modules or (not address and _may_have_settings()):
        load_prefect()
        from prefect.settings import PREFECT_API_URL

        return str(PREFECT_API_URL.value() or address)
    return address


def _may_have_settings() -> bool:
    """Whether a file of Prefect's may name a server. Asking Prefect takes a second or two."""
    home = Path(os.path.expanduser(os.environ.get("PREFECT_HOME", "~/.prefect")))  # noqa: PTH111
    profiles = Path(os.environ.get("PREFECT_PROFILES_PATH", home / "profiles.toml"))
    for file in (profiles, Path(".env"), Path("pyproject.toml"), Path("prefect.toml")):
        with suppress(OSError):
            if _MAY_NAME_A_SERVER.search(file.read_bytes()) or file.name == "prefect.toml":
                return True
    return False


@contextmanager
def prefect_session(server: LocalServer | None = None) -> Iterator[str]:
    """Point Prefect at `server`, else the user's, else the embedded one, for this block only."""
    address = "" if server else users_server()
    server = server or (None if address else embedded_server())
    load_prefect()
    from prefect.context import FlowRunContext
    from prefect.settings import temporary_settings

    changes: dict[Any, Any] = {"api.url": server.api_url if server else address}
    if server and server.embedded:
        changes["logging.to_api.enabled"] = False
    with ExitStack() as stack:
        stack.enter_context(_environment)
        stack.enter_context(temporary_settings(changes))
        if not FlowRunContext.get():  # inside a flow, its console and its events are its own
            stack.enter_context(_quiet_console())
            stack.callback(_send_events)
        if not server:
            require_server()
        try:
            yield changes["api.url"]
        except Exception as error:
            if not isinstance(error, HolterError):
                require_server()  # Prefect has no one type for a server that is gone
            raise


def tagged(*names: str) -> AbstractContextManager[object]:
    """Tag the runs of this block, where the server keeps logs. A tag costs a task a request."""
    from prefect import tags
    from prefect.settings import get_current_settings

    return tags(*names) if get_current_settings().logging.to_api.enabled else nullcontext()


@cache
def load_prefect() -> None:
    """Import Prefect without telemetry, and leave the caller's logging level as it was."""
    collecting, level = gc.isenabled(), logging.root.level
    gc.disable()  # it would take a quarter of the import's time
    try:
        with _environment, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Failed to create the Prefect home")
            import prefect.flow_engine  # noqa: F401
    except ValueError as error:
        cause = " ".join(str(error).splitlines()[:3])
        raise HolterError(f"Prefect can't read its profile or settings: {cause}") from error
    finally:
        logging.root.setLevel(level)
        if collecting:
            gc.enable()


def require_server() -> None:
    if refusal := server_refusal():
        raise HolterError(refusal)


def server_refusal() -> str:
    """Why the server in Prefect's current settings can't be used; empty if it can."""
    from prefect.client.orchestration import get_client
    from prefect.settings import PREFECT_API_URL

    try:
        with get_client(sync_client=True) as client:
            client.read_flows(limit=1)
    except Exception as error:  # Prefect raises a bare RuntimeError for a wrong version
        address = PREFECT_API_URL.value()
        response = getattr(error, "response", getattr(error.__cause__, "response", None))
        if response and response.status_code in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN):
            return (
                f"{address}: the Prefect server refuses the password ({response.status_code} "
                f"{response.reason_phrase}). Set PREFECT_API_AUTH_STRING, or PREFECT_API_KEY."
            )
        cause = str(error).partition("\n")[0] or type(error).__name__
        return (
            f"{address}: no Prefect server answers ({cause}). "
            "Start it, or unset PREFECT_API_URL in the environment and in Prefect's profile."
        )
    return ""


@contextmanager
def _quiet_console() -> Iterator[None]:
    """We name each fault once, in a line. Prefect's own log still goes to the server."""
    from prefect.logging.handlers import PrefectConsoleHandler

    def is_wanted(record: logging.LogRecord) -> bool:
        asked_for = "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL" in os.environ
        return asked_for or record.levelno >= logging.CRITICAL

    with ExitStack() as stack:
        for handler in logging.root.handlers:
            if isinstance(handler, PrefectConsoleHandler):
                handler.addFilter(is_wanted)
                stack.callback(handler.removeFilter, is_wanted)
        yield


def _send_events() -> None:
    """Send the task runs now. Their sender would also keep to this server for any later flow."""
    with suppress(ImportError, AttributeError):  # not public: without it they are sent at exit
        from prefect.events.worker import EventsWorker

        # In a thread, since it returns a coroutine in one that has an event loop.
        sending = threading.Thread(target=EventsWorker.drain_all, daemon=True)
        sending.start()
        sending.join(_FLUSH_TIMEOUT_S)


class _Environment:
    """No telemetry, and no proxy for loopback, for as long as any thread is in a session."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._before: dict[str, str | None] = {}

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                bypassed = os.environ.get("no_proxy") or os.environ.get("NO_PROXY", "")
                if LOOPBACK not in bypassed and bypassed != "*":
                    bypassed = f"{bypassed},{LOOPBACK}".lstrip(",")
                wanted = NO_TELEMETRY | {"no_proxy": bypassed}
                self._before = {name: os.environ.get(name) for name in wanted}
                os.environ.update(wanted)
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            for name, value in () if self._users else self._before.items():
                if value is None:
                    os.environ.pop(name, None)
                else:
                    os.environ[name] = value


_environment = _Environment()
