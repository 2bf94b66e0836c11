"""How a file becomes visible: whole or not at all, and with a seal that shows later damage."""

import os
from pathlib import Path

from ..index.fingerprints import checksum

# The seal follows the end of the HDF5 data, where every HDF5 tool ignores it.
_SEAL = b"\nholter crc32 %08x\n"
_SEAL_BYTES = len(_SEAL % 0)


def seal(draft: Path) -> None:
    """Append the draft's checksum, and wait until all of it is on the disk."""
    with draft.open("ab") as file:
        file.write(_SEAL % checksum(draft))
        file.flush()
        os.fsync(file.fileno())


def is_intact(result: Path) -> bool:
    """Whether a result is, byte for byte, what was sealed."""
    n_bytes = max(result.stat().st_size - _SEAL_BYTES, 0)
    with result.open("rb") as file:
        file.seek(n_bytes)
        return file.read() == _SEAL % checksum(result, n_bytes)


def publish(draft: Path, target: Path) -> None:
    """Put a finished file in place. Whoever is reading the earlier one reads on undisturbed."""
    target.parent.mkdir(exist_ok=True)
    draft.replace(target)
    sync_folder(target.parent)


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
    """Make a file that is new to the folder outlast a power cut."""
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
