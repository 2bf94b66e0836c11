"""The kernels give the same on any processor, and stay inside their arrays."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from holter.algorithms import denoise
from holter.algorithms.averaging.windows import average_windows
from holter.algorithms.filters.methods import METHODS
from tests.algorithms.filters.signals import noisy_ecg

# Between them, these and the average use every operation on lanes.
EVERY_OPERATION = ["hampel", "meridian"]


def outputs(methods):
    ecg = noisy_ecg(100, 4)
    filtered = [denoise(ecg[:count], 400, method=each) for each in methods for count in (1, 70)]
    filtered.append(denoise(ecg[:70], 250))  # a window of five has a kernel of its own
    averages = average_windows(ecg[None], 100, 30.3 + 80 * np.arange(4), np.array([0, 4]))
    return np.concatenate([*filtered, averages.beats.ravel(), averages.noise_uv.ravel()])


@pytest.mark.parametrize(
    ("environment", "methods"),
    [
        pytest.param({"NUMBA_CPU_NAME": "generic"}, EVERY_OPERATION, id="oldest processor"),
        pytest.param({"NUMBA_DISABLE_JIT": "1"}, list(METHODS), id="python with bounds checks"),
    ],
)
def test_kernels_give_the_same_elsewhere(environment, methods, tmp_path):
    script = "from tests.algorithms.test_lanes import np, outputs, sys\n"
    script += "np.save(sys.argv[1], outputs(sys.argv[2:]))"
    subprocess.run(
        [sys.executable, "-W", "ignore", "-c", script, tmp_path / "outputs.npy", *methods],
        env={**os.environ, **environment, "NUMBA_CACHE_DIR": str(tmp_path)},
        cwd=Path(__file__).parents[2],
        check=True,
    )
    assert_allclose(np.load(tmp_path / "outputs.npy"), outputs(methods), atol=0.02)
