"""The Prefect server that flows talk to: the user's, or one of ours on loopback."""

import atexit
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, cached_property
from pathlib import Path

from ..core.errors import HolterError
from ..tasks.worker import end_child, start_child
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


class LocalServer:
    """Starts at once, in the background. With a `home` it keeps history, schedules and has a UI."""

    def __init__(self, home: Path | None = None, port: int = 0) -> None:
        self._embedded = home is None
        self.home = home or Path(tempfile.mkdtemp(prefix="holter-prefect-"))
        self.home.mkdir(parents=True, exist_ok=True)
        self._log = self.home / "server.log"
        environment = {k: v for k, v in os.environ.items() if not k.startswith("PREFECT_")}
        environment |= NO_TELEMETRY | (_EMBEDDED if self._embedded else {})
        environment |= {
            "PREFECT_HOME": str(self.home),
            "PREFECT_UI_API_URL": "/api",
            "PREFECT_UI_STATIC_DIRECTORY": str(self.home / "ui"),  # the default is the installation
        }
        with self._log.open("wb") as log:
            self._process = start_child(
                f"{__package__}.server_process",
                "embedded" if self._embedded else "lasting",
                str(port),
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
                return f"http://{LOOPBACK}:{int(line)}/api"
        last_words = ["", *self._log.read_text(errors="replace").splitlines()][-1]
        raise HolterError(f"Prefect's server did not start: {last_words}")

    @property
    def running(self) -> bool:
        return self._process.poll() is None

    def stop(self) -> None:
        end_child(self._process)
        if self._embedded:
            shutil.rmtree(self.home, ignore_errors=True)


@cache
def _embedded_server() -> LocalServer:
    server = LocalServer()
    atexit.register(server.stop)
    return server


@contextmanager
def prefect_session() -> Iterator[None]:
    """Load Prefect, and point it at `PREFECT_API_URL` or else at the embedded server."""
    address = os.environ.get("PREFECT_API_URL", "")
    server = None if address else _embedded_server()
    load_prefect(server.home if server else None)
    from prefect.settings import PREFECT_API_URL, temporary_settings

    if address:
        require_server(address)
    with temporary_settings({PREFECT_API_URL: server.api_url if server else address}):
        yield


def load_prefect(home: Path | None) -> None:
    """Import Prefect without telemetry or chatter, unless the caller's program has it already."""
    bypassed = os.environ.get("no_proxy") or os.environ.get("NO_PROXY", "")
    if LOOPBACK not in bypassed and bypassed != "*":
        os.environ["no_proxy"] = f"{bypassed},{LOOPBACK}".lstrip(",")
    if "prefect" not in sys.modules:
        os.environ.update(NO_TELEMETRY | ({"PREFECT_HOME": str(home)} if home else {}))
        os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    import prefect.flow_engine  # noqa: F401


def require_server(address: str) -> None:
    from prefect.client.orchestration import get_client

    try:
        with get_client(sync_client=True) as client:
            error = client.api_healthcheck()
    except Exception as refusal:  # Prefect raises a bare RuntimeError for a wrong version
        error = refusal
    if error is not None:
        raise HolterError(
            f"{address}: no Prefect server answers ({error}). Start it, or unset PREFECT_API_URL."
        )
