"""How the archive flow's costs grow with the number of recordings.

python -m benchmarks.archive [rerun] [growth] [night] [--recordings DIR]
"""

import os
import resource
import shutil
import time
from pathlib import Path
from typing import NamedTuple

from holter.simulation import Scene, Simulation, write_simulation
from holter.storage.index.fingerprints import signature
from holter.storage.result.draft import Draft
from holter.storage.result.publishing import seal

from .reporting import head, row, run_parts
from .speed.commands import holter as run_holter
from .speed.recordings import THREE_LEADS, copies, recording

RERUN_SIZES = (1, 500, 5000)
GROWTH_SIZES = (2, 20, 200)
NIGHT_SIZES = (1, 3)


class Cost(NamedTuple):
    seconds: float
    cpu_s: float
    peak_mb: float


def rerun(recordings: Path, scratch: Path) -> None:
    """The results are copies of one real result, each under its own recording's name."""
    header = short_recording(scratch)
    run_holter("analyze", header, "--out", scratch / "model")
    beside = ("`stat` of each file (s)", "`status` (s)", "rerun with the catalogue lost (s)")
    head("unchanged recordings", "rerun (s)", "CPU (s)", "MB", *beside)
    for size in RERUN_SIZES:
        archive, out = scratch / f"archive-{size}", scratch / f"out-{size}"
        out.mkdir()
        for source in copies_by_patient(header, size, archive):
            _copy_result(scratch / "model" / f"{header.stem}.h5", source, out)
        skipped = f"0 done, {size} skipped"
        rebuilding = _holter(skipped, "analyze", archive, "--out", out)
        cost = min(_holter(skipped, "analyze", archive, "--out", out) for _ in range(3))
        status = min(_holter(f"{size} done", "status", out) for _ in range(3))
        floor_s = _stat_seconds(archive) + _stat_seconds(out)
        row(size, *cost, floor_s, status.seconds, rebuilding.seconds)
        shutil.rmtree(out)


def growth(recordings: Path, scratch: Path) -> None:
    """Recordings so short that nearly all of the cost is the flow's own."""
    header = short_recording(scratch)
    run_holter("analyze", header, "--out", scratch / "compiled")
    head("new recordings of 10 s", "seconds", "CPU (s)", "MB")
    for size in GROWTH_SIZES:
        archive, out = scratch / f"new-{size}", scratch / f"new-out-{size}"
        copies_by_patient(header, size, archive)
        row(size, *_holter(f"{size} done", "analyze", archive, "--out", out))


def night(recordings: Path, scratch: Path) -> None:
    """What each further day-long recording costs a worker that has one thread, as on a cluster."""
    header, out = recording(recordings, 24), scratch / "night"
    run_holter("analyze", short_recording(scratch), "--out", scratch / "compiled")
    archives = {size: copies(header, size, scratch / f"days-{size}") for size in NIGHT_SIZES}
    source_mb = header.with_suffix(".dat").stat().st_size / 1e6
    head("24 h, 12 leads, 250 Hz", "seconds", "CPU (s)", "peak MB", "source MB", "result MB")
    for keep in ("true", "false"):
        options = ["--workers", 1, "--set", "run.threads=1", "--set", f"run.keep_signals={keep}"]
        costs = []
        for size, archive in archives.items():
            shutil.rmtree(out, ignore_errors=True)
            costs.append(_holter(f"{size} done", "analyze", archive, "--out", out, *options))
        (few, many), further = costs, NIGHT_SIZES[1] - NIGHT_SIZES[0]
        each = [(many.seconds - few.seconds) / further, (many.cpu_s - few.cpu_s) / further]
        result_mb = next(out.rglob("*.h5")).stat().st_size / 1e6
        row(f"`run.keep_signals={keep}`", *each, many.peak_mb, source_mb, result_mb)


def short_recording(scratch: Path) -> Path:
    return write_simulation(Simulation(Scene(duration_s=10)), scratch / "short", leads=THREE_LEADS)


def copies_by_patient(header: Path, size: int, archive: Path) -> list[Path]:
    """A folder for each patient, with one recording in it."""
    sources = []
    for number in range(size):
        source = archive / f"patient{number}" / f"r{number}.hea"
        source.parent.mkdir(parents=True)
        source.write_text(header.read_text().replace(header.stem, source.stem))
        shutil.copyfile(header.with_suffix(".dat"), source.with_suffix(".dat"))
        sources.append(source.resolve())
    return sources


def _copy_result(model: Path, source: Path, out: Path) -> None:
    path = shutil.copyfile(model, out / f"{source.stem}.h5")
    with Draft.open(path) as draft:
        draft.set_attributes(
            id=source.stem,
            source=str(source),
            patient=source.parent.name,
            source_signature=signature([source, source.with_suffix(".dat")]),
        )
    seal(path)


def _holter(expected: str, *arguments: object) -> Cost:
    before_s = _children_cpu_s()
    cost = run_holter(*arguments)
    if expected not in cost.output:
        raise SystemExit(f"expected {expected!r}, got: {cost.output[-300:]}")
    return Cost(cost.seconds, _children_cpu_s() - before_s, cost.peak_mb)


def _children_cpu_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _stat_seconds(top: Path) -> float:
    """The floor: any rerun has to look at each file's size and date."""
    started = time.perf_counter()
    for folder, _, names in os.walk(top):
        for name in names:
            Path(folder, name).stat()
    return time.perf_counter() - started


if __name__ == "__main__":
    run_parts(__doc__, rerun, growth, night)
