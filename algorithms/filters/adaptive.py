"""The locally adaptive myriad filters of Tulyakova (2017): AMF, AMH and AMZ."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Float32Array
from ...core.kernel import kernel
from ..arguments import require_odd, require_positive
from ..lanes import LANES, greater, lesser, load, spread, store, where
from .order import running_hampel_excess
from .windows import WindowFilter, series

_TINY = 1e-30


def amh_filter(signal: ArrayLike, *, windows: tuple[int, int] = (5, 17)) -> Float32Array:
    """Switch between a short and a long AMF by the Hampel test."""
    short, long = windows
    require_odd("windows", short)
    require_positive("windows", long)

    def core(padded: Float32Array) -> Float32Array:
        reach = long - 1
        excess = running_hampel_excess(padded, long, 0.5)
        sharp = _amf(padded[reach - short // 2 :], short, 1.0)
        smooth = _amf(padded[reach - long // 2 :], long, 10.0)
        result = series(len(padded) - 2 * reach)
        _switch(excess, long, sharp, smooth, result)
        return result

    return WindowFilter(long - 1, core)(signal)


def _amf(samples: Float32Array, window: int, linearity: float) -> Float32Array:
    result = series(len(samples) - window + 1)
    _amf_kernel(samples, window, linearity, math.ceil(3 / linearity), result)
    return result


@kernel
def _amf_kernel(
    samples: Float32Array, window: int, linearity: float, steps: int, result: Float32Array
) -> None:
    for i in range(0, len(result), LANES):
        first = load(samples, i)
        low, high, offset = first, first, spread(0)
        for j in range(1, window):
            sample = load(samples, i + j)
            low, high = lesser(low, sample), greater(high, sample)
            offset += sample - first
        myriad = first + offset * np.float32(1 / window)
        k = greater((high - low) * linearity, _TINY)
        per_k = 1 / k
        for _ in range(steps):
            pull, weights = spread(0), spread(0)
            for j in range(window):
                z = (load(samples, i + j) - myriad) * per_k
                weight = 1 / (1 + z * z)
                pull += weight * z
                weights += weight
            myriad += k * pull / weights
        store(result, i, greater(low, lesser(high, myriad)))


@kernel
def _switch(
    excess: Float32Array,
    window: int,
    sharp: Float32Array,
    smooth: Float32Array,
    result: Float32Array,
) -> None:
    for i in range(0, len(result), LANES):
        summed = spread(0)
        for j in range(window):
            summed += load(excess, i + j)
        store(result, i, where(spread(0) < summed, load(smooth, i), load(sharp, i)))
