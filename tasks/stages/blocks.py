"""Work on a long signal a block at a time, on several cores, in bounded memory."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple, TypeVar

import numpy as np

from ...core.arrays import Float32Array, FloatArray, Signal
from ...core.forks import in_forks
from ...core.spans import touches
from ...core.threads import in_threads
from ...settings.run import RunSettings
from ...storage.result.reading import Result

MAX_THREADS = 4
WINDOWS_AT_A_TIME = 256
NEAR_S = 1.0  # a beat's knot or window may begin this far into a gap

_Output = TypeVar("_Output")


class Block(NamedTuple):
    """Samples `start` to `stop` of a signal, with a margin on each side that has one."""

    samples: Float32Array
    """(leads, samples), margins included."""
    first: int
    """The place in the recording of `samples[:, 0]`."""
    start: int
    stop: int
    fs_hz: float

    @property
    def own(self) -> slice:
        """The columns of `samples` that are not margin."""
        return slice(self.start - self.first, self.stop - self.first)

    def owned(self, time_s: FloatArray) -> slice:
        """Which of these sorted times fall in this block. Each falls in exactly one."""
        edges = np.searchsorted(time_s, [self.start / self.fs_hz, self.stop / self.fs_hz])
        return slice(int(edges[0]), int(edges[1]))


def map_blocks(
    work: Callable[[Block], _Output],
    signal: Signal,
    run: RunSettings,
    *,
    margin_s: float = 0.0,
    skip_gaps: bool = False,
    forks: bool = False,
) -> Iterator[_Output]:
    """Yield `work(block)` for each block in turn. Reading and `work` run in threads.

    With `skip_gaps`, a block that has no sample in or near it is left out, unless all are so.
    `forks` suits work in many small steps of NumPy. It must then change nothing outside itself.
    """
    margin = math.ceil(margin_s * signal.fs_hz)
    starts = np.arange(0, signal.n_samples, run.block_samples)
    if skip_gaps:
        reach = margin + math.ceil(NEAR_S * signal.fs_hz)
        live = touches(starts - reach, starts + run.block_samples + reach, signal.spans)
        starts = starts[live] if live.any() else starts[:1]

    def read_and_work(start: int) -> _Output:
        stop = min(start + run.block_samples, signal.n_samples)
        first = max(start - margin, 0)
        samples = signal.read(first, min(stop + margin, signal.n_samples))
        return work(Block(samples, first, start, stop, signal.fs_hz))

    return (in_forks if forks else in_threads)(read_and_work, starts.tolist(), threads_for(run))


def each_block(
    work: Callable[[Block], None], signal: Signal, run: RunSettings, *, margin_s: float = 0.0
) -> None:
    """As `map_blocks`, for work that stores its own output. It skips gaps."""
    deque(map_blocks(work, signal, run, margin_s=margin_s, skip_gaps=True), maxlen=0)


def map_windows(
    work: Callable[[slice, Float32Array], _Output], result: Result, run: RunSettings
) -> list[_Output]:
    """`work(windows, their averaged beats)` for a few hundred windows at a time, as `in_forks`.

    Stretches with no averaged beat at all share the output of the first of them.
    """
    beats, n_beats = result.averaged_beats, result.average.n_beats
    parts = [slice(at, at + WINDOWS_AT_A_TIME) for at in range(0, len(beats), WINDOWS_AT_A_TIME)]
    blank = [number for number, own in enumerate(parts[:-1]) if not n_beats[:, own].any()]
    needed = sorted(set(range(len(parts))) - set(blank[1:]))

    def read_and_work(number: int) -> _Output:
        return work(parts[number], beats.read(parts[number].start, parts[number].stop))

    done = dict(zip(needed, in_forks(read_and_work, needed, threads_for(run)), strict=True))
    return [done[number if number in done else blank[0]] for number in range(len(parts))]


def threads_for(run: RunSettings) -> int:
    return run.threads or min(usable_cores(), MAX_THREADS)


@cache
def usable_cores() -> int:
    """The cores that this process may use, within a container's quota."""
    from joblib import cpu_count  # not at the top: a worker is told its number of threads

    return int(cpu_count())
