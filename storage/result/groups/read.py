"""The recording as it was understood."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, ClassVar

import numpy as np

from ....core.arrays import IntArray
from ....core.spans import union
from ..schema import Group
from .cautions import Caution


@dataclass(frozen=True, kw_only=True)
class Mark:
    """The patient's button or a symptom, as the file notes it."""

    time_s: Annotated[float, "s"]
    text: str


@dataclass(frozen=True, kw_only=True)
class Gap:
    """A stretch in which the file holds no ECG."""

    start_s: Annotated[float, "s"]
    end_s: Annotated[float, "s"]
    cause: str
    """`missing`, or `calibration` where the recorder wrote its calibration signal."""
    lead: str = ""
    """Empty where it concerns every lead."""


@dataclass(frozen=True, kw_only=True)
class LeadSource:
    """Where in the file an analysed lead is."""

    lead: str
    signal_number: int
    """Among the record's signals, from 0."""


@dataclass(frozen=True, kw_only=True)
class Read(Group):
    stage: ClassVar[str] = "read"

    format: str
    fs_hz: float
    n_samples: int
    leads: tuple[str, ...]
    calibrated: bool
    """Whether amplitudes are in µV. If not, they are scaled to look alike, and ST is skipped."""
    start: str = ""
    """The recorder's clock at the first sample, ISO 8601 with no zone; empty where unknown."""
    start_clock: str = ""
    """The time of day at the first sample, HH:MM:SS, which a file may give without a date."""
    patient_code: str = ""
    notes: tuple[str, ...] = ()
    """What the user should know: a missing unit, a wrong checksum, an odd amplitude."""
    ignored: tuple[str, ...] = ()
    """Each channel that is not analysed, and why."""
    cautions: tuple[Caution, ...] = ()
    marks: tuple[Mark, ...] = ()
    gaps: tuple[Gap, ...] = ()
    sources: tuple[LeadSource, ...] = ()
    paced: bool = False
    """Whether the file's header states a pacemaker."""

    @property
    def signal_numbers(self) -> tuple[int, ...]:
        """Each lead's number in the record. A first-release result knows only their order."""
        return tuple(each.signal_number for each in self.sources) or tuple(range(len(self.leads)))

    @property
    def spans(self) -> IntArray:
        """(spans, 2): the first sample of each stretch between gaps, and the one after it."""
        return spans_between(self.gaps, self.fs_hz, self.n_samples)

    @property
    def other_notes(self) -> tuple[str, ...]:
        """The notes that are not also cautions."""
        said = {caution.text for caution in self.cautions}
        return tuple(note for note in self.notes if note not in said)

    @property
    def duration_s(self) -> float:
        return self.n_samples / self.fs_hz

    @property
    def start_time(self) -> datetime | None:
        return datetime.fromisoformat(self.start) if self.start else None

    @property
    def clock_origin(self) -> datetime | None:
        """The start, for telling the time of day: any date will do where the file gives none."""
        if self.start or not self.start_clock:
            return self.start_time
        return datetime.fromisoformat(f"2000-01-01T{self.start_clock}")


def spans_between(gaps: Sequence[Gap], fs_hz: float, n_samples: int) -> IntArray:
    """The samples, from and to, of the stretches in which some lead has no gap."""
    gaps_s = union([(gap.start_s, gap.end_s) for gap in gaps if not gap.lead])
    edges = np.hstack([0, np.rint(gaps_s.ravel() * fs_hz), n_samples])
    spans: IntArray = edges.astype(np.int64).reshape(-1, 2)
    return spans[spans[:, 0] < spans[:, 1]]
