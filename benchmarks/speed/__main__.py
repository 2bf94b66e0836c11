"""The whole pipeline's time, memory and size, beside a peer's in the same run.

python -m benchmarks.speed [day] [stages] [long] [cohort] [compiling] [--recordings DIR]
"""

import json
import os
import shutil
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

from holter.storage.index.catalogue import Catalogue
from holter.storage.index.fingerprints import file_signature
from holter.storage.index.folder import OutputFolder

from ..reporting import head, row, run_parts
from .commands import Cost, holter, peer
from .recordings import THREE_LEADS, copies, recording
from .stages import stage_times

_COHORT = 1000


def day(recordings: Path, scratch: Path) -> None:
    _warm_up(recordings, scratch)
    header, out = recording(recordings, 24), scratch / "day"
    theirs = min(peer(header) for _ in range(2))
    their_work_s, their_system_s = map(float, theirs.output.split())
    minute = min(_analysed(recording(recordings, 1 / 60), scratch / "minute") for _ in range(2))
    one = min(_analysed(header, out) for _ in range(2))
    two = _analysed(copies(header, 2, scratch / "archive"), scratch / "days")
    shutil.rmtree(scratch / "days")
    work_s = one.seconds - minute.seconds
    result = next(out.rglob("*.h5"))
    size = result.stat().st_size / header.with_suffix(".dat").stat().st_size

    head("24 h, 12 leads, 250 Hz", "holter", "peer", "ratio")
    _compared("whole command (s)", one.seconds, theirs.seconds)
    _compared("less the command on a minute of ECG (s)", work_s, theirs.seconds)
    _compared(
        "the same, against the peer's work in user time", work_s, their_work_s - their_system_s
    )
    _compared(
        "two recordings at once, each (s)", (two.seconds - minute.seconds) / 2, theirs.seconds
    )
    _compared("peak memory (MB)", one.peak_mb, theirs.peak_mb)
    _compared("peak memory, two at once (MB)", two.peak_mb, theirs.peak_mb)
    row("result / 16-bit source", "", "", f"{size:.2f}")

    head("command", "seconds")
    for name, arguments in (("--help", []), ("export", [result, "--json"]), ("status", [out])):
        row(f"`holter {name}`", f"{min(holter(name, *arguments) for _ in range(3)).seconds:.2f}")
    row("`holter report`, as PDF", holter("report", result, "--out", scratch / "day.pdf").seconds)
    row(
        "`holter reprocess`, another ST protocol",
        holter("reprocess", "holter", "--out", out, "--st-protocol", "edb").seconds,
    )


def stages(recordings: Path, scratch: Path) -> None:
    _warm_up(recordings, scratch)
    cases = {
        "24 h, 12 leads, 250 Hz": recording(recordings, 24),
        "24 h, 3 leads, 250 Hz": recording(recordings, 24, THREE_LEADS),
        "6 h, 12 leads, 1 kHz": recording(recordings, 6, fs_hz=1000),
    }
    times = [stage_times(header, scratch) for header in cases.values()]
    head("seconds (floor)", *cases)
    for stage in times[0]:
        row(stage, *(f"{each[stage][0]:.2f} ({each[stage][1]:.2f})" for each in times))


def long(recordings: Path, scratch: Path) -> None:
    _warm_up(recordings, scratch)
    one, ten = (
        _analysed(recording(recordings, h, THREE_LEADS), scratch / "long") for h in (24, 240)
    )
    head("3 leads, 250 Hz", "10 days", "1 day", "ratio")
    _compared("whole command (s)", ten.seconds, one.seconds)
    _compared("peak memory (MB)", ten.peak_mb, one.peak_mb)


def cohort(recordings: Path, scratch: Path) -> None:
    """The table of a folder whose results are all links to one of a day."""
    out = scratch / "cohort"
    _analysed(recording(recordings, 24, THREE_LEADS), out)
    catalogue = Catalogue(OutputFolder(out))
    [entry] = catalogue.entries()
    paths = [out / f"{number}.h5" for number in range(1, _COHORT)]
    for path in paths:
        path.hardlink_to(entry.result)
    signature = file_signature(entry.result)
    catalogue.put(
        replace(entry, result=p, result_signature=signature) for p in (entry.result, *paths)
    )
    cost = holter("export", out, "--json")
    head("results", "seconds")
    row(len(json.loads(cost.output)), cost.seconds)


def compiling(recordings: Path, scratch: Path) -> None:
    header = recording(recordings, 0.5)
    with patch.dict(os.environ, NUMBA_CACHE_DIR=str(scratch / "kernels")):
        first, second = (_analysed(header, scratch / "compiling") for _ in range(2))
    head("30 min, 12 leads", "first run", "second run", "ratio")
    _compared("whole command (s)", first.seconds, second.seconds)
    _compared("peak memory (MB)", first.peak_mb, second.peak_mb)


def _analysed(source: Path, out: Path) -> Cost:
    shutil.rmtree(out, ignore_errors=True)
    return holter("analyze", source, "--out", out)


def _compared(name: str, first: float, second: float) -> None:
    row(name, first, second, first / second)


def _warm_up(recordings: Path, scratch: Path) -> None:
    """Neither compiling nor importing is a stage's time."""
    for fs_hz in (250, 1000):
        stage_times(recording(recordings, 0.5, fs_hz=fs_hz), scratch)


if __name__ == "__main__":
    run_parts(__doc__, day, stages, long, cohort, compiling)
