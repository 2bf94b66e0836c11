"""What passes between a flow, its tasks and their workers: paths and settings, never signals."""

import threading
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ..settings import Settings
from ..storage.index.entries import Entry
from ..storage.index.folder import OutputFolder


def as_run_name(text: str) -> str:
    """Prefect fills in braces in a run's name, and its database takes only valid Unicode."""
    return "".join(c if c.isprintable() and c not in "{}" else "_" for c in text)


@dataclass(frozen=True)
class RecordingRequest:
    """Bring one recording's result up to date."""

    source: Path
    result: Path
    folder: OutputFolder
    base_settings: str
    patient: str
    """Where it is already known. If empty, the file's own code, and then `patient_by_rule`."""
    patient_by_rule: str = ""
    from_stage: str | None = None
    threads: int = 0
    stage_timeout_s: float = threading.TIMEOUT_MAX
    source_signature: str = ""
    """The files as they were when they were found to hold this recording. Empty: unchecked."""
    use_source: bool = True
    """False where `source` no longer holds this recording. Only the result is then read."""

    @property
    def name(self) -> str:
        return self.result.stem

    @property
    def label(self) -> str:
        return as_run_name(self.name)


class Compiling(NamedTuple):
    """A worker's word that it is compiling, and so does not hang. 0 of 0 for a single kernel."""

    step: int = 0
    n_steps: int = 0


class Plan(NamedTuple):
    """What a job turned out to need, once it had the result to itself."""

    stages: tuple[str, ...]
    settings: Settings
    source_signature: str
    rewrite: bool
    """False if the result stays as it is. A new patient or path alone rewrites it too."""


class Change(NamedTuple):
    episodes_before: int
    episodes_now: int
    verdicts_changed: int
    """Among the episodes that were there before."""


class Outcome(NamedTuple):
    """What a run did about one recording."""

    entry: Entry
    stages: tuple[str, ...] = ()
    """The stages that were run: none if it was up to date, or failed."""
    change: Change | None = None
    """None where there was no earlier result to compare with."""
