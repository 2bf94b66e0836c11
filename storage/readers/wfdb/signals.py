"""One WFDB signal file: its frames of integers, in any of the formats of `signal(5)`."""

import tempfile
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from itertools import accumulate
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....core.arrays import ByteArray, Float32Array, FloatArray
from ....core.errors import RecordingError
from ..codes import column_sums, to_samples, unpack_12_bits
from ..source import file_size, gaps, read_bytes
from .header import SignalLine, beside


class _Packing(NamedTuple):
    """So many codes of so many bits lie in so many bytes."""

    bits: int
    codes: int
    bytes: int


_DIFFERENCES = 8
_PACKINGS = {
    _DIFFERENCES: _Packing(32, 1, 1),
    16: _Packing(16, 1, 2),
    24: _Packing(24, 1, 3),
    32: _Packing(32, 1, 4),
    61: _Packing(16, 1, 2),
    80: _Packing(8, 1, 1),
    160: _Packing(16, 1, 2),
    212: _Packing(12, 2, 3),
    310: _Packing(10, 3, 4),
    311: _Packing(10, 3, 4),
}
_FLAC_BITS = {508: 8, 516: 16, 524: 24}
_SUBTYPE_BITS = {"PCM_S8": 8, "PCM_16": 16, "PCM_24": 24}
_PASS_CODES = 2**20
_WRAP_FRAMES, _MIN_WRAPS = 2**15, 4


