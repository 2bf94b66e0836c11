"""Filtering a signal that arrives in blocks."""

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Float32Array, FloatArray
from ..arguments import as_signal
from .recursive import RecursiveFilter
from .windows import WindowFilter


class FilterStream:
    """Blocks of any size in, and out exactly the samples that the offline filter gives.

    `denoise_stream` makes one. After n samples have been pushed, n − `delay_samples` have come out.
    """

    def __init__(self, offline: WindowFilter | RecursiveFilter) -> None:
        self._offline = offline
        self._held: Float32Array | None = None
        self._states: FloatArray | None = None
        self._owed = 0

    @property
    def delay_samples(self) -> int:
        return self._offline.reach if isinstance(self._offline, WindowFilter) else 0

    def push(self, block: ArrayLike) -> Float32Array:
        """Take the next samples, 1-D or (leads, samples), and return those that are now final."""
        samples = as_signal("block", block)
        if self._held is None:
            self._held = samples[..., :0]
        if samples.shape[:-1] != self._held.shape[:-1]:
            raise ValueError(
                f"block must have the leads of the first, {self._held.shape[:-1]}, "
                f"got {samples.shape[:-1]}"
            )
        if isinstance(self._offline, RecursiveFilter):
            if self._states is None:
                self._states = np.zeros((*samples.shape[:-1], self._offline.state_size))
            return self._offline(samples, self._states)
        held = np.concatenate([self._held, samples], axis=-1)
        first = self._held.shape[-1] - self._owed
        stop = max(held.shape[-1] - self.delay_samples, first)
        self._held = held[..., max(stop - self.delay_samples, 0) :].copy()
        self._owed = held.shape[-1] - stop
        return self._offline(held)[..., first:stop]

    def flush(self) -> Float32Array:
        """End the signal, and return the samples still owed. The next push starts a new signal."""
        held = np.empty(0, np.float32) if self._held is None else self._held
        last = self._offline(held)[..., held.shape[-1] - self._owed :]
        self._held, self._states, self._owed = None, None, 0
        return last
