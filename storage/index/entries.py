"""What is known of one recording in an output folder, and how to learn it from its result."""

from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple

from ...core.errors import DAMAGE_SYMPTOMS, ResultError
from ..result.publishing import is_intact
from .fingerprints import file_signature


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

    # What the state was reached with. While these hold, a run has nothing to do.
    result_signature: str = ""
    source_signature: str = ""
    source_fingerprint: str = ""
    patient_code: str = ""
    recipe: str = ""
    base_settings: str = "{}"
    """The run's settings, before the patient's own."""
    rejected_by: str = ""
    """The release that found it to be a bad file. That release does not try it again."""

    @property
    def name(self) -> str:
        return self.result.stem


def entry_of_result(path: Path, *, verify: bool = False) -> Entry:
    """Read a result's entry. `verify` checks every byte too. Damage makes a failed entry."""
    from ..result.reading import open_result  # not at the top: `status` seldom needs h5py

    signature = file_signature(path)
    try:
        with open_result(path) as result:
            summary = result.summary
            unmeasured = "" if summary.analysable_s > 0 else "no lead had an ST level"
            entry = Entry(
                path,
                result.source,
                result.patient,
                State.DONE,
                findings=Findings(
                    result.recording.duration_s,
                    summary.analysable_s,
                    summary.beats,
                    summary.position_changes,
                    summary.alarms_standing,
                    summary.alarms_explained,
                    result.skipped.get("st", unmeasured),
                    result.recording.notes,
                ),
                result_signature=signature,
                source_signature=result.attribute("source_signature"),
                source_fingerprint=result.attribute("source_fingerprint"),
                patient_code=result.recording.patient_code,
                recipe=result.attribute("recipe"),
                base_settings=result.attribute("base_settings", "{}"),
            )
        if not verify or is_intact(path):
            return entry
        error = f"{path}: damaged, or changed by another program. The next run makes it again."
        return Entry(path, entry.source, entry.patient, State.FAILED, error, None, signature)
    except ResultError as refusal:
        error = str(refusal)
    except DAMAGE_SYMPTOMS:
        error = f"{path}: damaged, or can't be read. The next run makes it again."
    return Entry(path, state=State.FAILED, error=error, result_signature=signature)


def is_foreign(path: Path) -> bool:
    """Whether this is another program's HDF5 file, and not a damaged result."""
    import h5py

    try:
        with h5py.File(path, "r", locking=False) as file:
            return len(file) > 0 and "format_version" not in file.attrs and "read" not in file
    except (KeyError, OSError, RuntimeError):
        return False