class SignalFile:
    """`n_frames` is what the file holds, cut to the record's length. Past it lies a gap."""

    def __init__(self, header: Path, lines: Sequence[SignalLine]) -> None:
        self.lines, self._header = lines, header
        self.path = beside(header, lines[0].file)
        self._format, self._offset = lines[0].format, lines[0].offset
        *self._columns, self._width = accumulate((line.per_frame for line in lines), initial=0)
        self._pass_frames = max(_PASS_CODES // self._width, 1)
        size = file_size(self.path)
        if size is None:
            raise self._error("is missing. Put it beside the header.")
        if any(line.format != self._format for line in lines):
            raise self._error("is given several formats. Correct the header.")
        if self._format in _FLAC_BITS:
            self._bits = _FLAC_BITS[self._format]
            with self._flac() as flac:
                self.n_frames: int = max(flac.frames - self._offset, 0) // lines[0].per_frame
            self.claimed_frames = self.n_frames
            if not self._decodes(self.n_frames):
                counts = range(1, self.n_frames)
                self.n_frames = bisect_left(counts, True, key=lambda n: not self._decodes(n))
        elif packing := _PACKINGS.get(self._format):
            self._bits = packing.bits
            n_codes = max(size - self._offset, 0) * packing.codes // packing.bytes
            self.n_frames = self.claimed_frames = n_codes // self._width
        else:
            known = ", ".join(map(str, [*_PACKINGS, *_FLAC_BITS]))
            raise self._error(f"is given format {self._format}. WFDB's formats are {known}.")

    def read(self, picks: Sequence[int], scales: FloatArray, start: int, stop: int) -> Float32Array:
        """Samples of signals that have the same number of samples in a frame."""
        lines = [self.lines[pick] for pick in picks]
        per_frame, skew = lines[0].per_frame, lines[0].skew
        if any(line.skew != skew for line in lines):
            alone = (self.read([p], scales[i : i + 1], start, stop) for i, p in enumerate(picks))
            return np.vstack(list(alone))
        first, last = start // per_frame + skew, -(-stop // per_frame) + skew
        frames = self._frames(min(first, self.n_frames), min(last, self.n_frames))
        columns = [self._columns[pick] for pick in picks]
        if per_frame > 1:
            frames = np.stack([frames[:, c : c + per_frame].ravel() for c in columns], axis=1)
            frames, columns = frames[start % per_frame :][: stop - start], list(range(len(picks)))
        zeros = [line.baseline for line in lines]
        steps = scales / [line.gain or 1 for line in lines]
        samples = to_samples(frames, columns, zeros, steps, invalid=-(2 ** (self._bits - 1)))
        past_end = stop - start - len(frames)
        return np.hstack([samples, gaps(len(picks), past_end)]) if past_end else samples

    def wrong_checksums(self, picks: Sequence[int]) -> list[int]:
        """Those of these signals whose samples do not add up to what the header says."""
        checked = [pick for pick in picks if self.lines[pick].checksum]
        totals = np.zeros(self._width, np.int64)
        for first in range(0, self.n_frames if checked else 0, self._pass_frames):
            totals += column_sums(
                self._frames(first, min(first + self._pass_frames, self.n_frames))
            )
        sums = np.add.reduceat(totals, self._columns)
        return [pick for pick in checked if (sums[pick] - self.lines[pick].checksum) % 2**16]

    def wraps(self, pick: int) -> bool:
        """Whether a signal overflows its format, and so leaps from one end of it to the other."""
        first = max(self.n_frames - _WRAP_FRAMES, 0) // 2
        last = min(first + min(_WRAP_FRAMES, self._pass_frames), self.n_frames)
        codes = self._frames(first, last)[:, self._columns[pick]].astype(np.int64)
        steps = np.diff(codes[codes != -(2 ** (self._bits - 1))])
        return bool((abs(steps) > 0.9 * 2**self._bits).sum() >= _MIN_WRAPS)

    def _frames(self, first: int, last: int) -> NDArray[Any]:
        if first == last:
            return np.empty((0, self._width), np.int16)
        if self._format in _FLAC_BITS:
            return self._flac_frames(first, last)
        if self._format == _DIFFERENCES:
            part = first // self._pass_frames
            origin = part * self._pass_frames
            return self._summed(origin, last, self._levels[part])[first - origin :]
        return self._codes(first, last)

    def _codes(self, first: int, last: int) -> NDArray[Any]:
        packing, count = _PACKINGS[self._format], (last - first) * self._width
        group, skip = divmod(first * self._width, packing.codes)
        n_groups = -(-(skip + count) // packing.codes)
        offset, padding = self._offset + group * packing.bytes, packing.bytes - 1
        content = read_bytes(
            self.path, offset, n_groups * packing.bytes, padding=padding * (packing.codes > 1)
        )
        codes: NDArray[Any]
        if self._format == 16:
            codes = content.view("<i2")
        elif self._format == 212:
            codes = unpack_12_bits(content)
        elif self._format == _DIFFERENCES:
            codes = content.view(np.int8)
        else:
            codes = _decode(content, self._format, n_groups * packing.codes)
        return codes[skip : skip + count].reshape(-1, self._width)

    def _summed(self, first: int, last: int, levels: Sequence[int]) -> NDArray[np.int64]:
        """Frames of format 8, given each signal's level just before them."""
        frames = self._codes(first, last).astype(np.int64)
        for line, column, level in zip(self.lines, self._columns, levels, strict=True):
            part = frames[:, column : column + line.per_frame]
            part[:] = part.cumsum().reshape(part.shape) + level
        return frames

    @cached_property
    def _levels(self) -> list[list[int]]:
        """Levels along a file of differences. `wfdb` starts each block from the first value."""
        levels = [[line.first_value for line in self.lines]]
        ends = [column - 1 for column in (*self._columns[1:], self._width)]
        for last in range(self._pass_frames, self.n_frames, self._pass_frames):
            levels.append(
                self._summed(last - self._pass_frames, last, levels[-1])[-1, ends].tolist()
            )
        return levels

    def _decodes(self, n_frames: int) -> bool:
        """A FLAC file that is cut short still claims its whole length."""
        try:
            self._frames(max(n_frames - 1, 0), n_frames)
        except RecordingError:
            return False
        return True

    def _flac_frames(self, first: int, last: int) -> NDArray[Any]:
        per_frame = self.lines[0].per_frame
        with self._flac() as flac:
            flac.seek(self._offset + first * per_frame)
            codes = flac.read((last - first) * per_frame, dtype="int32", always_2d=True)
            codes >>= 32 - _SUBTYPE_BITS[flac.subtype]
        if len(codes) < (last - first) * per_frame:
            raise self._error("ends early. Was the copy cut short?")
        frames: NDArray[Any] = codes.reshape(last - first, per_frame, -1).transpose(0, 2, 1)
        return frames.reshape(last - first, self._width)

    @contextmanager
    def _flac(self) -> Iterator[Any]:
        import soundfile

        with self.path.open("rb", buffering=0) as file:
            if file.read(4) != b"fLaC":
                raise self._error("is not the FLAC file that the header says. Copy it again.")
        try:
            with soundfile.SoundFile(self.path.absolute()) as flac:
                fits = flac.channels * self.lines[0].per_frame == self._width
                if (
                    not fits
                    or flac.channels != len(self.lines)
                    or flac.subtype not in _SUBTYPE_BITS
                ):
                    raise self._error("holds other signals than the header describes.")
                yield flac
        except soundfile.SoundFileError:
            raise self._error("is a damaged FLAC file. Was the copy cut short?") from None

    def _error(self, cause: str) -> RecordingError:
        return RecordingError(f"{self._header}: its signal file {self.path.name} {cause}")


def _decode(content: ByteArray, signal_format: int, count: int) -> NDArray[Any]:
    """Through `wfdb`, which reads only files, and by its own header parser.

    So it is given these bytes as a plain record of one signal.
    """
    import wfdb

    with tempfile.TemporaryDirectory() as folder:
        record = Path(folder, "part")
        content.tofile(record.with_suffix(".dat"))
        record.with_suffix(".hea").write_text(f"part 1 1 {count}\npart.dat {signal_format}\n")
        return np.asarray(
            wfdb.rdrecord(str(record), physical=False, return_res=32).d_signal
        ).ravel()
