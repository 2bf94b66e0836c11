"""What work a recording needs, once it is known which result is its own."""

import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from ..core.errors import SettingsError
from ..settings.loading import Changes
from ..storage.index.entries import Entry, State
from ..storage.index.folder import OutputFolder
from ..storage.index.health import now
from ..storage.index.identity import RecordingFile
from ..storage.index.patient_settings import settings_for
from ..storage.index.patients import PatientRule, patient_by_rule
from ..storage.result.stages import recipe
from ..tasks.faults import release
from ..tasks.requests import RecordingRequest


class Work(NamedTuple):
    request: RecordingRequest
    entry: Entry
    """Its entry while it waits. A rejected file is tried again only once this changes."""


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

    def decide(self, file: RecordingFile, entry: Entry, refusal: str = "") -> Entry | Work:
        """The recording's entry if there is nothing to do for it now, or else the work."""
        source = file.path
        if refusal:
            # The entry keeps the signature of the whole recording, so the next run looks again.
            failed = replace(entry, state=State.FAILED, error=refusal, rejected_by="")
            return self._deferred(entry, source) if self._is_arriving(file.files) else failed
        listed = self.listed.get(source, "")
        # A run that names no rule leaves a recording with the patient that it has.
        settled = listed or (entry.patient if entry.findings and not self.patient_rule else "")
        by_rule = self.patient_by_rule(source)
        patient = settled or entry.patient_code or by_rule
        wanted = replace(
            entry, source=source, patient=patient, source_signature=file.signature, replaced=False
        )
        try:
            settings = settings_for(self.base_settings, self.own_settings.get(patient))
        except SettingsError as problem:
            error = f"{source}: {problem}. `holter reprocess --reset` drops them."
            return replace(wanted, state=State.FAILED, error=error, rejected_by="")
        wanted = replace(wanted, recipe=recipe(settings))
        concluded = entry.state is State.DONE or entry.rejected_by == release()
        if concluded and wanted == replace(entry, replaced=False):
            return replace(wanted, base_settings=self.base_settings)
        wanted = replace(wanted, base_settings=self.base_settings, rejected_by="")
        if self._is_arriving(file.files):
            return self._deferred(wanted, source)
        same_file = file.signature == entry.source_signature
        request = RecordingRequest(
            source,
            entry.result,
            self.folder,
            self.base_settings,
            patient=listed or (settled if same_file else ""),
            patient_by_rule=settled or by_rule,
            source_signature=file.signature,
        )
        return Work(request, waiting(wanted))

    def patient_by_rule(self, source: Path) -> str:
        return patient_by_rule(source, self.archives, self.patient_rule or PatientRule.FOLDER)

    def _deferred(self, entry: Entry, source: Path) -> Entry:
        error = f"{source}: written in the last {self.settle_s:g} s. Left for the next run."
        return replace(waiting(entry), state=State.DEFERRED, error=error)

    def _is_arriving(self, files: Iterable[Path]) -> bool:
        for file in files if self.settle_s else ():
            with suppress(OSError):
                # A file server's clock may run ahead of ours.
                if abs(time.time() - file.stat().st_mtime) < self.settle_s:
                    return True
        return False


def waiting(entry: Entry) -> Entry:
    """The entry of a recording that is queued. Its wait counts from the first run that left it."""
    unfinished = entry.state in (State.WAITING, State.DEFERRED)
    since = entry.waiting_since if unfinished and entry.waiting_since else now()
    return replace(entry, state=State.WAITING, error="", rejected_by="", waiting_since=since)
