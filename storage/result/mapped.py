"""A draft's signals, unpacked from where they lie in the file, with no copy and no check."""

import mmap
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from ...core.chunks import CHUNK_SAMPLES
from .packing import Planes, unpack_own
from .signals import StoredSignal


@dataclass(frozen=True)
class MappedSignal(StoredSignal):
    """Its chunks were just written, or copied from a result whose seal was checked."""

    draft: Path

    def _chunk_reader(self) -> Callable[[int], Planes]:
        try:  # anew for each block, or all that was read would count as this process's memory
            with self.draft.open("rb") as file:
                mapping = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        except OSError:  # not every file system can
            return super()._chunk_reader()
        content, leads = np.frombuffer(mapping, np.uint8), len(self.leads)
        return lambda first: unpack_own(content[self._places[first]], leads, CHUNK_SAMPLES)

    @cached_property
    def _places(self) -> dict[int, slice]:
        """Each chunk's bytes in the draft, by its first sample."""
        found: list[tuple[tuple[int, int], int, int, int]] = []
        self.dataset.id.chunk_iter(found.append)
        return {first: slice(at, at + size) for (_, first), _, at, size in found}
