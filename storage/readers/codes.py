"""From the integers in a file to µV, without the GIL."""

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import ByteArray, Float32Array, IntArray
from ...core.kernel import kernel

_TILE = 256  # frames: few enough that they stay in the nearest cache while each lead is drawn out


@kernel
def spread_frames(
    frames: NDArray[np.int16],
    columns: IntArray,
    zeros: Float32Array,
    steps: Float32Array,
    invalid: int,
    samples: Float32Array,
) -> None:
    """Set row i of `samples` to `(frames[:, columns[i]] - zeros[i]) * steps[i]`, NaN if invalid."""
    gap = np.float32(np.nan)
    for first in range(0, len(frames), _TILE):
        tile = frames[first : first + _TILE]
        for row, column in enumerate(columns):
            zero, step, part = zeros[row], steps[row], samples[row, first : first + _TILE]
            for i in range(len(tile)):
                part[i] = tile[i, column]
            for i in range(len(tile)):
                part[i] = gap if part[i] == np.float32(invalid) else (part[i] - zero) * step


@kernel
def unpack_12_bits(packed: ByteArray) -> NDArray[np.int16]:
    """WFDB's format 212: two 12-bit codes in three bytes, their high bits in the middle one."""
    codes = np.empty(len(packed) // 3 * 2, np.int16)
    for i in range(len(packed) // 3):
        middle = np.int32(packed[3 * i + 1])
        codes[2 * i] = ((packed[3 * i] | (middle & 0x0F) << 8) ^ 0x800) - 0x800
        codes[2 * i + 1] = ((packed[3 * i + 2] | (middle & 0xF0) << 4) ^ 0x800) - 0x800
    return codes
