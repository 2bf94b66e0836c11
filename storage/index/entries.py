"""What is known of one recording in an output folder, and how to learn it from its result."""

import hashlib
import os
import re
from dataclasses import dataclass, field, replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ...core.errors import DAMAGE_SYMPTOMS, ResultError
from ..derived.concerns import Concern
from ..result.groups.cautions import Caution
from ..result.publishing import has_seal, is_intact
from .fingerprints import file_signature

if TYPE_CHECKING:
    from ..result.reading import Result

# The folder of a result whose name was taken.
_SET_APART = re.compile(r"-[0-9a-f]{8}(-\d+)?$")


class State(StrEnum):
    """Where a recording stands."""

    DONE = "done"
    STALE = "stale"
    """Its source, its patient's settings or an algorithm changed after it was analysed."""
    WAITING = "waiting"
    """A run is at work on it, or was stopped before it finished."""
    DEFERRED = "deferred"
    """It was still being written, and is left for the next run."""
    FAILED = "failed"


class Findings(NamedTuple):
    """A result in a few figures."""

    duration_s: float
    analysable_s: float
    """The time with an ST level. The rest is not known to be free of ischemia."""
    beats: int
    position_changes: int
    alarms_standing: int
    alarms_explained: int
    st_skipped: str
    """Why no ST level could be measured; empty where one could."""
    notes: tuple[str, ...] = ()
    """What the reader had to say of the file: channels ignored, a wrong checksum."""


@dataclass(frozen=True)
class Entry:
    """One recording. Whatever its state, `findings` are those of the result that is there now."""

    result: Path
    source: Path | None = None
    patient: str = ""
    state: State = State.WAITING
    error: str = ""
    findings: Findings | None = None

    # What the result was made from. While none of it changes, a run has nothing to do.
    result_signature: str = ""
    source_signature: str = ""
    source_fingerprint: str = ""
    patient_code: str = ""
    recipe: str = ""
    base_settings: str = "{}"
    """The run's settings, before the patient's own."""
    rejected_by: str = ""
    """The release that found it to be a bad file. That release does not try it again."""

    concerns: tuple[Concern, ...] = ()
    """The findings to look at, the most dangerous first. From `read_status`, after any review."""
    cautions: tuple[Caution, ...] = field(default=(), compare=False)  # their NaNs are never equal
    """What the analysis could not judge. Show it wherever the count of alarms is shown."""
    start: str = ""
    """The recorder's clock at the first sample: ISO 8601, the time of day alone, or empty."""
    samples: str = ""
    """Checksums of the recording's samples, by which it is known. The first release kept none."""
    waiting_since: str = ""
    """When a run first found it in need of the work that is still not done, in ISO 8601."""
    replaced: bool = False
    """Whether `source` now holds another recording."""

    # Only `read_status` fills these in.
    copies: tuple[Path, ...] = ()
    """Other files that hold this recording, or its first part."""
    review_state: str = "to_review"
    """Or `in_review`, or `signed`."""
    review_text: str = "Not reviewed"
    """The state in words, with who signed and when."""

    @property
    def name(self) -> str:
        return self.result.stem

    @property
    def reference(self) -> str:
        """Six characters by which notifications name the recording. They give no name away."""
        apart = self.result.parent.name if _SET_APART.search(self.result.parent.name) else ""
        beginning = self.samples.partition(" ")[2][:8]  # so that a guessed name can't be tested
        return hashlib.sha256(os.fsencode(f"{apart}/{self.name}/{beginning}")).hexdigest()[:6]

    @property
    def urgent(self) -> bool:
        """Whether any of its `concerns` should not wait for the morning."""
        return any(each.urgent for each in self.concerns)


def entry_of_result(path: Path, *, verify: bool = False) -> Entry:
    """Read a result's entry. `verify` checks every byte too. Damage makes a failed entry."""
    from ..result.reading import open_result  # not at the top: `status` seldom needs h5py

    signature = file_signature(path)
    try:
        with open_result(path) as result:
            entry = _entry(result, signature)
        if not verify or is_intact(path):
            return entry
        if not has_seal(path):
            error = (
                f"{path}: another program opened it for writing, so its content can't be vouched "
                "for. The next run makes it again."
            )
            return replace(entry, state=State.FAILED, error=error)
        error = f"{path}: damaged, or changed by another program. The next run makes it again."
        return owned_as(entry, Entry(path, None, "", State.FAILED, error, None, signature))
    except ResultError as refusal:
        error = str(refusal)
    except DAMAGE_SYMPTOMS:
        error = f"{path}: damaged, or can't be read. The next run makes it again."
    return Entry(path, state=State.FAILED, error=error, result_signature=signature)


def owned_as(known: Entry, lost: Entry) -> Entry:
    """The entry of a result that is damaged or gone, with the known source and patient."""
    names = (
        *("source", "patient", "patient_code", "start", "samples", "base_settings"),
        *("source_signature", "source_fingerprint", "replaced"),
    )
    return replace(lost, **{name: getattr(known, name) or getattr(lost, name) for name in names})


def findings_of(result: "Result") -> Findings:
    summary = result.summary
    unmeasured = "" if summary.analysable_s > 0 else "no lead had an ST level"
    return Findings(
        result.recording.duration_s,
        summary.analysable_s,
        summary.beats,
        summary.position_changes,
        summary.alarms_standing,
        summary.alarms_explained,
        result.skipped.get("st", unmeasured),
        result.recording.notes,
    )


def _entry(result: "Result", signature: str) -> Entry:
    recording = result.recording
    return Entry(
        result.path,
        result.source,
        result.patient,
        State.DONE,
        findings=findings_of(result),
        result_signature=signature,
        source_signature=result.attribute("source_signature"),
        source_fingerprint=result.attribute("source_fingerprint"),
        patient_code=recording.patient_code,
        recipe=result.attribute("recipe"),
        base_settings=result.attribute("base_settings", "{}"),
        concerns=result.concerns,
        cautions=result.cautions,
        start=recording.start or recording.start_clock,
        samples=result.attribute("samples"),
    )


def is_foreign(path: Path) -> bool:
    """Whether this is another program's HDF5 file, and not a damaged result."""
    import h5py

    try:
        with h5py.File(path, "r", locking=False) as file:
            return len(file) > 0 and "format_version" not in file.attrs and "read" not in file
    except (KeyError, OSError, RuntimeError):
        return False
