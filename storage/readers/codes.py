"""From the integers in a file to µV, without the GIL."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import ByteArray, Float32Array, FloatArray, IntArray
from ...core.kernel import kernel

_TILE = 256  # frames: few enough that they stay in the nearest cache while each lead is copied out


def to_samples(
    frames: NDArray[Any],
    columns: Sequence[int],
    zeros: Sequence[float],
    steps: FloatArray,
    *,
    invalid: int,
) -> Float32Array:
    """Row i is `(frames[:, columns[i]] - zeros[i]) * steps[i]`, and NaN for the `invalid` code."""
    samples = np.empty((len(columns), len(frames)), np.float32)
    if frames.dtype == np.int16:
        factors = np.array(zeros, np.float32), steps.astype(np.float32)
        picked = np.array(columns, np.uint64)  # a signed index is tested for its sign at each use
        drawn = np.empty(_TILE, np.int16)
        spread_frames(np.ascontiguousarray(frames), picked, *factors, invalid, drawn, samples)
        return samples
    for row, column, zero, step in zip(samples, columns, zeros, steps, strict=True):
        codes = frames[:, column].astype(np.float64)
        row[:] = np.where(codes == invalid, np.nan, (codes - zero) * step)
    return samples


def column_sums(frames: NDArray[Any]) -> IntArray:
    """Right in their low 16 bits. NumPy sums long rows many times faster than short ones."""
    codes, whole = frames.astype(np.int16, copy=False), len(frames) // _TILE * _TILE
    tile = codes[:whole].reshape(-1, _TILE * frames.shape[1]).sum(axis=0, dtype=np.int16)
    sums: IntArray = np.vstack([tile.reshape(_TILE, -1), codes[whole:]]).sum(axis=0, dtype=np.int64)
    return sums


@kernel
def spread_frames(
    frames: NDArray[np.int16],
    columns: NDArray[np.uint64],
    zeros: Float32Array,
    steps: Float32Array,
    invalid: int,
    drawn: NDArray[np.int16],
    samples: Float32Array,
) -> None:
    gap = np.float32(np.nan)
    for first in range(0, len(frames), _TILE):
        tile = frames[first : first + _TILE]
        for row, column in enumerate(columns):
            zero, step, part = zeros[row], steps[row], samples[row, first:]
            for i in range(len(tile)):  # apart from the arithmetic, which then vectorises
                drawn[i] = tile[i, column]
            for i in range(len(tile)):
                code = np.float32(drawn[i])
                part[i] = gap if code == np.float32(invalid) else (code - zero) * step


@kernel
def unpack_12_bits(packed: ByteArray) -> NDArray[np.int16]:
    """WFDB's format 212: two 12-bit codes in three bytes, their high bits in the middle one."""
    codes = np.empty(len(packed) // 3 * 2, np.int16)
    for i in range(len(packed) // 3):
        middle = np.int32(packed[3 * i + 1])
        codes[2 * i] = ((packed[3 * i] | (middle & 0x0F) << 8) ^ 0x800) - 0x800
        codes[2 * i + 1] = ((packed[3 * i + 2] | (middle & 0xF0) << 4) ^ 0x800) - 0x800
    return codes
