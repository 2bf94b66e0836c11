"""Whether the service that fills an output folder is at work: its runs, and its schedule."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

from ...core.errors import HolterError
from ...core.times import duration
from ..result.publishing import publish_text
from .catalogue import LastRun
from .entries import Entry, State
from .fingerprints import reachable
from .folder import OutputFolder

# A day between nightly runs, and two hours for a run that ends later than the one before.
MAX_AGE_H = 26.0
_SCHEDULE_GRACE = timedelta(minutes=15)
# A failure that no run has tried again for so long was in a folder that nobody uses any more.
_FAILURE_STANDS = timedelta(days=7)

Runs = Mapping[tuple[Path, ...], LastRun]


class Schedule(NamedTuple):
    archive: str
    cron: str
    timezone: str
    since: str


def now() -> str:
    """ISO 8601, in the machine's time zone."""
    return datetime.now().astimezone().isoformat(timespec="seconds")


def note_schedule(folder: OutputFolder, archive: Path, cron: str, timezone: str | None) -> None:
    """Write down that runs are expected. The caller holds the lock "schedule" while it serves."""
    schedule = Schedule(str(archive), cron, timezone or "UTC", now())
    # A service that crashes and is started again, over and over, must not look new each time.
    with suppress(HolterError):
        if (before := read_schedule(folder)) and before[:-1] == schedule[:-1]:
            return
    with folder.writing():
        publish_text(json.dumps(schedule._asdict(), indent=2) + "\n", folder.schedule)


def read_schedule(folder: OutputFolder) -> Schedule | None:
    try:
        content = json.loads(folder.schedule.read_bytes())
        return Schedule(*(str(content[name]) for name in Schedule._fields))
    except FileNotFoundError:
        return None
    except (KeyError, OSError, TypeError, ValueError) as error:
        raise HolterError(
            f"{folder.schedule}: damaged, or can't be read. Start `holter schedule` again."
        ) from error


def with_run(runs: Runs, paths: Sequence[Path], run: LastRun) -> dict[tuple[Path, ...], LastRun]:
    """Add `run`. Earlier runs stay for the folders, and the failed paths, that it did not cover."""
    kept, covered = {}, set(paths)
    for earlier, each in runs.items():
        left = tuple(path for path in earlier if covered.isdisjoint((path, *path.parents)))
        if left and (has_failed(each) or any(map(_is_folder, left))):
            kept[left] = each
    return kept | {tuple(paths): run}


def run_problems(
    folder: OutputFolder,
    last_run: LastRun | None,
    runs: Runs,
    entries: Sequence[Entry],
    *,
    running: bool,
    max_age_h: float | None,
) -> Iterator[str]:
    """Runs that failed, were stopped, or should have happened."""
    try:
        schedule = read_schedule(folder)
    except HolterError as error:
        schedule = None
        yield str(error)
    if last_run and not last_run.finished and not running:
        yield f"The run of {last_run.started} was stopped. The next one finishes it."
    elif last_run and last_run.error:
        yield f"The last run failed: {last_run.error}"
    yield from earlier_failures(runs, entries, schedule)
    if schedule and not folder.is_locked("schedule"):
        yield (
            "`holter schedule` is not running. Start it, or delete "
            f"{folder.schedule} if this folder no longer has a schedule."
        )
    elif schedule and not running and (due := _missed(schedule, runs)):
        yield f"The run that was due at {due} has not happened. Is the schedule paused?"
    if last_run and last_run.finished and (max_age_h is not None or not schedule):
        # A run over one file by hand says nothing about the archive.
        over_folders = [run for paths, run in runs.items() if any(map(_is_folder, paths))]
        age = max(_age(run.finished or run.started) for run in (last_run, *over_folders[-1:]))
        if _is_too_old(age, max_age_h):
            yield f"No run has been over the archive for {_in_words(age)}."


def earlier_failures(
    runs: Runs, entries: Sequence[Entry], schedule: Schedule | None = None
) -> Iterator[str]:
    """A run's failure stands until a later run has been over the same files and folders."""
    for paths, run in list(runs.items())[:-1]:
        if not has_failed(run):
            continue
        scheduled = schedule is not None and Path(schedule.archive) in paths
        recent = _age(run.started) < _FAILURE_STANDS
        if scheduled or (recent and any(_is_in_use(path, entries) for path in paths)):
            what = f"failed: {run.error}" if run.finished else "was stopped."
            yield f"The run of {run.started} over {paths[0]} {what}"


def waiting_problems(
    entries: Sequence[Entry], *, explained: bool, max_age_h: float | None
) -> Iterator[str]:
    """Recordings with no result yet. `explained`: a run is going, or is known to have stopped."""
    left = [each for each in entries if each.state is State.WAITING]
    if left and not explained:
        yield (
            f"A command was stopped, and left {_some(left)} waiting. The next run does the rest."
        )
    late = [
        each
        for each in entries
        if each.state in (State.WAITING, State.DEFERRED)
        and each.waiting_since
        and _is_too_old(_age(each.waiting_since), max_age_h)
    ]
    if late:
        longest = max(_age(each.waiting_since) for each in late)
        yield f"Still not analysed after {_in_words(longest)}: {_some(late)}."


def _missed(schedule: Schedule, runs: Runs) -> str:
    """When the first run that has not happened was due; empty if none is late."""
    from cronsim import CronSim, CronSimError

    archive = Path(schedule.archive)
    ours = [run for paths, run in runs.items() if any(map(archive.is_relative_to, paths))]
    try:
        times = [schedule.since, *(run.finished or run.started for run in ours)]
        last = max(map(datetime.fromisoformat, times)).astimezone(ZoneInfo(schedule.timezone))
        due = next(CronSim(schedule.cron, last))
    except (CronSimError, KeyError, StopIteration, ValueError):
        return ""
    return due.isoformat() if _age(due.isoformat()) > _SCHEDULE_GRACE else ""


def has_failed(run: LastRun) -> bool:
    return bool(run.error) or not run.finished


def _is_in_use(path: Path, entries: Sequence[Entry]) -> bool:
    """False for a mistyped path, and true for an archive that is not mounted."""
    return reachable(path) or any(e.source and e.source.is_relative_to(path) for e in entries)


def _is_folder(path: Path) -> bool:
    return reachable(path) and path.is_dir()


def _age(time: str) -> timedelta:
    return datetime.fromisoformat(now()) - datetime.fromisoformat(time).astimezone()


def _is_too_old(age: timedelta, max_age_h: float | None) -> bool:
    return age / timedelta(hours=1) > (max_age_h or MAX_AGE_H)


def _in_words(age: timedelta) -> str:
    return f"{age.days} days" if age.days > 1 else duration(age.total_seconds())


def _some(entries: Sequence[Entry]) -> str:
    return entries[0].name + (f" and {len(entries) - 1} more" if len(entries) > 1 else "")
