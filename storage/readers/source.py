"""What a format's reader provides. `Recording` makes ECG leads in µV of it."""

import stat
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from datetime import datetime, time
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...core.arrays import ByteArray, Float32Array, FloatArray, IntArray
from ...core.errors import RecordingError
from ...core.spans import union
from ...core.times import duration
from ..result.groups.cautions import Caution
from .limits import MAX_DURATION_S


class Channel(NamedTuple):
    """One of a file's signals, ECG or not, as the file describes it."""

    name: str
    unit: str
    """As spelled in the file; empty where the numbers are mere counts."""
    fs_hz: float
    n_samples: int
    """From the recording's start to its end, gaps included."""
    unusable: str = ""
    """Why the channel can't be read, if so."""
    high_pass_hz: float = 0.0
    """The cut-off of the recorder's filter; 0 where the file states none."""


class Source(ABC):
    """An open recording. The constructor checks the file's claims, and keeps no file open."""

    format: str
    channels: tuple[Channel, ...]
    start: datetime | time | None = None
    patient_code: str = ""
    paced: bool = False
    notes: tuple[str, ...] = ()
    cautions: tuple[Caution, ...] = ()
    """The flaws that cost part of the recording, or put it in doubt."""

    @abstractmethod
    def read(self, picks: Sequence[int], scales: FloatArray, start: int, stop: int) -> Float32Array:
        """A stretch of channels of one rate, each in its own unit times its scale; NaN in gaps.

        Returns a new (picks, samples) array. Several threads may call it at once.
        """

    def spans(self, pick: int) -> IntArray:
        """(spans, 2): the stretches of a channel that the file holds. The rest reads as NaN."""
        return np.array([[0, self.channels[pick].n_samples]])

    def signal_number(self, pick: int) -> int:
        """The number by which an annotation file knows a channel."""
        return pick

    def marks(self) -> list[tuple[float, str]]:
        """The time and the text of each entry in the patient's diary."""
        return []

    def verify(self, picks: Sequence[int]) -> tuple[Caution, ...]:
        """The flaws that only a pass over the whole file can show."""
        return ()


class Runs(NamedTuple):
    """Stretches of samples with gaps between them, in order of time."""

    starts: IntArray
    lengths: IntArray

    @property
    def end(self) -> int:
        return int(self.starts[-1] + self.lengths[-1])

    @property
    def spans(self) -> IntArray:
        return union(np.column_stack([self.starts, self.starts + self.lengths])).astype(np.int64)

    def within(self, start: int, stop: int) -> Iterator[tuple[int, int, int, slice]]:
        """Each run's number, its own samples from and to, and their place in `start:stop`."""
        first = max(int(np.searchsorted(self.starts, start, "right")) - 1, 0)
        for run in range(first, int(np.searchsorted(self.starts, stop))):
            origin = int(self.starts[run])
            low, high = max(start, origin), min(stop, origin + int(self.lengths[run]))
            if low < high:
                yield run, low - origin, high - origin, slice(low - start, high - start)


def runs_at(onsets_s: FloatArray, lengths: IntArray, fs_hz: float) -> Runs:
    """Runs at the samples nearest their onsets, but never over the run before."""
    packed = np.cumsum(lengths) - lengths
    missing = np.rint(onsets_s * fs_hz).astype(np.int64) - packed
    return Runs(packed + np.maximum.accumulate(missing.clip(0)), lengths)


def gaps(n_rows: int, n_samples: int) -> Float32Array:
    return np.full((n_rows, n_samples), np.nan, np.float32)


def flaw(text: str) -> tuple[Caution]:
    return (Caution(kind="file_flaw", text=text),)


def cut_short(what: str, held_s: float, promised_s: float) -> tuple[Caution]:
    missing_s = promised_s - held_s
    missing = f"{missing_s:.2g} s" if missing_s < 1 else duration(missing_s)
    return flaw(
        f"{what} is cut short: the last {missing} of the {duration(promised_s)} that the header "
        "promises are missing."
    )


def require_duration(path: Path, duration_s: float) -> None:
    if not duration_s <= MAX_DURATION_S:
        raise RecordingError(
            f"{path}: claims to last {duration_s / 86_400:,.4g} days, and the limit is "
            f"{MAX_DURATION_S // 86_400}. Check its length and times, or split it."
        )


def file_size(path: Path) -> int | None:
    """None for what is missing or is no ordinary file. Other faults raise `OSError`."""
    try:
        status = path.stat()
    except (FileNotFoundError, NotADirectoryError):
        return None
    return status.st_size if stat.S_ISREG(status.st_mode) else None


def read_bytes(path: Path, offset: int, count: int, *, padding: int = 0) -> ByteArray:
    """`count` bytes, of which the last `padding` may lie past the file's end and are then zero."""
    content = np.empty(count, np.uint8)
    with path.open("rb") as file:
        file.seek(offset)
        got = file.readinto(content.data)
    if got < count - padding:
        raise RecordingError(f"{path}: became shorter while it was read. Is it being replaced?")
    content[got:] = 0
    return content
