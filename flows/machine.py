"""How much work this machine, or this container, can take at once."""

import math
import os
from pathlib import Path

from ..tasks.stages.blocks import MAX_THREADS, usable_cores

# A worker's peak on a day of 12 leads, with room to spare.
WORKER_BYTES = 700_000_000
_CGROUP = Path("/sys/fs/cgroup")


def default_workers() -> int:
    """One for each core, as far as the memory goes."""
    limits = _limit("memory.max")
    if hasattr(os, "sysconf"):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    return max(min([_cores(), *(limit // WORKER_BYTES for limit in limits)]), 1)


def threads_each(workers: int, jobs_left: int) -> int:
    """One thread a core costs least. The last jobs get two, for the cores that are falling idle."""
    wanted = _cores() * (2 if jobs_left < workers else 1) // workers
    return min(max(wanted, 1), _cores(), MAX_THREADS)


def _cores() -> int:
    """A container sees all of its host's cores, and may have the time of only a few."""
    match _limit("cpu.max"):
        case [quota, period]:
            return min(usable_cores(), math.ceil(quota / period))
    return usable_cores()


def _limit(name: str) -> list[int]:
    """The numbers in one of a container's limits; none where there is no limit."""
    try:
        return [int(word) for word in (_CGROUP / name).read_text().split()]
    except (OSError, ValueError):
        return []
