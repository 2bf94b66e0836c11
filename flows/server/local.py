"""A Prefect server of our own, on loopback."""

import os
import shutil
import tempfile
import threading
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from filelock import FileLock

from ...core.errors import HolterError
from ...tasks.workers.children import Child, end_child, start_child
from .process import LOOPBACK, SHORTCUTS_FAILED

NO_TELEMETRY = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
}
# One at a time, which is the default, a busy server falls behind and then drops task runs.
RECORD_IN_BATCHES = {
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "100",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "2",
}
# Nobody can look at the embedded server's history, so it keeps none.
_EMBEDDED = {
    "PREFECT_SERVER_UI_ENABLED": "false",
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
    "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_ENABLED": "false",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_ENABLED": "false",
    "PREFECT_SERVER_SERVICES_TRIGGERS_ENABLED": "false",
}
_TEMPORARY, _IN_USE, _LOG = "holter-prefect-", "in-use.lock", "server.log"
_STARTED_ONCE = "started-once"
_PASSWORD = "PREFECT_SERVER_API_AUTH_STRING"


class LocalServer:
    """Starts at once, in the background. With a `home` it keeps history, schedules and has a UI."""

    def __init__(self, home: Path | None = None, port: int | None = 0) -> None:
        self.embedded = home is None
        self.home = home or Path(tempfile.mkdtemp(prefix=_TEMPORARY))
        if home and not (home / _STARTED_ONCE).exists():
            shutil.rmtree(home, ignore_errors=True)  # its database may be half made
        try:
            self.home.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise HolterError(f"{self.home}: can't be written ({error.strerror}).") from error
        self._in_use = FileLock(self.home / _IN_USE, thread_local=False)
        self._in_use.acquire()
        self.log = self.home / _LOG
        self.running = True
        self._turn = threading.Lock()
        self._port, self._way = port, "quick"
        self._process = self._start(port)
        _clear_abandoned_homes()

    @cached_property
    def api_url(self) -> str:
        """Waits until the server is ready."""
        port = self._port_when_ready()
        if not port and self._process.wait() == SHORTCUTS_FAILED:
            end_child(self._process)
            self._way = "plain"
            self._process = self._start(self._port)
            port = self._port_when_ready()
        if not port:
            last_words = ["", *self.log.read_text(errors="replace").splitlines()][-1]
            raise HolterError(f"Prefect's server did not start: {last_words or 'it was killed.'}")
        (self.home / _STARTED_ONCE).touch()
        threading.Thread(target=self._keep_up, args=(port,), daemon=True).start()
        return f"http://{LOOPBACK}:{port}/api"

    def close(self) -> None:
        with self._turn:
            self.running = False
            end_child(self._process)
        self._in_use.release()
        if self.embedded:
            shutil.rmtree(self.home, ignore_errors=True)

    def _keep_up(self, port: int) -> None:
        """Start it again if it dies. Prefect's clients keep trying for a minute meanwhile."""
        with suppress(OSError, ValueError):  # a full disk, or it was closed as it started
            while self.running:
                self._process.wait()
                with self._turn:
                    if not self.running:
                        break
                    end_child(self._process)
                    self._process = self._start(port)
                if not self._port_when_ready():
                    break
        self.running = False

    def _port_when_ready(self) -> int | None:
        lines = self._process.stdout or ()
        return next((int(line) for line in lines if line.strip().isdigit()), None)

    def _start(self, port: int | None) -> Child:
        environment = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith("PREFECT_") or (name == _PASSWORD and not self.embedded)
        }
        environment |= NO_TELEMETRY | RECORD_IN_BATCHES | (_EMBEDDED if self.embedded else {})
        # Where the shortcuts failed, they may have left half a database.
        database = f"{self._way}.db" if self.embedded else "prefect.db"
        environment |= {
            "PREFECT_SERVER_DATABASE_MIGRATE_ON_START": str(database != "quick.db"),
            "PREFECT_HOME": str(self.home),
            # Relative, since a folder's name may hold signs that mean something in a URL.
            "PREFECT_SERVER_DATABASE_CONNECTION_URL": f"sqlite+aiosqlite:///{database}",
            "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": "",  # the default lets any web page in
            "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
            "PREFECT_UI_API_URL": "/api",
            "PREFECT_UI_STATIC_DIRECTORY": str(self.home / "ui"),  # the default is the installation
        }
        with self.log.open("wb") as log:
            return start_child(
                f"{__package__}.process",
                "embedded" if self.embedded else "lasting",
                self._way,
                "" if port is None else str(port),
                str(self.home),
                stderr=log,
                env=environment,
                cwd=self.home,  # away from a project's own prefect.toml or .env
            )


def _clear_abandoned_homes() -> None:
    """Those of embedded servers that were killed with their command. A log follows the lock."""
    for home in Path(tempfile.gettempdir()).glob(f"{_TEMPORARY}*"):
        with suppress(OSError):  # in use, or another user's
            if not home.is_symlink() and (home / _IN_USE).exists() and (home / _LOG).exists():
                with FileLock(home / _IN_USE, timeout=0):
                    shutil.rmtree(home)
