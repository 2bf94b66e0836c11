"""The Prefect server that flows talk to: the user's, or one of ours on loopback."""

import atexit
import gc
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, cached_property
from pathlib import Path

from ..core.errors import HolterError
from ..tasks.children import end_child, start_child
from .server_process import LOOPBACK

NO_TELEMETRY = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
}
# Nobody can look at the embedded server's history, so it keeps none.
_EMBEDDED = {
    "PREFECT_SERVER_UI_ENABLED": "false",
    "PREFECT_SERVER_DATABASE_MIGRATE_ON_START": "false",
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
    "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_ENABLED": "false",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_ENABLED": "false",
    "PREFECT_SERVER_SERVICES_TRIGGERS_ENABLED": "false",
}
_STARTED_ONCE = "started-once"
_PASSWORD = "PREFECT_SERVER_API_AUTH_STRING"


class LocalServer:
    """Starts at once, in the background. With a `home` it keeps history, schedules and has a UI."""

    def __init__(self, home: Path | None = None, port: int | None = 0) -> None:
        self.embedded = home is None
        self.home = home or Path(tempfile.mkdtemp(prefix="holter-prefect-"))
        if home and not (home / _STARTED_ONCE).exists():
            shutil.rmtree(home, ignore_errors=True)  # its database may be half made
        self.home.mkdir(parents=True, exist_ok=True)
        self.log = self.home / "server.log"
        environment = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith("PREFECT_") or (home and name == _PASSWORD)
        }
        environment |= NO_TELEMETRY | (_EMBEDDED if self.embedded else {})
        environment |= {
            "PREFECT_HOME": str(self.home),
            "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": "",  # the default lets any web page in
            "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
            "PREFECT_UI_API_URL": "/api",
            "PREFECT_UI_STATIC_DIRECTORY": str(self.home / "ui"),  # the default is the installation
        }
        with self.log.open("wb") as log:
            self._process = start_child(
                f"{__package__}.server_process",
                "embedded" if self.embedded else "lasting",
                "" if port is None else str(port),
                str(self.home),
                stderr=log,
                env=environment,
                cwd=self.home,  # away from a project's own prefect.toml or .env
            )

    @cached_property
    def api_url(self) -> str:
        """Waits until the server is ready."""
        assert self._process.stdout
        for line in self._process.stdout:
            if line.strip().isdigit():
                (self.home / _STARTED_ONCE).touch()
                return f"http://{LOOPBACK}:{int(line)}/api"
        last_words = ["", *self.log.read_text(errors="replace").splitlines()][-1]
        raise HolterError(f"Prefect's server did not start: {last_words}")

    @property
    def running(self) -> bool:
        return self._process.poll() is None

    def close(self) -> None:
        end_child(self._process)
        if self.embedded:
            shutil.rmtree(self.home, ignore_errors=True)


@cache
def _embedded_server() -> LocalServer:
    server = LocalServer()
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
    elif refusal := server_refusal(address):
        raise HolterError(
            f"{address}: no Prefect server answers ({refusal}). Start it, or unset PREFECT_API_URL."
        )
    no_log = {PREFECT_LOGGING_TO_API_ENABLED: False} if server and server.embedded else {}
    with temporary_settings({PREFECT_API_URL: address, **no_log}):
        yield address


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
