"""Channels of several rates on one grid of samples. A sample does not depend on its block."""

from collections.abc import Callable

import numpy as np

from ...core.arrays import Float32Array

Read = Callable[[int, int], Float32Array]


def interpolated(read: Read, n_samples: int, ratio: float, start: int, stop: int) -> Float32Array:
    """Samples `start` to `stop` at a rate `ratio` times that of `read`, by cubic convolution."""
    places = np.arange(start, stop) / ratio
    before = places.astype(np.int64)
    first, last = (
        min(max(int(before[0]) - 1, 0), n_samples - 1),
        min(int(before[-1]) + 3, n_samples),
    )
    known = read(first, last)
    a, b, c, d = (known.take(before - first + k, axis=1, mode="clip") for k in (-1, 0, 1, 2))
    t = (places - before).astype(np.float32)
    # Keys, 1981, with a = -1/2.
    curve = c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a))
    return np.asarray(b + t / 2 * curve, np.float32)


def averaged(read: Read, factor: int, start: int, stop: int) -> Float32Array:
    """Samples `start` to `stop`, each the mean of `factor` samples of `read`."""
    fast = read(start * factor, stop * factor)
    samples: Float32Array = fast.reshape(len(fast), -1, factor).mean(axis=2)
    return samples
