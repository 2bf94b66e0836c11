"""What is done, failed and stale in an output folder, read without disturbing a run."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from ...core.errors import HolterError, SettingsError
from ...settings.loading import Changes
from ..result.stages import recipe
from .catalogue import Catalogue, LastRun
from .entries import Entry, State
from .fingerprints import reachable, still_holds
from .folder import OutputFolder
from .health import run_problems, waiting_problems
from .outbox import read_outbox
from .patient_settings import read_own_settings, settings_for
from .reviewed import as_reviewed

# How much one `read_status` may read of the recordings whose dates have changed.
_COMPARED_BYTES = 256 << 20
_NO_CATALOGUE = "No sound catalogue, so failures are unknown. The next run makes it again."


class _Fields(NamedTuple):
    folder: Path
    recordings: list[Entry]
    last_run: LastRun | None
    own_settings: dict[str, Changes]
    running: bool = False


class Status(_Fields):
    """An output folder at one moment.

    Attributes
    ----------
    folder : Path
    recordings : list of Entry
    last_run : LastRun or None
        None where the catalogue is lost, and with it the list of recordings that failed.
    own_settings : dict
        By patient.
    running : bool
        Whether the last run is still going.
    problems : tuple of str
        What is amiss with the folder as a whole: a failed run, a dead schedule, a recording that
        has waited too long, a notification that was not delivered.
    """

    problems: tuple[str, ...] = ()  # no field of the tuple, so that callers can go on unpacking it

    @property
    def problem(self) -> str:
        """The `problems` in one line; empty if there are none."""
        return " ".join(self.problems)

    @property
    def ok(self) -> bool:
        """False if the folder has a `problem`, or any recording failed."""
        return not self.problem and all(each.state is not State.FAILED for each in self.recordings)


def read_status(
    out: str | PathLike[str], *, max_age_h: float | None = None, reviewed: bool = True
) -> Status:
    """Every recording that a run has met in a folder, and what is amiss there. It writes nothing.

    Parameters
    ----------
    out
        The folder of results.
    max_age_h
        The hours after which the last run, or a recording's wait, is a problem. By default 26, and
        runs that `holter schedule` starts are held to that schedule.
    reviewed
        Whether findings follow the reviewers' decisions and corrections. If not, they are the
        automatic ones, and the state of each review is not read.

    Examples
    --------
    >>> status = read_status("results")  # doctest: +SKIP
    >>> [each.patient for each in status.recordings if each.urgent]  # doctest: +SKIP
    ['P-017']
    """
    folder = OutputFolder.existing(out)
    catalogue, own = Catalogue(folder), read_own_settings(folder)
    # The locks are looked at twice, since a command may begin or end in between.
    was_going, was_reprocessing = folder.has_run_going(), folder.has_reprocessing_going()
    entries, last_run, runs = catalogue.entries(), catalogue.last_run(), catalogue.runs()
    unfinished = bool(last_run and not last_run.finished)
    going = was_going or folder.has_run_going()
    busy = going or was_reprocessing or folder.has_reprocessing_going()
    if not entries and not last_run and not folder.schedule.exists():
        raise HolterError(f"{out}: holds no results. `holter analyze` makes them.")

    checked = StaleCheck()
    entries = [checked(entry, own.get(entry.patient)) for entry in _with_copies(entries, catalogue)]
    entries = as_reviewed(entries, catalogue) if reviewed else entries
    running = unfinished and going
    status = Status(folder.path, entries, last_run, own, running)
    has_catalogue = last_run is not None and catalogue.is_sound()
    problems = (
        _NO_CATALOGUE if (entries or last_run) and not has_catalogue else "",
        *run_problems(folder, last_run, runs, entries, running=running, max_age_h=max_age_h),
        *waiting_problems(entries, explained=busy or unfinished, max_age_h=max_age_h),
        read_outbox(folder).problem,
    )
    status.problems = tuple(filter(None, problems))
    return status


def mixed_patients(entries: Iterable[Entry]) -> Iterator[str]:
    """Warn of a patient with several codes. A manifest's row may date from an earlier file."""
    codes = defaultdict(set)
    for entry in entries:
        if entry.patient_code:
            codes[entry.patient].add(entry.patient_code)
    for patient, found in codes.items():
        if len(found) > 1:
            yield (
                f"Patient {patient} has recordings with the codes {', '.join(sorted(found))}. "
                "Are they one person's? Check the manifest."
            )


class StaleCheck:
    """Marks an entry as stale if its result no longer fits its source or its patient's settings."""

    def __init__(self) -> None:
        self._bytes_left = _COMPARED_BYTES

    def __call__(self, entry: Entry, own: Changes | None) -> Entry:
        why = self._why_stale(entry, own) if entry.state is State.DONE else ""
        return replace(entry, state=State.STALE, error=why) if why else entry

    def _why_stale(self, entry: Entry, own: Changes | None) -> str:
        try:
            wanted = recipe(settings_for(entry.base_settings, own))
        except SettingsError:
            wanted = ""
        if entry.recipe and entry.recipe != wanted:
            return f"{entry.result}: made with other settings, or older algorithms."
        return f"{entry.source}: changed after it was analysed." if self._changed(entry) else ""

    def _changed(self, entry: Entry) -> bool:
        if entry.replaced or still_holds(entry.source_signature):
            return False
        if entry.source is None or not reachable(entry.source):
            return False  # A recording that was taken out of the archive keeps its result.
        from .identity import RecordingFile, sizes_and_dates  # not at the top: seldom needed

        self._bytes_left -= sum(size for size, _ in sizes_and_dates(entry.source_signature))
        with suppress(OSError):
            file = RecordingFile(entry.source)
            return not file.has_bytes_of(entry, read_all=self._bytes_left >= 0)
        return True


def _with_copies(entries: Sequence[Entry], catalogue: Catalogue) -> Iterator[Entry]:
    copies = defaultdict(list)
    for copy in catalogue.copies():
        copies[copy.result].append(copy.path)
    for entry in entries:
        paths = copies.get(entry.result)
        yield replace(entry, copies=tuple(paths)) if paths else entry
