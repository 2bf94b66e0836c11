import os
from itertools import count

import httpx
import pytest

from holter.flows.server.session import prefect_session
from holter.simulation import Scene, Simulation, write_simulation
from holter.tasks.workers.pool import WorkerPool
from tests.flows.support import PATIENCE_S, Command, Saboteur, wait_for


@pytest.fixture(scope="module", autouse=True)
def shared_workers():
    """Runs in this process reuse their workers, which take longer to start than to analyse.

    A test that plans faults gets new ones, since a process reads its faults as it starts.
    """
    kept = []

    class Reusing(WorkerPool):
        def warm_up(self, requests):
            if "SABOTEUR_FOLDER" in os.environ:
                super().warm_up(requests)
            else:
                self._idle, kept[:] = list(kept), []

        def close(self):
            if "SABOTEUR_FOLDER" not in os.environ:
                with self._lock:
                    kept.extend(self._idle)
                    self._idle = []
            super().close()

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("holter.flows.archive.WorkerPool", Reusing)
        yield
    for worker in kept:
        worker.end()


@pytest.fixture(scope="session")
def api_url():
    """The one embedded server of the test run."""
    with prefect_session() as address:
        return address


@pytest.fixture(scope="session")
def api(api_url):
    with httpx.Client(base_url=api_url, timeout=PATIENCE_S, trust_env=False) as client:
        yield client


@pytest.fixture(scope="session")
def records(tmp_path_factory):
    """Two short recordings that differ. Read them only."""
    folder = tmp_path_factory.mktemp("records")
    scenes = [Scene(duration_s=20 + 10 * seed, seed=seed) for seed in range(2)]
    return [write_simulation(Simulation(s), folder / f"record{s.seed}") for s in scenes]


@pytest.fixture
def archive(tmp_path):
    return tmp_path / "el archivo de Muñoz"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "résultats du jour"


@pytest.fixture
def saboteur(tmp_path, monkeypatch, api_url):
    """Each test that uses it also shows that no process stays, and that none leaves loopback."""
    saboteur = Saboteur(tmp_path / "saboteur")
    for name, value in saboteur.environment.items():
        monkeypatch.setenv(name, value)
    yield saboteur
    try:
        wait_for(lambda: not saboteur.alive())
    finally:
        for process in saboteur.alive():
            process.kill()
    assert [log.read_text() for log in saboteur.folder.glob("beyond-loopback")] == []


@pytest.fixture
def holter(tmp_path, saboteur, api_url):
    """Starts the command. It joins the test run's server, unless `server` says otherwise."""
    started, numbers = [], count()

    def start(*arguments, server=api_url):
        log = tmp_path / f"command-{next(numbers)}.log"
        started.append(Command(log, arguments, {"PREFECT_API_URL": server} if server else {}))
        return started[-1]

    yield start
    for command in started:
        command.process.kill()
        command.process.wait()
