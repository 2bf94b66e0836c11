"""What the sliding-window filters share: checks, edges, gaps and lengths in samples."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Float32Array
from ...core.spans import runs
from ..arguments import as_real, as_signal, require_odd, require_positive
from ..lanes import LANES

# Samples filtered at a time: a filter's intermediate series then stay in the processor's cache.
_PIECE = 1 << 16
# The most that a kernel reaches past the end of a series: `order` gives each lane a part of it,
# and rounds the parts up by as much as LANES samples.
_SLACK = LANES * (LANES + 1)

TINY = 1e-30
"""Stands in for a scale of zero, so that a flat window divides to 0 and not to NaN."""


class WindowFilter(NamedTuple):
    """A filter whose output depends on `reach` samples each side, and on nothing else.

    `core(padded)` returns at least `len(padded) - 2 * reach` samples, the first of them for
    `padded[reach]`. Its input is finite, and comes from `series`.
    """

    reach: int
    core: Callable[[Float32Array], Float32Array]

    def __call__(self, signal: ArrayLike) -> Float32Array:
        """Filter along the last axis. Each stretch between gaps is extended by its end samples."""
        samples = as_signal("signal", signal)
        filtered = np.empty_like(samples)
        self.fill(samples, filtered)
        return filtered

    def fill(self, samples: Float32Array, filtered: Float32Array) -> None:
        """As a call, into `filtered`, for samples that need no check."""
        for lead in np.ndindex(samples.shape[:-1]):
            done = 0
            for start, stop in finite_stretches(samples[lead]):
                filtered[lead][done:start] = np.nan
                self._filter_stretch(samples[lead][start:stop], filtered[lead][start:stop])
                done = stop
            filtered[lead][done:] = np.nan

    def _filter_stretch(self, stretch: Float32Array, filtered: Float32Array) -> None:
        for start in range(0, len(stretch), _PIECE):
            count = min(_PIECE, len(stretch) - start)
            padded = series(count + 2 * self.reach)
            missing = max(self.reach - start, 0)
            known = stretch[start + missing - self.reach : start + count + self.reach]
            padded[:missing] = known[0]
            padded[missing : missing + len(known)] = known
            padded[missing + len(known) :] = known[-1]
            filtered[start : start + count] = self.core(padded)[:count]


def series(count: int) -> Float32Array:
    """An array to fill, with zeros past its end where a kernel's last lanes may read and write."""
    room = np.empty(count + _SLACK, np.float32)
    room[count:] = 0
    return room[:count]


def finite_stretches(samples: Float32Array) -> list[list[int]]:
    """The start and stop of each run of finite samples."""
    finite = np.isfinite(samples)
    if finite.size and finite.all():
        return [[0, finite.size]]
    stretches: list[list[int]] = runs(finite).tolist()
    return stretches


def window_samples(window_ms: float, fs_hz: float) -> int:
    """The odd number of samples nearest to a duration."""
    require_positive("fs_hz", fs_hz)
    require_positive("window_ms", window_ms)
    return 2 * math.floor(window_ms * fs_hz / 2000) + 1


def window_weights(window: int, weights: ArrayLike | None) -> Float32Array:
    """A weight for each sample of a window, the earliest first. None gives each a weight of 1."""
    require_odd("window", window)
    values = np.ones(window) if weights is None else as_real("weights", weights)
    if values.shape != (window,):
        raise ValueError(f"weights must be one for each of {window} samples, got {values.shape}")
    if not (values.min() >= 0 and 1e-12 <= values.max() <= 1e12):
        raise ValueError(
            f"weights must be 0 or more, the largest between 1e-12 and 1e12, got {values.tolist()}"
        )
    return values.astype(np.float32)
