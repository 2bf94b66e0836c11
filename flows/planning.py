"""Which recordings of an archive need work, decided from sizes and dates alone."""

import time
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import NamedTuple
from unicodedata import normalize

from ..core.errors import HolterError, SettingsError
from ..settings.loading import Changes
from ..storage import readers
from ..storage.index.entries import Entry, State, is_foreign
from ..storage.index.fingerprints import content_fingerprint, reachable, signature
from ..storage.index.folder import OutputFolder
from ..storage.index.patient_settings import settings_for
from ..storage.index.patients import PatientRule, patient_by_rule
from ..storage.result.stages import recipe
from ..tasks.faults import release
from ..tasks.requests import RecordingRequest


class Work(NamedTuple):
    job: RecordingRequest
    entry: Entry
    """The recording while it waits, with all that must stay the same for a failure to stand."""


@dataclass(frozen=True)
class Planner:
    folder: OutputFolder
    archives: Sequence[Path]
    base_settings: str
    own_settings: Mapping[str, Changes]
    listed: Mapping[Path, str]
    """The patients that a manifest gives."""
    patient_rule: PatientRule | None
    settle_s: float

    def decide(self, source: Path, entry: Entry) -> Entry | Work:
        """The recording's entry if there is nothing to do for it now, or else the work."""
        files = files_of(source)
        listed = self.listed.get(source, "")
        # A run that names no rule leaves a recording with the patient that it has.
        settled = listed or (entry.patient if entry.findings and not self.patient_rule else "")
        by_rule = patient_by_rule(source, self.archives, self.patient_rule or PatientRule.FOLDER)
        patient = settled or entry.patient_code or by_rule
        wanted = replace(entry, source=source, patient=patient, source_signature=signature(files))
        try:
            settings = settings_for(self.base_settings, self.own_settings.get(patient))
        except SettingsError as refusal:
            error = f"{source}: {refusal}. `holter reprocess --reset` drops them."
            return replace(wanted, state=State.FAILED, error=error, rejected_by="")
        wanted = replace(wanted, recipe=recipe(settings))
        concluded = entry.state is State.DONE or entry.rejected_by == release()
        if concluded and wanted == entry:
            return replace(entry, base_settings=self.base_settings)
        wanted = replace(wanted, base_settings=self.base_settings, rejected_by="")
        if self._is_arriving(files):
            error = f"{source}: written in the last {self.settle_s:g} s. Left for the next run."
            return replace(wanted, state=State.DEFERRED, error=error)
        same_file = wanted.source_signature == entry.source_signature
        known = listed or (settled if same_file else "")
        job = RecordingRequest(
            source, entry.result, self.folder, self.base_settings, known, settled or by_rule
        )
        return Work(job, replace(wanted, state=State.WAITING, error=""))

    def _is_arriving(self, files: Iterable[Path]) -> bool:
        for file in files if self.settle_s else ():
            with suppress(OSError):
                # A file server's clock may run ahead of ours.
                if abs(time.time() - file.stat().st_mtime) < self.settle_s:
                    return True
        return False


def files_of(source: Path) -> list[Path]:
    try:
        return readers.source_files(source)
    except (HolterError, OSError):
        return [source]  # The job will meet the same error, and say what it is.


def assign_results(
    sources: Sequence[Path], entries: Sequence[Entry], folder: OutputFolder
) -> dict[Path, Entry]:
    """Each recording's entry. A recording keeps its result's path, and never takes another's."""
    by_source = {entry.source: entry for entry in entries}
    by_place = {_place(entry.result): entry for entry in entries}
    assigned = {source: by_source[source] for source in sources if source in by_source}
    absent: dict[str, list[Entry]] = defaultdict(list)
    for entry in entries:
        if entry.source not in assigned:
            absent[entry.name].append(entry)
    for source in sources:
        if source not in assigned:
            entry = _moved(source, absent[source.stem]) or _new(source, by_place, folder)
            by_place[_place(entry.result)] = replace(entry, source=source)
            assigned[source] = entry
    return assigned


def _moved(source: Path, namesakes: list[Entry]) -> Entry | None:
    """The entry of these same bytes at a path where they no longer are. It leaves the list."""
    gone = [each for each in namesakes if each.source and not reachable(each.source)]
    with suppress(OSError):
        fingerprint = content_fingerprint(files_of(source)) if gone else ""
        for entry in gone:
            if entry.source_fingerprint == fingerprint:
                namesakes.remove(entry)
                return entry
    return None


def _new(source: Path, by_place: Mapping[str, Entry], folder: OutputFolder) -> Entry:
    usual, apart = islice(folder.places_for(source), 2)
    if found := by_place.get(_place(apart)):
        return found
    found = by_place.get(_place(usual))
    if found is None:
        return Entry(usual)
    # A result that can't be read does not say whose it is, so its name has to.
    ours = found.source is None and found.result == usual and not is_foreign(usual)
    return found if ours else Entry(apart)


def _place(path: Path) -> str:
    """Equal for paths that some file system takes for one."""
    return normalize("NFC", str(path)).casefold()
