"""Which result belongs to which file. A recording keeps its result, and never takes another's.

In doubt a file gets a result of its own: a duplicate can be deleted later, but an overwritten
result is lost.
"""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ...core.errors import HolterError
from ...settings.read import ReadSettings
from .catalogue import Copy
from .entries import Entry
from .fingerprints import reachable, still_holds
from .folder import OutputFolder
from .identity import Match, RecordingFile, has_identity, largest_file
from .places import Places
from .samples import Samples

_FIRST_MARK = slice(8)


class Assignment:
    """Matches files to entries, which must be all of the folder's.

    `listed` has the patients that a manifest gives, and `copies` those that earlier runs found.
    """

    def __init__(
        self,
        sources: Sequence[Path],
        entries: Sequence[Entry],
        folder: OutputFolder,
        *,
        settings: ReadSettings | None = None,
        listed: Mapping[Path, str] | None = None,
        copies: Iterable[Copy] = (),
    ) -> None:
        self.files: dict[Path, RecordingFile] = {}
        """By result: the file that holds its recording. For a copy, that is the original."""
        self.entries = {entry.result: entry for entry in entries}
        """By result: those that were known, and one for each new recording."""
        self.refusals: dict[Path, str] = {}
        """By result: why it must not be made again from its file."""
        self.copies = {each.path: each for each in copies if each.result in self.entries}
        self.notes: list[str] = []

        self._settings, self._listed = settings, listed or {}
        self._places = Places(entries, folder)
        self._at_path: dict[Path | None, list[Entry]] = defaultdict(list)
        for entry in entries:
            self._at_path[entry.source].append(entry)
        self._alike: dict[str | int, list[Path]] = defaultdict(list)
        self._holders: dict[Path, RecordingFile | None] = {}
        self._assign([RecordingFile(source, settings) for source in sources])

    def _assign(self, files: list[RecordingFile]) -> None:
        """The most certain matches go first, so that a doubtful one can't take their result."""
        files = [file for file in files if not self._is_unchanged(file)]
        files = [file for file in files if not self._stays_at_its_path(file)]
        files = [file for file in files if not self._is_known_copy(file)]
        if files:
            self._assign_by_samples(files)

    def _assign_by_samples(self, files: list[RecordingFile]) -> None:
        for entry in filter(has_identity, self.entries.values()):
            # Results of the first release have no `Samples.marks`, and are looked up by size.
            first = Samples.parse(entry.samples).marks[_FIRST_MARK] if entry.samples else None
            key = largest_file(entry.source_signature)[0] if first is None else first
            self._alike[key].append(entry.result)
        names = {entry.source.name for entry in self.entries.values() if entry.source}
        new: set[RecordingFile] = set()
        originals: dict[str, list[RecordingFile]] = defaultdict(list)
        copied: dict[RecordingFile, RecordingFile] = {}
        for file in sorted(files, key=lambda each: self._precedence(each, names)):
            with suppress(OSError):  # Its analysis will meet the same error, and say what it is.
                if self._is_known_from_elsewhere(file):
                    continue
                alike = originals[file.marks[_FIRST_MARK]] if len(files) > 1 else []
                if original := next((each for each in alike if self._is_copy(file, each)), None):
                    copied[file] = original
                    continue
                alike.append(file)
            new.add(file)
        results = {file: self._as_new(file) for file in files if file in new}
        for file, original in copied.items():
            self._note_copy(file, results[original])

    def _is_unchanged(self, file: RecordingFile) -> bool:
        for entry in self._at_path.get(file.path, ()):
            settled = has_identity(entry) or entry.rejected_by
            if settled and entry.source_signature == file.signature:
                self._give(entry.result, file)
                return True
        return False

    def _stays_at_its_path(self, file: RecordingFile) -> bool:
        """Whether it is its path's earlier recording: touched, grown, or with a new header."""
        earlier = filter(has_identity, self._at_path.get(file.path, ()))
        for entry in sorted(earlier, key=lambda each: each.replaced):
            try:
                match = file.match(entry)
            except OSError as error:
                if entry.replaced:
                    continue
                self._give(entry.result, file)
                cause = error.strerror or error
                self.refusals[entry.result] = f"{file.path}: can't be read ({cause})."
                return True
            if match is Match.IDENTICAL:
                self.entries[entry.result] = replace(entry, source_signature=file.signature)
            if match.keeps_result:
                self._give(entry.result, file)
                return True
        return False

    def _is_known_copy(self, file: RecordingFile) -> bool:
        copy = self.copies.pop(file.path, None)
        if copy is None or copy.signature != file.signature:
            return False
        entry = self.entries[copy.result]
        unchanged = entry.source_signature == copy.original_signature
        if not (unchanged and entry.source and still_holds(copy.original_signature)):
            return False
        if self._listed.get(file.path, entry.patient) != entry.patient:
            return False
        if entry.result not in self.files:
            self._give(entry.result, RecordingFile(entry.source, self._settings))
        self.copies[file.path] = copy
        return True

    def _precedence(self, file: RecordingFile, names: set[str]) -> tuple[object, ...]:
        """Of files that may hold one recording, the one most likely to be its original is first."""
        dates = [each[1:] for each in json.loads(file.signature).values()]
        size, _ = largest_file(file.signature)
        return -size, file.path.name not in names, file.path not in self._listed, dates

    def _is_known_from_elsewhere(self, file: RecordingFile) -> bool:
        """Whether it is a known recording that was moved, renamed or copied."""
        if not self._alike:
            return False
        keys = (file.marks[_FIRST_MARK], largest_file(file.signature)[0])
        results = [result for key in keys if key for result in self._alike.get(key, ())]
        for result in sorted(results, key=lambda each: each.stem != file.path.stem):
            entry, holder = self.entries[result], self._holder(result)
            if holder is None:
                if (match := file.match(entry)) is Match.OTHER_PATIENT:
                    self.notes.append(
                        f"{file.path} has the samples of {result}, but another patient code. Each "
                        "has a result. If the code was corrected, delete the earlier one."
                    )
                if not match.keeps_result:
                    continue
                self._give(result, file)
            elif self._is_copy(file, holder, entry.patient):
                self._give(result, holder)
                self._note_copy(file, result)
            elif file.sizes != holder.sizes and self._is_copy(holder, file):
                self._give(result, file)
                self._note_copy(holder, result)
            else:
                continue
            return True
        return False

    def _holder(self, result: Path) -> RecordingFile | None:
        """The file that holds a result's recording now, be it in this run or not."""
        if result not in self.files and result not in self._holders:
            entry, self._holders[result] = self.entries[result], None
            if entry.source and reachable(entry.source):
                file = RecordingFile(entry.source, self._settings)
                with suppress(OSError):
                    if file.signature == entry.source_signature or file.match(entry).keeps_result:
                        self._holders[result] = file
        return self.files.get(result) or self._holders[result]

    def _is_copy(self, file: RecordingFile, original: RecordingFile, patient: str = "") -> bool:
        # A WFDB record has no patient code: two names are taken for two recordings.
        if file.record_name != original.record_name:
            return False
        if not file.is_copy_of(original):
            return False
        patient = self._listed.get(original.path, patient)
        own = self._listed.get(file.path)
        if own is None and original.path in self._listed:
            own = file.patient_code
        if patient and own and own != patient:
            self.notes.append(
                f"{file.path} is a copy of {original.path}, but by the manifest they are two "
                "patients'. Each gets a result. Check whose recording it is."
            )
            return False
        return True

    def _note_copy(self, file: RecordingFile, result: Path) -> None:
        self.copies[file.path] = Copy(
            file.path, result, file.signature, self.files[result].signature
        )

    def _as_new(self, file: RecordingFile) -> Path:
        """Its result's path. A known recording that was cut short is refused, and is not new."""
        earlier = [e for e in self._at_path.get(file.path, ()) if e.result not in self.files]
        for entry in filter(has_identity, earlier):
            with suppress(OSError):
                if not entry.replaced and file.match(entry) is Match.SHORTER:
                    return self._as_cut_short(file, entry)
        waiting = [entry for entry in earlier if not has_identity(entry)]
        entry = self._places.take(file, waiting)
        self.entries[entry.result] = entry
        return self._give(entry.result, file)

    def _as_cut_short(self, file: RecordingFile, entry: Entry) -> Path:
        if isinstance(file.opened, HolterError):
            self.refusals[entry.result] = str(file.opened)
        elif reachable(entry.result):
            self.refusals[entry.result] = (
                f"{file.path}: holds only the first part of the recording that was analysed. "
                f"Restore it, or delete {entry.result} to analyse what is left."
            )
        return self._give(entry.result, file)

    def _give(self, result: Path, file: RecordingFile) -> Path:
        self.files[result] = file
        self.copies.pop(file.path, None)
        return result
