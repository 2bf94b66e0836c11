"""How a file becomes visible: whole or not at all, and with a seal that shows later damage."""

import errno
import os
import time
from pathlib import Path

from ...core.errors import HolterError
from ..index.fingerprints import checksum

# The seal follows the end of the HDF5 data, where every HDF5 tool ignores it.
_SEAL = b"\nholter crc32 %08x\n"
_SEAL_BYTES = len(_SEAL % 0)
# Windows and SMB shares refuse to replace a file that any program has open.
_IN_USE = (errno.EACCES, errno.EBUSY)
_IN_USE_DELAYS_S = (0.1, 0.2, 0.5, 1.0, 2.0, 4.0, 8.0, 15.0)
# What file systems answer that can't sync a folder, as many network shares can't.
_NO_FOLDER_SYNC = (errno.EINVAL, errno.ENOTSUP, errno.ENOSYS, errno.EBADF, errno.EACCES)


def seal(draft: Path) -> None:
    """Append the draft's checksum, and wait until all of it is on the disk."""
    with draft.open("ab") as file:
        file.write(_SEAL % checksum(draft))
        file.flush()
        os.fsync(file.fileno())


def sync_file(path: Path) -> None:
    """Wait until what has been written so far is on the disk."""
    with path.open("ab") as file:
        os.fsync(file.fileno())


def is_intact(result: Path) -> bool:
    """Whether a result is, byte for byte, what was sealed."""
    n_bytes = max(result.stat().st_size - _SEAL_BYTES, 0)
    with result.open("rb") as file:
        file.seek(n_bytes)
        return file.read() == _SEAL % checksum(result, n_bytes)


def has_seal(result: Path) -> bool:
    """False once a program has opened a result for writing: HDF5 then cuts the seal off."""
    with result.open("rb") as file:
        file.seek(max(result.stat().st_size - _SEAL_BYTES, 0))
        return file.read().startswith(_SEAL.partition(b"%")[0])


def publish(draft: Path, target: Path) -> None:
    """Put a finished file in place. Whoever is reading the earlier one reads on undisturbed."""
    if not target.parent.is_dir():
        target.parent.mkdir(exist_ok=True)
        sync_folder(target.parent.parent)
    delays_s = iter(_IN_USE_DELAYS_S)
    while not _replaced(draft, target):
        if (delay_s := next(delays_s, None)) is None:
            raise HolterError(
                f"{target}: can't be replaced: it is open in another program, or read-only. "
                "Close it, and run again."
            )
        time.sleep(delay_s)
    sync_folder(target.parent)


def _replaced(draft: Path, target: Path) -> bool:
    try:
        draft.replace(target)
    except OSError as error:
        if error.errno in _IN_USE and target.exists():
            return False
        raise
    return True


def publish_text(text: str, target: Path) -> None:
    """Replace a small file. The caller holds a lock that keeps other writers out."""
    draft = target.with_name(f".{target.name}.draft")
    try:
        with draft.open("w", encoding="utf-8", errors="backslashreplace") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        publish(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def sync_folder(folder: Path) -> None:
    """Make a file that is new to the folder outlast a power cut, where the system offers that."""
    if os.name != "posix":
        return
    try:
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        if error.errno not in _NO_FOLDER_SYNC:
            raise
