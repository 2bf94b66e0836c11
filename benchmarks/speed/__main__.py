"""The whole pipeline's time, memory and size, beside a peer's in the same run.

python -m benchmarks.speed [day] [stages] [long] [--recordings DIR]
"""

import shutil
import time
from pathlib import Path

from ..reporting import head, row, run_parts
from .commands import Cost, holter, peer
from .recordings import THREE_LEADS, copies, recording
from .stages import stage_times

_FURTHER_DAYS = 4


def day(recordings: Path, scratch: Path) -> None:
    _warm_up(recordings, scratch)
    header, out = recording(recordings, 24), scratch / "day"
    half_hour = recording(recordings, 0.5)
    theirs = min(peer("clean", header) for _ in range(2))
    their_work_s, their_system_s = map(float, theirs.output.split())
    one = min(_analysed(header, out) for _ in range(2))
    several = _analysed(copies(header, 1 + _FURTHER_DAYS, scratch / "archive"), scratch / "days")
    shutil.rmtree(scratch / "days")
    further_s = (several.seconds - one.seconds) / _FURTHER_DAYS
    result = next(out.rglob("*.h5"))
    size = result.stat().st_size / header.with_suffix(".dat").stat().st_size

    head("24 h, 12 leads, 250 Hz", "holter", "peer", "ratio")
    _compared("whole command (s)", one.seconds, theirs.seconds)
    _compared("each further recording (s)", further_s, their_work_s)
    _compared(
        "the same, less the peer's time in the system", further_s, their_work_s - their_system_s
    )
    _compared("peak memory (MB)", one.peak_mb, theirs.peak_mb)
    _compared("peak memory, several at once (MB)", several.peak_mb, theirs.peak_mb)
    row("result / 16-bit source", "", "", f"{size:.2f}")

    head("command", "seconds")
    for name, arguments in (("--help", []), ("export", [result, "--json"]), ("status", [out])):
        row(f"`holter {name}`", f"{min(holter(name, *arguments) for _ in range(3)).seconds:.2f}")
    _analysed(half_hour, scratch / "short")
    _reprocessing(out, scratch / "short", result, scratch)

    head("30 min", "seconds")
    row("holter's stages, 12 leads", f"{stage_times(half_hour, scratch)['all'][0]:.2f}")
    row("NeuroKit2's `ecg_process`, 1 lead", float(peer("process", half_hour).output.split()[0]))


def _reprocessing(out: Path, short_out: Path, result: Path, scratch: Path) -> None:
    """Start-up is what the same command takes on half an hour."""
    redone, start_up = (
        min(
            holter("reprocess", "holter", "--out", folder, "--st-protocol", protocol)
            for protocol in ("edb", "ltst-a", "ltst-b")
        )
        for folder in (out, short_out)
    )
    started = time.perf_counter()
    shutil.copyfile(result, scratch / "copy.h5")
    copy_s = time.perf_counter() - started
    row("`holter reprocess`, another ST protocol", f"{redone.seconds:.2f}")
    row("of which start-up", f"{start_up.seconds:.2f}")
    row("and one copy of the file", f"{copy_s:.2f}")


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
    run_parts(__doc__, day, stages, long)
