"""Checksums of a recording's samples as they are stored, with no header and no annotations.

They stay the same when a file is renamed or its header is corrected, and a file that has grown
begins with what it was. Nothing is decoded, so they are quick, depend on no setting, and can be
taken of a file that is cut short. Results keep them: a change here would make every stored
recording unknown.
"""

import re
import zlib
from collections.abc import Sequence
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple, Self

from ..readers.formats import EDF, ISHNE, WFDB, format_by_content, read_head

_MARK_BYTES = 1024
_READ_BYTES = 1 << 20
_TITLE_BYTES = 1 << 16
# A line that opens with a number, in UTF-8 or UTF-16.
_FIRST_ROW = re.compile(rb"""^[ \t\0"'\[+.-]*\d""", re.M)
_ISHNE_OFFSET = slice(22, 26)
_EDF_BLOCK, _EDF_LABEL, _EDF_BEFORE_COUNTS, _EDF_NUMBER = 256, 16, 216, 8


class Samples(NamedTuple):
    """What a result keeps of its recording."""

    head: str
    """A checksum of the main file's first bytes, header and all."""
    marks: str
    """Checksums of 1 kB at 0, 1, 2, 4, 8 ... kB, which tell nearly any two recordings apart."""
    sizes: tuple[int, ...]
    checksums: tuple[int, ...]
    """Of all the samples in each file."""

    def __str__(self) -> str:
        pairs = zip(self.sizes, self.checksums, strict=True)
        return " ".join([self.head, self.marks, *(f"{size}:{crc:08x}" for size, crc in pairs)])

    @classmethod
    def parse(cls, text: str) -> Self:
        head, marks, *parts = text.split(" ")
        pairs = [part.split(":") for part in parts]
        sizes = tuple(int(size) for size, _ in pairs)
        return cls(head, marks, sizes, tuple(int(crc, 16) for _, crc in pairs))


class SampleBytes(NamedTuple):
    """The samples in one file: all from `offset` on, or the `kept` parts of each data record."""

    path: Path
    offset: int = 0
    record_bytes: int = 1
    kept: tuple[tuple[int, int], ...] = ((0, 1),)

    @property
    def size(self) -> int:
        stored = self.path.stat().st_size if self.path.is_file() else 0
        return max(stored - self.offset, 0) // self.record_bytes * self._kept_bytes

    def read(self, start: int, count: int) -> bytes:
        first, skipped = divmod(start, self._kept_bytes)
        n_records = -(-(skipped + count) // self._kept_bytes)
        with self.path.open("rb") as file:
            file.seek(self.offset + first * self.record_bytes)
            content = file.read(n_records * self.record_bytes)
        if self._kept_bytes < self.record_bytes:
            records = range(0, len(content), self.record_bytes)
            content = b"".join(content[at + a : at + b] for at in records for a, b in self.kept)
        return content[skipped : skipped + count]

    def checksum(self, n_bytes: int) -> int:
        """The CRC-32 of the first bytes."""
        from isal.isal_zlib import crc32

        value, step = 0, max(_READ_BYTES // self._kept_bytes, 1) * self._kept_bytes
        for start in range(0, n_bytes, step):
            value = crc32(self.read(start, min(step, n_bytes - start)), value)
        return value

    def marks(self) -> str:
        size = self.size
        starts = [0, *(_MARK_BYTES << power for power in range(size.bit_length()))]
        return "".join(
            _digest(self.read(start, _MARK_BYTES))
            for start in starts
            if start + _MARK_BYTES <= size
        )

    @property
    def _kept_bytes(self) -> int:
        return sum(stop - start for start, stop in self.kept)


def head_digest(source: Path) -> str:
    return _digest(read_head(source) if source.is_file() else b"")


def sample_bytes(files: Sequence[Path]) -> list[SampleBytes]:
    """Where the samples lie in a recording's files, of which the main one comes first."""
    source, *others = files
    if others or not source.is_file():
        return [SampleBytes(file) for file in others if file.suffix.lower() not in WFDB.suffixes]
    head = read_head(source)
    known = format_by_content(head)
    if known is EDF:
        return [_in_edf(source, head)]
    if known is ISHNE:
        return [SampleBytes(source, int.from_bytes(head[_ISHNE_OFFSET], "little"))]
    with source.open("rb") as file:
        row = _FIRST_ROW.search(file.read(_TITLE_BYTES))
    return [SampleBytes(source, row.start() if row else 0)]


def _in_edf(path: Path, head: bytes) -> SampleBytes:
    """The reader's header refuses a file that is cut short, so the layout is read here."""
    try:
        n_signals = max(int(head[_EDF_BLOCK - 4 : _EDF_BLOCK].strip(b"\0")), 0)
        with path.open("rb") as file:
            file.seek(_EDF_BLOCK)
            fields = file.read(_EDF_BLOCK * n_signals).replace(b"\0", b" ")
        counts, width = fields[_EDF_BEFORE_COUNTS * n_signals :], 3 if head[0] == 0xFF else 2
        sizes = [width * int(float(_nth(counts, n, _EDF_NUMBER))) for n in range(n_signals)]
    except (OverflowError, ValueError):
        return SampleBytes(path)
    edges = [0, *accumulate(sizes)]
    kept = tuple(
        (edges[n], edges[n + 1])
        for n in range(n_signals)
        if sizes[n] and b"DF Annotations" not in _nth(fields, n, _EDF_LABEL)
    )
    if not kept or min(sizes) < 0:
        return SampleBytes(path)
    return SampleBytes(path, _EDF_BLOCK * (n_signals + 1), edges[-1], kept)


def _nth(fields: bytes, number: int, size: int) -> bytes:
    return fields[number * size : (number + 1) * size]


def _digest(content: bytes) -> str:
    return f"{zlib.crc32(content):08x}"
