"""Time-domain and geometric figures of NN intervals."""

from typing import NamedTuple

import numpy as np

from ...core.arrays import FloatArray

_HOUR_S = 3600.0
_HISTOGRAM_BIN_MS = 1000 / 128


class Succession(NamedTuple):
    """What pairs of successive NN intervals give."""

    rmssd_ms: float
    pnn50_percent: float
    sd1_ms: float
    sd2_ms: float


def hours(duration_s: float) -> list[tuple[float, float]]:
    """The start and end of each hour from time 0. The last may be shorter."""
    starts_s = np.arange(0, duration_s, _HOUR_S).tolist()
    return [(start_s, min(start_s + _HOUR_S, duration_s)) for start_s in starts_s]


def succession(first_ms: FloatArray, second_ms: FloatArray) -> Succession:
    """RMSSD, pNN50 and the axes of the Poincaré plot, from two or more pairs."""
    steps_ms = second_ms - first_ms
    return Succession(
        float(np.sqrt(steps_ms @ steps_ms / len(steps_ms))),
        100 * int(np.count_nonzero(np.abs(steps_ms) > 50)) / len(steps_ms),
        float(steps_ms.std(ddof=1) / np.sqrt(2)),
        float((first_ms + second_ms).std(ddof=1) / np.sqrt(2)),
    )


def triangular_index(nn_ms: FloatArray) -> float:
    """The number of intervals over the height of their histogram, in bins of 1/128 s."""
    return len(nn_ms) / int(np.bincount((nn_ms / _HISTOGRAM_BIN_MS).astype(np.int64)).max())
