"""Chunks of a signal as HDF5's shuffle and deflate filters would write them, only faster.

HDF5 runs its filters on one thread under a global lock. These functions release the GIL, and any
HDF5 tool reads what they write.
"""

import numpy as np
from isal import isal_zlib
from isal.igzip_lib import IsalError

from ..core.arrays import ByteArray, Float32Array
from ..core.kernel import kernel


def pack(samples: Float32Array, start: int, width: int) -> bytes:
    """Columns `start` to `start + width` of `samples` as one chunk, with a gap past their end."""
    planes = np.empty((2, len(samples), width), np.uint8)
    _split_bytes(samples, start, planes)
    return isal_zlib.compress(planes.data, 1)


def unpack(chunk: bytes, width: int, skip: int, samples: Float32Array, start: int) -> None:
    """Fill `samples` from column `start` on with a chunk, less its first `skip` columns."""
    try:
        content = isal_zlib.decompress(chunk, bufsize=2 * len(samples) * width)
    except IsalError as error:
        raise ValueError(f"a chunk does not inflate: {error}") from error
    planes = np.frombuffer(content, np.uint8).reshape(2, len(samples), width)
    _join_bytes(planes, skip, samples, start)


@kernel
def _split_bytes(samples: Float32Array, start: int, planes: ByteArray) -> None:
    limit = np.float32(32767)
    for lead in range(len(samples)):
        row = samples[lead, start : start + planes.shape[2]]
        low, high = planes[0, lead], planes[1, lead]
        for i in range(len(row)):
            value = np.rint(row[i])
            value = limit if value > limit else value
            value = -limit if value < -limit else value
            code = np.int32(value if value == value else np.float32(-32768))
            low[i] = code & 0xFF
            high[i] = (code >> 8) & 0xFF
        low[len(row) :] = 0x00
        high[len(row) :] = 0x80


@kernel
def _join_bytes(planes: ByteArray, skip: int, samples: Float32Array, start: int) -> None:
    for lead in range(len(samples)):
        low, high = planes[0, lead, skip:], planes[1, lead, skip:]
        row = samples[lead, start : start + len(low)]
        for i in range(len(row)):
            code = np.int16(low[i] | (high[i] << 8))
            row[i] = np.float32(np.nan) if code == -32768 else np.float32(code)
