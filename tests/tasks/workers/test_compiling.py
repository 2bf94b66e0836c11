"""What is compiled ahead is what the stages use, and forks change no result."""

import json
import subprocess
import sys

import numpy as np
import pytest

from holter.simulation import Simulation, everyday_scene, write_simulation
from holter.storage.index.folder import OutputFolder
from holter.tasks.requests import RecordingRequest
from holter.tasks.workers.pool import Worker
from tests.recordings import analysed, datasets

# As a worker, with forks for any work at all.
ANALYSIS = """
import json, sys
from pathlib import Path
from numba.core.dispatcher import Dispatcher
from holter.core import forks
from holter.settings import Settings
from holter.storage.result.stages import STAGES
from holter.tasks.runner import run_stages
from holter.tasks.workers.compiling import compile_kernels

def loaded():
    modules = [each for name, each in list(sys.modules.items()) if name.startswith("holter")]
    kernels = [k for each in modules for k in vars(each).values() if isinstance(k, Dispatcher)]
    return {f"{each.__name__}{types}" for each in kernels for types in each.signatures}

compile_kernels(STAGES, 1, lambda *_: None)
ahead, forked = loaded(), []
forks.allow_forks()
forks.LEAST_WORK_S = 0
sys.addaudithook(lambda event, _: event == "os.fork" and forked.append(stage))
for stage in STAGES:
    run_stages(*map(Path, sys.argv[1:]), Settings(run={"threads": 2}), [stage])
print(json.dumps([sorted(loaded() - ahead), forked]))
"""


@pytest.fixture(scope="module")
def in_forks(tmp_path_factory):
    """Six hours are four pieces of work for every stage, which is the least that is shared."""
    folder = tmp_path_factory.mktemp("forks")
    header = write_simulation(Simulation(everyday_scene(6.1 * 3600)), folder / "day")
    printed = subprocess.check_output([sys.executable, "-c", ANALYSIS, header, folder / "forks.h5"])
    return header, folder / "forks.h5", *json.loads(printed)


def test_a_usual_analysis_needs_no_kernel_beyond_those_compiled_ahead(in_forks):
    assert in_forks[2] == []


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
def test_forks_give_the_result_of_one_thread(in_forks):
    header, result, _, forked = in_forks
    assert {*forked} == {
        "read",
        "beats",
        "rhythm",
        "hrv",
        "position",
        "intervals",
        "st",
        "verdicts",
    }
    shared, alone = datasets(result), datasets(analysed(header, "run.threads=1"))
    assert shared.keys() == alone.keys()
    for name in alone:
        np.testing.assert_array_equal(shared[name], alone[name], err_msg=name)


def test_compiling_tells_of_its_steps_and_only_the_first_time(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    request = RecordingRequest(
        tmp_path / "a.hea", tmp_path / "a.h5", OutputFolder(tmp_path), "{}", ""
    )

    def steps_told():
        news = []
        worker = Worker(news.append)
        worker.call(request, "compile", {"read", "vcg", "denoise", "st"}, 2)
        worker.end()
        return {each for each in news if each.n_steps}

    assert steps_told() == {(2, 3), (3, 3)}
    assert steps_told() == set()
