"""How much work this machine, or this container, can take at once."""

import os
from contextlib import suppress
from pathlib import Path

from ..stages.blocks import MAX_THREADS, usable_cores

# A worker's peak on a day of 12 leads, with room to spare.
WORKER_BYTES = 700_000_000
_CONTAINER_MEMORY = Path("/sys/fs/cgroup/memory.max")


def default_workers() -> int:
    """One for each core, as far as the memory goes."""
    limits = []
    with suppress(OSError, ValueError):  # no container, or no limit
        limits.append(int(_CONTAINER_MEMORY.read_text()))
    if hasattr(os, "sysconf"):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    return max(min([usable_cores(), *(limit // WORKER_BYTES for limit in limits)]), 1)


def threads_each(workers: int, recordings_left: int) -> int:
    """One thread a core costs least. The last recordings get two, for the cores that fall idle."""
    wanted = usable_cores() * (2 if recordings_left < workers else 1) // workers
    return min(max(wanted, 1), usable_cores(), MAX_THREADS)
