"""Two ways to tell that files have changed: by their dates, which is quick, and by their bytes."""

import hashlib
import json
import os
import sys
import zlib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

_READ_BYTES = 1 << 20
_GLANCE_BYTES = 4096


def signature(files: Iterable[Path]) -> str:
    """Each file's path, size and dates. While it stays the same, so do the files."""
    return json.dumps({str(file): _size_and_dates(file) for file in files})


def still_holds(earlier: str) -> bool:
    """Whether the files of a signature are as they were."""
    return all(_size_and_dates(file) == was for file, was in json.loads(earlier or "{}").items())


def file_signature(path: Path) -> str:
    """As `signature`, for one file wherever it lies. Empty if there is none."""
    return " ".join(map(str, _size_and_dates(path)))


def reachable(path: Path) -> bool:
    """As `Path.exists`, which raises an error where a mount is stale or a folder is closed."""
    return os.path.exists(path)  # noqa: PTH110


def content_fingerprint(files: Iterable[Path]) -> str:
    """A digest of the files' bytes, which a copy or a new date leaves as it is."""
    parts = [(file.stat().st_size, checksum(file)) for file in files if file.is_file()]
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def checksum(path: Path, n_bytes: int | None = None) -> int:
    """The CRC-32 of a file, or of its first bytes. It runs as fast as the file can be read."""
    from isal.isal_zlib import crc32

    value, buffer = 0, memoryview(bytearray(_READ_BYTES))
    with path.open("rb", buffering=0) as file:
        left = os.fstat(file.fileno()).st_size if n_bytes is None else n_bytes
        while count := file.readinto(buffer[:left]):
            value = crc32(buffer[:count], value)
            left -= count
    return value


def _size_and_dates(file: str | Path) -> list[int]:
    try:
        status = os.stat(file)  # noqa: PTH116 - a Path for each of 10,000 files would slow `status`
    except OSError:
        return []
    # A copy can keep the old modification time; nothing can keep the old change time. On Windows
    # `st_ctime` is the creation time, which overwriting keeps, so a short checksum replaces it.
    third = _glance(file, status.st_size) if sys.platform == "win32" else status.st_ctime_ns
    return [status.st_size, status.st_mtime_ns, third]


def _glance(path: str | Path, size: int) -> int:
    """A checksum of a file's first, middle and last bytes."""
    value = 0
    with suppress(OSError), Path(path).open("rb", buffering=0) as file:
        for start in (0, size // 2, max(size - _GLANCE_BYTES, 0)):
            file.seek(start)
            value = zlib.crc32(file.read(_GLANCE_BYTES), value)
    return value
