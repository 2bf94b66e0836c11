"""Short recordings through a Dask cluster and a Prefect server on PostgreSQL, all on loopback.

python -m benchmarks.cluster [--recordings 500] [--everything]

The server has a password. One of the three Dask workers is killed on the way, and replaced.
It needs PostgreSQL's `initdb` and `postgres` on the path, and fails if anything is lost.
"""

import argparse
import os
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Callable
from contextlib import ExitStack, suppress
from itertools import pairwise
from pathlib import Path
from typing import Any

import httpx
import psutil

from holter.flows import Execution, Progress, analyze
from holter.flows.server.local import NO_TELEMETRY, RECORD_IN_BATCHES
from holter.storage import open_result, read_status
from holter.storage.result.publishing import is_intact
from holter.storage.result.stages import STAGES

from .archive import copies_by_patient, short_recording
from .reporting import head, row

LOOPBACK = "127.0.0.1"
WORKERS = 3
PARTS = 5
KILL_AT = 0.5
PATIENCE_S = 600
SETTLE_S = 10
# Flow runs, task runs and artifacts are kept. Log lines, tags and the event feed are not.
LEAN = {
    "PREFECT_LOGGING_TO_API_ENABLED": "false",
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_ENABLED": "false",
    "PREFECT_SERVER_SERVICES_TRIGGERS_ENABLED": "false",
}
_DASK_OPTIONS = ["--host", LOOPBACK, "--no-dashboard", "--dashboard-address", f"{LOOPBACK}:0"]


class Programs(ExitStack):
    """The programs that were started, and the CPU time of each kind with its children."""

    def __init__(self, scratch: Path) -> None:
        super().__init__()
        self.scratch = scratch
        self.running: dict[str, list[psutil.Popen]] = defaultdict(list)
        self._ended_s: Counter[str] = Counter()

    def start(self, kind: str, *command: object, **options: Any) -> None:
        with (self.scratch / f"{kind}.log").open("ab") as log:
            process = psutil.Popen(
                [*map(str, command)], stdout=log, stderr=log, cwd=self.scratch, **options
            )
        self.running[kind].append(process)
        self.callback(_end, process)

    def kill_one(self, kind: str) -> None:
        process = self.running[kind].pop()
        self._ended_s[kind] += _cpu_s(process)
        process.kill()

    def cpu_s(self) -> dict[str, float]:
        others = {k: self._ended_s[k] + sum(map(_cpu_s, ps)) for k, ps in self.running.items()}
        return {"flow": time.process_time()} | others


