"""The recording as it was understood."""

from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, ClassVar

from ..schema import Group
from .cautions import Caution


@dataclass(frozen=True, kw_only=True)
class Mark:
    """The patient's button or a symptom, as the file notes it."""

    time_s: Annotated[float, "s"]
    text: str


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
