"""Chunks of a signal as HDF5's shuffle and deflate filters would write them, only faster.

HDF5 runs its filters on one thread under a global lock. These functions release the GIL, and any
HDF5 tool reads what they write. The low bytes of an ECG in µV are close to random: deflating them
saves 2 % and takes five times as long, so they go into the stream as stored blocks (RFC 1951).
"""

import struct
from typing import TypeAlias

import numpy as np
from isal import isal_zlib

from ...core.arrays import ByteArray, Float32Array
from ...core.kernel import kernel

_ZLIB_HEADER = b"\x78\x01"
_RAW_DEFLATE = -15
_STORED_HEADER_BYTES = 5

Planes: TypeAlias = tuple[ByteArray, ByteArray]
"""A chunk's low and high bytes, a row a lead. A row may begin with bytes that are no samples."""


def split(samples: Float32Array, columns: slice, width: int) -> ByteArray:
    """(chunks, 2, leads, width): the low and high bytes of these columns, then those of a gap."""
    start, stop, _ = columns.indices(samples.shape[1])
    planes = np.empty((-(-(stop - start) // width), 2, len(samples), width), np.uint8)
    _split_bytes(samples, start, stop, planes)
    return planes


def pack(planes: ByteArray) -> bytes:
    """One chunk of what `split` gives."""
    low, high = planes
    stored_header = struct.pack("<BHH", 0, low.shape[1], low.shape[1] ^ 0xFFFF)
    parts: list[bytes | memoryview] = [_ZLIB_HEADER]
    for lead in low:
        parts += [stored_header, lead.data]
    parts += [isal_zlib.compress(high.data, 1, wbits=_RAW_DEFLATE)]
    parts += [struct.pack(">I", isal_zlib.adler32(planes.data))]
    return b"".join(parts)


def unpack(chunk: bytes, leads: int, width: int) -> Planes:
    """Of a chunk that any program wrote. Its checksum is tested."""
    try:
        content = isal_zlib.decompress(chunk, bufsize=2 * leads * width)
    except isal_zlib.error as error:  # type: ignore[misc]  # its stub has an instance
        raise ValueError(f"a chunk does not inflate: {error}") from error
    low, high = np.frombuffer(content, np.uint8).reshape(2, leads, width)
    return low, high


def unpack_own(chunk: ByteArray, leads: int, width: int) -> Planes:
    """As `unpack`, for a chunk known to be as `pack` made it: no checksum, and no copy."""
    content, stored = chunk[len(_ZLIB_HEADER) :], leads * (_STORED_HEADER_BYTES + width)
    high = isal_zlib.decompress(content[stored:].data, wbits=_RAW_DEFLATE, bufsize=leads * width)
    return content[:stored].reshape(leads, -1), np.frombuffer(high, np.uint8).reshape(leads, width)


@kernel
def _split_bytes(samples: Float32Array, start: int, stop: int, planes: ByteArray) -> None:
    limit, width = np.float32(32767), planes.shape[3]
    for chunk in range(len(planes)):
        first = start + chunk * width
        for lead in range(len(samples)):
            row = samples[lead, first : min(first + width, stop)]
            low, high = planes[chunk, 0, lead], planes[chunk, 1, lead]
            for i in range(len(row)):
                value = np.rint(row[i])
                value = limit if value > limit else value
                value = -limit if value < -limit else value
                code = np.int32(value if value == value else np.float32(-32768))
                low[i] = code & 0xFF
                high[i] = (code >> 8) & 0xFF
            for i in range(len(row), width):
                low[i], high[i] = 0x00, 0x80


@kernel
def join(lows: ByteArray, highs: ByteArray, skip: int, samples: Float32Array, start: int) -> None:
    """Fill `samples` from column `start` on with a chunk, less its first `skip` columns."""
    margin = lows.shape[1] - highs.shape[1]
    for lead in range(len(samples)):
        low, high = lows[lead, margin + skip :], highs[lead, skip:]
        row = samples[lead, start : start + len(low)]
        for i in range(len(row)):
            code = np.int16(low[i] | (high[i] << 8))
            row[i] = np.float32(np.nan) if code == -32768 else np.float32(code)
