"""What is done, failed and stale in an output folder, read without disturbing a run."""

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
from .patient_settings import read_own_settings, settings_for


class Status(NamedTuple):
    """An output folder at one moment."""

    folder: Path
    recordings: list[Entry]
    last_run: LastRun | None
    """None where the catalogue is lost, and with it the list of recordings that failed."""
    own_settings: dict[str, Changes]
    """By patient."""
    running: bool = False
    """Whether the last run is still going."""

    @property
    def problem(self) -> str:
        """What is amiss with the folder as a whole; empty if nothing is."""
        if self.last_run is None:
            return "No catalogue, so failures are unknown. The next run makes it again."
        if not self.last_run.finished and not self.running:
            return f"The run of {self.last_run.started} was stopped. The next one finishes it."
        return self.last_run.error and f"The last run failed: {self.last_run.error}"

    @property
    def ok(self) -> bool:
        """False if the folder has a `problem`, or any recording failed."""
        return not self.problem and all(each.state is not State.FAILED for each in self.recordings)


def read_status(out: str | PathLike[str]) -> Status:
    """Every recording that a run has met in `out`, with its state and its findings."""
    folder = OutputFolder.existing(out)
    catalogue, own = Catalogue(folder), read_own_settings(folder)
    entries = [judged(entry, own.get(entry.patient)) for entry in catalogue.entries()]
    # Looked at twice, since a run may begin or end in between.
    was_going, last_run = folder.has_run_going(), catalogue.last_run()
    running = bool(last_run and not last_run.finished) and (was_going or folder.has_run_going())
    if not entries and not last_run:
        raise HolterError(f"{out}: holds no results. `holter analyze` makes them.")
    return Status(folder.path, entries, last_run, own, running)


def judged(entry: Entry, own: Changes | None) -> Entry:
    """The entry, marked as stale if its result no longer fits its source or these settings."""
    why = _why_stale(entry, own) if entry.state is State.DONE else ""
    return replace(entry, state=State.STALE, error=why) if why else entry


def _why_stale(entry: Entry, own: Changes | None) -> str:
    if not still_holds(entry.source_signature):
        # A recording that was taken out of the archive keeps its result.
        present = entry.source is not None and reachable(entry.source)
        if present:
            return f"{entry.source}: changed after it was analysed."
    try:
        current = not entry.recipe or entry.recipe == recipe(settings_for(entry.base_settings, own))
    except SettingsError:
        current = False
    return "" if current else f"{entry.result}: made with other settings, or older algorithms."
