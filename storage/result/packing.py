"""Chunks of a signal as HDF5's shuffle and deflate filters would write them, only faster.

HDF5 runs its filters on one thread under a global lock. These functions release the GIL, and any
HDF5 tool reads what they write. The low bytes of an ECG in µV are close to random: deflating them
saves 2 % and takes five times as long, so they go into the stream as stored blocks (RFC 1951).
"""

import struct

import numpy as np
from isal import isal_zlib

from ...core.arrays import ByteArray, Float32Array
from ...core.kernel import kernel

_ZLIB_HEADER = b"\x78\x01"
_RAW_DEFLATE = -15
_STORED_HEADER_BYTES = 5


def pack(samples: Float32Array, start: int, width: int) -> bytes:
    """Columns `start` to `start + width` of `samples` as one chunk, with a gap past their end."""
    planes = np.empty((2, len(samples), width), np.uint8)
    _split_bytes(samples, start, planes)
    low, high = planes
    stored_header = struct.pack("<BHH", 0, width, width ^ 0xFFFF)
    parts: list[bytes | memoryview] = [_ZLIB_HEADER]
    for lead in low:
        parts += [stored_header, lead.data]
    parts += [isal_zlib.compress(high.data, 1, wbits=_RAW_DEFLATE)]
    parts += [struct.pack(">I", isal_zlib.adler32(planes.data))]
    return b"".join(parts)


def unpack(chunk: bytes, width: int, skip: int, samples: Float32Array, start: int) -> None:
    """Fill `samples` from column `start` on with a chunk, less its first `skip` columns."""
    try:
        content = isal_zlib.decompress(chunk, bufsize=2 * len(samples) * width)
    except isal_zlib.error as error:  # type: ignore[misc]  # its stub has an instance
        raise ValueError(f"a chunk does not inflate: {error}") from error
    planes = np.frombuffer(content, np.uint8).reshape(2, len(samples), width)
    _join_bytes(planes[0], 0, planes[1], skip, samples, start)


def unpack_own(chunk: bytes, width: int, skip: int, samples: Float32Array, start: int) -> None:
    """As `unpack`, for a chunk known to be as `pack` made it: no checksum, and no copy."""
    leads, content = len(samples), np.frombuffer(chunk, np.uint8)[len(_ZLIB_HEADER) :]
    stored = leads * (_STORED_HEADER_BYTES + width)
    high = isal_zlib.decompress(content[stored:].data, wbits=_RAW_DEFLATE, bufsize=leads * width)
    planes = content[:stored].reshape(leads, -1), np.frombuffer(high, np.uint8).reshape(leads, -1)
    _join_bytes(planes[0], _STORED_HEADER_BYTES, planes[1], skip, samples, start)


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
def _join_bytes(
    lows: ByteArray, margin: int, highs: ByteArray, skip: int, samples: Float32Array, start: int
) -> None:
    for lead in range(len(samples)):
        low, high = lows[lead, margin + skip :], highs[lead, skip:]
        row = samples[lead, start : start + len(low)]
        for i in range(len(row)):
            code = np.int16(low[i] | (high[i] << 8))
            row[i] = np.float32(np.nan) if code == -32768 else np.float32(code)
