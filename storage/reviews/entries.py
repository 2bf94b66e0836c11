"""What a reviewer can put in the log.

Entries name times, never indices or template numbers, so they outlive reprocessing.
"""

import os
from dataclasses import dataclass, field
from datetime import UTC, datetime
from enum import StrEnum
from functools import cached_property
from typing import ClassVar, Literal

import numpy as np

from ...core.arrays import FloatArray
from .alarms import Alarm, Event

OTHER = "other"
"""The kind of an added finding that only its note describes."""


class Finding(StrEnum):
    """What a reviewer took an ST alarm for."""

    ISCHEMIC = "ischemic"
    POSITIONAL = "positional"
    RATE_RELATED = "rate_related"
    ARTIFACT = "artifact"
    UNSURE = "unsure"


class Answer(StrEnum):
    """What a reviewer made of a rhythm event, an ST finding or a long QTc."""

    CONFIRMED = "confirmed"
    REJECTED = "rejected"
    UNSURE = "unsure"


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def start_and_length(start: str, duration_s: float) -> str:
    """What `LogEntry.recording` holds."""
    return f"{start or 'undated'}, {duration_s:.0f} s"


@dataclass(frozen=True, kw_only=True)
class LogEntry:
    action: ClassVar[str]

    id: str = field(default_factory=lambda: os.urandom(8).hex())
    at: str = field(default_factory=now)
    """ISO 8601, in UTC."""
    reviewer: str
    recording: str
    """The recording's start and length, to notice another one analysed under the same name."""
    samples: str = ""
    """Checksums of some of its samples, which outlast a corrected clock. Empty where unknown."""

    def was_made_on(self, start: str, duration_s: float, samples: str) -> bool:
        """Whether it was made on this recording, or on its first part while it grew.

        The samples decide where both are known: recorders with no clock all give the same start.
        """
        if self.samples and samples:
            return samples.startswith(self.samples)
        own_start, _, length = self.recording.removesuffix(" s").partition(", ")
        has_grown = own_start == start and length.isdecimal() and int(length) < duration_s
        return has_grown or self.recording == start_and_length(start, duration_s)


@dataclass(frozen=True, kw_only=True)
class Decision(LogEntry):
    action = "decide"

    finding: Finding
    note: str = ""
    alarm: Alarm
    """The alarm as the reviewer saw it."""
    result_fingerprint: str
    replaces: tuple[str, ...] = ()
    """The reviewer's earlier decisions on the alarm. They stand again if this one is undone."""


@dataclass(frozen=True, kw_only=True)
class EventDecision(LogEntry):
    action = "decide_event"

    finding: Answer
    note: str = ""
    event: Event
    """As the reviewer saw it."""
    replaces: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Relabel(LogEntry):
    """One beat, or all the beats of a template."""

    action = "relabel"

    beat_class: Literal["N", "S", "V", "F", "P", "Q"]
    steps_ms: str
    """The first beat's time and then each step to the next, with spaces between."""

    @staticmethod
    def steps(time_s: FloatArray) -> str:
        return " ".join(map(str, np.diff(np.rint(1000 * time_s).astype(int), prepend=0).tolist()))

    @cached_property
    def time_s(self) -> FloatArray:
        return np.cumsum(np.array(self.steps_ms.split(), np.int64)) / 1000


@dataclass(frozen=True, kw_only=True)
class Noise(LogEntry):
    """Time in which nothing is to be counted or measured."""

    action = "noise"

    start_s: float
    end_s: float


@dataclass(frozen=True, kw_only=True)
class AddedFinding(LogEntry):
    action = "add"

    kind: str
    """A `RhythmKind`, `possible_ischemia` or `other`."""
    start_s: float
    end_s: float
    lead: str = ""
    note: str = ""


@dataclass(frozen=True, kw_only=True)
class Pin(LogEntry):
    """A strip for the report."""

    action = "pin"

    time_s: float
    """The middle of the strip."""
    lead: str = ""
    note: str = ""


@dataclass(frozen=True, kw_only=True)
class DiaryRow(LogEntry):
    action = "diary"

    time_s: float
    text: str


@dataclass(frozen=True, kw_only=True)
class Conclusion(LogEntry):
    """The latest one counts."""

    action = "conclude"

    text: str


@dataclass(frozen=True, kw_only=True)
class Opened(LogEntry):
    """Someone first looked at the recording. They need not have given a name yet."""

    action = "open"


@dataclass(frozen=True, kw_only=True)
class Signature(LogEntry):
    action = "sign"

    result_fingerprint: str
    """Of the source, and of the settings and algorithms of every stage."""
    review_fingerprint: str
    """Of the entries that were neither undone nor replaced, and of the monitor's alarms."""


ACTIONS = {each.action: each for each in LogEntry.__subclasses__()}
