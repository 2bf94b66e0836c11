"""Run a command as a user would, and take its time and memory."""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

_SAMPLING_S = 0.2


class Cost(NamedTuple):
    seconds: float
    peak_mb: float
    """The most that the command and all its children held at once, shared pages counted once."""
    output: str


def holter(*arguments: object) -> Cost:
    return _run(Path(sys.executable).with_name("holter"), *arguments)


def peer(header: Path) -> Cost:
    return _run(sys.executable, "-m", "benchmarks.speed.peer", header.with_suffix(""))


def _run(*command: object) -> Cost:
    with tempfile.TemporaryFile("w+") as output:
        started, peak_mb = time.perf_counter(), 0.0
        process = psutil.Popen([str(part) for part in command], stdout=output)
        while not _ends_soon(process):
            peak_mb = max(peak_mb, _memory_mb(process))
        seconds = time.perf_counter() - started
        if process.returncode:
            raise SystemExit(f"failed: {command}")
        output.seek(0)
        return Cost(seconds, peak_mb, output.read())


def _ends_soon(process: psutil.Popen) -> bool:
    with suppress(psutil.TimeoutExpired, subprocess.TimeoutExpired):
        process.wait(_SAMPLING_S)
    return process.returncode is not None


def _memory_mb(process: psutil.Process) -> float:
    total = 0
    with suppress(psutil.Error):
        for each in [process, *process.children(recursive=True)]:
            memory = each.memory_full_info()
            total += getattr(memory, "pss", memory.uss)
    return total / 1e6