class Meter(Progress):
    """Notes the costs after each fifth of the recordings, and kills a worker on the way."""

    def __init__(self, programs: Programs, size: int, replace_worker: Callable[[], None]) -> None:
        self._programs, self._size, self._replace_worker = programs, size, replace_worker
        self._done = 0
        self.marks: list[tuple[int, dict[str, float], float]] = []

    def finished(self, outcome: object) -> None:
        self._done += 1
        warm = self._done == min(2 * WORKERS, self._size // PARTS)  # start-up is left out
        if warm or self._done % (self._size // PARTS) == 0:
            memory_mb = psutil.Process().memory_info().rss / 1e6
            self.marks.append((self._done, self._programs.cpu_s(), memory_mb))
        if self._done % 10 == 0:
            print(f"{self._done} done", file=sys.stderr)
        if self._done == int(KILL_AT * self._size):
            self._programs.kill_one("workers")
            self._replace_worker()


def main(size: int, everything: bool, scratch: Path) -> None:
    sources = copies_by_patient(short_recording(scratch), size, scratch / "archive")
    out = scratch / "out"
    with Programs(scratch) as programs:
        api = programs.enter_context(
            _start_prefect(programs, _start_postgres(programs), everything)
        )
        scheduler, start_worker = _start_dask(programs)
        meter = Meter(programs, size, start_worker)
        report = analyze(
            scratch / "archive", out, execution=Execution(dask=scheduler), progress=meter
        )
        print(report.headline, *report.problems, sep="\n")
        head("recordings", *(f"{kind} (CPU s)" for kind in meter.marks[0][1]), "all", "flow (MB)")
        for (first, before, _), (last, after, memory_mb) in pairwise(meter.marks):
            each = [(after[kind] - before[kind]) / (last - first) for kind in after]
            row(f"{first + 1} to {last}", *each, sum(each), memory_mb)
        _check_results(sources, out)
        _check_history(api, size)


def _check_results(sources: list[Path], out: Path) -> None:
    analysed = []
    for path in out.rglob("*.h5"):
        with open_result(path) as result:
            if is_intact(path) and result.summary.beats:
                analysed.append(result.source)
    listed = Counter(entry.state.value for entry in read_status(out).recordings)
    drafts = list(out.rglob("*.draft"))
    print(f"\nWhole results: {len(analysed)}. Catalogue: {dict(listed)}. Drafts: {len(drafts)}.")
    if sorted(analysed) != sorted(sources) or listed != {"done": len(sources)} or drafts:
        raise SystemExit("Something was lost.")


def _check_history(api: httpx.Client, size: int) -> None:
    def count(kind: str, *states: str) -> int:
        runs = {kind: {"state": {"type": {"any_": states}}}}
        return int(api.post(f"/{kind}/count", json=runs).raise_for_status().json())

    # The server records task runs from a queue, which may be behind.
    at_end = recorded = count("task_runs", "COMPLETED")
    while True:
        time.sleep(SETTLE_S)
        if recorded == (recorded := count("task_runs", "COMPLETED")):
            break
    for kind in ("flow_runs", "task_runs"):
        states = {state: count(kind, state) for state in ("COMPLETED", "CRASHED", "RUNNING")}
        print(f"Prefect's {kind}: {states}")
    print(f"Task runs recorded only after the end: {recorded - at_end}.")
    # Beside the stages: `begin`, `publish`, the task `recording`, and one for its flow.
    # The killed worker may not have sent the last ones of its own.
    if recorded < (size - 1) * (len(STAGES) + 4):
        raise SystemExit("Prefect's history lacks task runs.")


def _start_postgres(programs: Programs) -> str:
    """PostgreSQL refuses to run as root."""
    folder, port, password = programs.scratch / "postgres", _free_port(), secrets.token_hex()
    folder.mkdir(mode=0o700)
    (folder / "password").write_text(password)
    user = "nobody" if os.geteuid() == 0 else None
    if user:
        programs.scratch.chmod(0o711)
        shutil.chown(folder, user)
    login = ["-U", "prefect", "-A", "scram-sha-256", "--pwfile", "password"]
    initdb = ["initdb", "-E", "UTF8", *login, "data"]
    subprocess.run(initdb, user=user, cwd=folder, check=True, stdout=subprocess.DEVNULL)
    address = ["-h", LOOPBACK, "-p", port, "-k", ""]
    programs.start("PostgreSQL", "postgres", "-D", folder / "data", *address, user=user)
    _wait_for(lambda: "ready to accept" in (programs.scratch / "PostgreSQL.log").read_text())
    return f"postgresql+asyncpg://prefect:{password}@{LOOPBACK}:{port}/postgres"


def _start_prefect(programs: Programs, database: str, everything: bool) -> httpx.Client:
    port, password = _free_port(), secrets.token_hex()
    for name in [name for name in os.environ if name.startswith("PREFECT_")]:
        del os.environ[name]
    os.environ.update(NO_TELEMETRY, PREFECT_HOME=str(programs.scratch / "prefect"))
    server = RECORD_IN_BATCHES | {
        "PREFECT_SERVER_DATABASE_CONNECTION_URL": database,
        "PREFECT_SERVER_API_AUTH_STRING": f"holter:{password}",
        "PREFECT_SERVER_UI_ENABLED": "false",
    }
    if not everything:
        os.environ.update(LEAN)
    command = [sys.executable, "-m", "prefect", "server", "start", "--host", LOOPBACK]
    programs.start("Prefect", *command, "--port", port, env=os.environ | server)
    url = f"http://{LOOPBACK}:{port}/api"
    _wait_for(lambda: httpx.get(f"{url}/health", trust_env=False).is_success)
    os.environ.update(PREFECT_API_URL=url, PREFECT_API_AUTH_STRING=f"holter:{password}")
    return httpx.Client(base_url=url, auth=("holter", password), timeout=60, trust_env=False)


def _start_dask(programs: Programs) -> tuple[str, Callable[[], None]]:
    """The workers are not told the server's address or password: the flow passes them on."""
    port = _free_port()
    address = f"tcp://{LOOPBACK}:{port}"
    env = {name: value for name, value in os.environ.items() if "PREFECT_API" not in name}
    env["DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED"] = "false"
    dask = [sys.executable, "-m", "dask"]
    programs.start("scheduler", *dask, "scheduler", "--port", port, *_DASK_OPTIONS, env=env)
    _wait_for(lambda: "Scheduler at" in (programs.scratch / "scheduler.log").read_text())

    def start_worker() -> None:
        options = ["--no-nanny", "--nthreads", 1, "--local-directory", programs.scratch]
        programs.start("workers", *dask, "worker", address, *options, *_DASK_OPTIONS, env=env)

    for _ in range(WORKERS):
        start_worker()
    return address, start_worker


def _cpu_s(process: psutil.Process) -> float:
    total = 0.0
    for each in [process, *process.children(recursive=True)]:
        with suppress(psutil.Error):
            total += sum(each.cpu_times()[:4])  # its own, and that of children that have ended
    return total


def _end(process: psutil.Popen) -> None:
    with suppress(psutil.NoSuchProcess):
        process.terminate()
        for slow in psutil.wait_procs([process], timeout=60)[1]:
            slow.kill()


def _free_port() -> int:
    with socket.create_server((LOOPBACK, 0)) as listener:
        return int(listener.getsockname()[1])


def _wait_for(condition: Callable[[], bool]) -> None:
    deadline = time.monotonic() + PATIENCE_S
    while time.monotonic() < deadline:
        with suppress(httpx.TransportError):
            if condition():
                return
        time.sleep(0.5)
    raise SystemExit(f"Waited {PATIENCE_S} s in vain.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--recordings", type=int, default=500, help="how many: 10 or more")
    parser.add_argument("--everything", action="store_true", help="keep logs, tags and events")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        main(max(arguments.recordings, 2 * PARTS), arguments.everything, Path(folder).resolve())
