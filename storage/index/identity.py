"""Whether a file holds the recording that a result was made from."""

import json
from enum import Enum, auto
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from ...core.errors import HolterError
from ...settings.read import ReadSettings
from ..readers.finding import source_files
from .entries import Entry
from .fingerprints import content_fingerprint, signature
from .samples import SampleBytes, Samples, head_digest, sample_bytes

if TYPE_CHECKING:
    from ..readers.recording import Recording

# Larger files are only sampled: reading a whole archive again after a `chmod` would take a night.
_ALWAYS_READ_BYTES = 32 << 20


class Match(Enum):
    """What a file holds, compared with a recording that is known."""

    IDENTICAL = auto()
    """The same bytes."""
    SAME = auto()
    """The same samples under another header."""
    LONGER = auto()
    SHORTER = auto()
    """Its first part, as far as can be told without the whole."""
    OTHER_PATIENT = auto()
    """The same samples under another patient's code."""
    OTHER = auto()

    @property
    def keeps_result(self) -> bool:
        return self in (Match.IDENTICAL, Match.SAME, Match.LONGER)


class RecordingFile:
    """A recording in the archive. Beyond its sizes and dates, nothing is read until it is needed.

    Its methods raise `OSError` where the disk or the network fails.
    """

    def __init__(self, path: Path, settings: ReadSettings | None = None) -> None:
        self.path, self._settings = path, settings
        try:
            self.files = source_files(path)
        except (HolterError, OSError):
            self.files = [path]  # Opening it will meet the same error, and say what it is.
        self.signature = signature(self.files)
        self._checksums: dict[tuple[int, ...], tuple[int, ...]] = {}

    @cached_property
    def record_name(self) -> str:
        """A WFDB record's, as the first file that its header names. Other formats have none."""
        return self.files[1].stem.casefold() if len(self.files) > 1 else ""

    @cached_property
    def marks(self) -> str:
        return self._parts[0].marks() if self._parts else ""

    @cached_property
    def sizes(self) -> tuple[int, ...]:
        """The bytes of samples in each file."""
        return tuple(part.size for part in self._parts)

    @cached_property
    def fingerprint(self) -> str:
        return content_fingerprint(self.files)

    @cached_property
    def opened(self) -> "Recording | HolterError":
        """The recording, or why it can't be opened."""
        from ..readers.recording import open_recording

        try:
            return open_recording(self.path, self._settings)
        except HolterError as refusal:
            return refusal

    @property
    def start(self) -> str:
        """As `Entry.start`."""
        if isinstance(recording := self.opened, HolterError):
            return ""
        if recording.start:
            return recording.start.isoformat()
        return f"{recording.start_clock:%H:%M:%S}" if recording.start_clock else ""

    @property
    def patient_code(self) -> str:
        return "" if isinstance(self.opened, HolterError) else self.opened.patient_code

    def samples(self) -> Samples:
        return Samples(head_digest(self.path), self.marks, self.sizes, self._checksum(self.sizes))

    def match(self, entry: Entry) -> Match:
        """How this file compares with an entry's recording."""
        known = Samples.parse(entry.samples) if entry.samples else None
        if known and not self._may_begin_as(known.marks):
            return Match.OTHER
        if self.has_bytes_of(entry):
            return Match.IDENTICAL
        found = self._match_samples(known) if known else self._match_first_release(entry)
        if found is Match.OTHER or isinstance(self.opened, HolterError):
            # A file that can't be opened matches a recording only at that recording's path.
            return found if self.path == entry.source else Match.OTHER
        # Equal samples outweigh another start, which is a corrected clock. An equal beginning does
        # not: it could be a recorder's calibration pulses.
        if found is not Match.SAME and _differ(self.start, entry.start):
            return Match.OTHER
        return Match.OTHER_PATIENT if _differ(self.patient_code, entry.patient_code) else found

    def has_bytes_of(self, entry: Entry, *, read_all: bool | None = None) -> bool:
        """Whether the files are those of an entry, wherever they lie and whatever their dates.

        Unless `read_all`, files with the old size and modification time are only sampled, and
        others count as changed. By default, only large files are sampled.
        """
        was, now = sizes_and_dates(entry.source_signature), sizes_and_dates(self.signature)
        if [size for size, _ in was] != [size for size, _ in now]:
            return False
        can_sample = was == now and bool(entry.samples)
        if read_all is None:
            read_all = not can_sample or sum(size for size, _ in now) < _ALWAYS_READ_BYTES
        if read_all:
            return self.fingerprint == entry.source_fingerprint
        return can_sample and entry.samples.startswith(f"{head_digest(self.path)} {self.marks} ")

    def is_copy_of(self, other: "RecordingFile") -> bool:
        """Whether this is `other` byte for byte, or its first part with the same start and code."""
        if not self.marks or not other.marks.startswith(self.marks):
            return False
        if self.sizes == other.sizes:
            same_head = head_digest(self.path) == head_digest(other.path)
            return same_head and self.fingerprint == other.fingerprint
        if other._match_samples(self.samples()) is not Match.LONGER:
            return False
        if isinstance(self.opened, HolterError) or isinstance(other.opened, HolterError):
            return False
        return (self.start, self.patient_code) == (other.start, other.patient_code)

    @cached_property
    def _parts(self) -> list[SampleBytes]:
        return sample_bytes(self.files)

    def _may_begin_as(self, marks: str) -> bool:
        return self.marks.startswith(marks) or marks.startswith(self.marks)

    def _checksum(self, sizes: tuple[int, ...]) -> tuple[int, ...]:
        if sizes not in self._checksums:
            self._checksums[sizes] = tuple(map(SampleBytes.checksum, self._parts, sizes))
        return self._checksums[sizes]

    def _match_samples(self, known: Samples) -> Match:
        pairs = zip(self.sizes, known.sizes, strict=False)
        if len(self.sizes) < len(known.sizes) or any(now < was for now, was in pairs):
            return Match.SHORTER
        if self._checksum(known.sizes) != known.checksums:
            return Match.OTHER
        return Match.SAME if self.sizes == known.sizes else Match.LONGER

    def _match_first_release(self, entry: Entry) -> Match:
        """The first release kept no checksums of samples, so compare with the stored signal."""
        # At another path, only a file with the same size and modification time is compared.
        if self.path != entry.source and largest_file(self.signature) != largest_file(
            entry.source_signature
        ):
            return Match.OTHER
        if isinstance(recording := self.opened, HolterError):
            return Match.SHORTER
        from .stored_signal import compare_with_stored_signal

        more = compare_with_stored_signal(recording, entry.result)
        if more is None:
            return Match.OTHER
        return Match.SAME if more == 0 else Match.LONGER if more > 0 else Match.SHORTER


def has_identity(entry: Entry) -> bool:
    """False for a recording that never had a result, and so is known only by its path."""
    return bool(entry.source and (entry.samples or entry.source_fingerprint or entry.findings))


def sizes_and_dates(files_signature: str) -> list[tuple[int, int]]:
    """Each file's size and modification time; zeros for one that is missing."""
    files = json.loads(files_signature or "{}").values()
    return [(each[0], each[1]) if each else (0, 0) for each in files]


def largest_file(files_signature: str) -> tuple[int, int]:
    """The size and modification time of the file that holds most of the samples."""
    return max(sizes_and_dates(files_signature), default=(0, 0))


def _differ(one: str, other: str) -> bool:
    """False where either header leaves the field empty."""
    return bool(one and other) and one != other
