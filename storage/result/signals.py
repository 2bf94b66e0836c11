"""Full-rate signals and averaged beats in a result: 16-bit integers of 1 µV, read in parts."""

from collections.abc import Callable
from dataclasses import dataclass

import h5py
import numpy as np

from ...core.arrays import ByteArray, Float32Array, IntArray
from ...core.chunks import CHUNK_SAMPLES
from ...core.errors import ResultError
from ...core.spans import touches

GAP = -32768


def create_dataset(
    group: h5py.Group, name: str, shape: tuple[int, ...], units: str, **options: object
) -> h5py.Dataset:
    dataset = group.create_dataset(name, shape, "<i2", fillvalue=GAP, **options)
    dataset.attrs.update(units=units, missing_value=np.int16(GAP))
    return dataset


@dataclass(frozen=True)
class StoredSignal:
    """A (leads, samples) dataset, seen as a `Signal`."""

    dataset: h5py.Dataset
    fs_hz: float
    leads: tuple[str, ...]
    n_samples: int
    spans: IntArray
    """A chunk that touches none of them need not be stored."""

    def read(self, start: int, stop: int) -> Float32Array:
        """Samples `start` to `stop` as (leads, samples), in µV, with NaN in gaps."""
        from .packing import join  # not at the top: listing findings must not wait for numba

        if not 0 <= start <= stop <= self.n_samples:
            raise ValueError(
                f"start and stop must lie in 0 to {self.n_samples}, got {start}, {stop}"
            )
        samples = np.empty((len(self.leads), stop - start), np.float32)
        firsts = np.arange(start - start % CHUNK_SAMPLES, stop, CHUNK_SAMPLES)
        stored = touches(firsts, firsts + CHUNK_SAMPLES, self.spans)
        if not stored.all():
            samples[:] = np.nan
        try:
            planes_at = self._chunk_reader()
            for first in firsts[stored].tolist():
                join(*planes_at(first), max(start - first, 0), samples, max(first - start, 0))
        except (OSError, RuntimeError, ValueError) as error:
            raise ResultError(
                f"{self.dataset.file.filename}: {self.dataset.name} is damaged ({error})."
            ) from error
        return samples

    def write(self, start: int, samples: Float32Array, columns: slice = slice(None)) -> None:
        """Store one block, which starts at a chunk's start. Several threads may call it at once."""
        from .packing import pack, split

        for number, chunk in enumerate(split(samples, columns, CHUNK_SAMPLES)):
            self.dataset.id.write_direct_chunk((0, start + number * CHUNK_SAMPLES), pack(chunk))

    def _chunk_reader(self) -> Callable[[int], tuple[ByteArray, ByteArray]]:
        """A function from a chunk's first sample to its low and high bytes."""
        from .packing import unpack

        read_chunk = self.dataset.id.read_direct_chunk
        return lambda first: unpack(read_chunk((0, first))[1], len(self.leads), CHUNK_SAMPLES)


@dataclass(frozen=True)
class StoredBeats:
    """A (windows, leads, samples) dataset of averaged beats."""

    dataset: h5py.Dataset

    def __len__(self) -> int:
        return len(self.dataset)

    def read(self, start: int, stop: int) -> Float32Array:
        """Windows `start` to `stop` in µV; NaN where a lead has no average."""
        codes = self.dataset[start:stop]
        beats: Float32Array = codes.astype(np.float32)
        np.putmask(beats, codes == GAP, np.nan)
        return beats

    def write(self, start: int, beats: Float32Array) -> None:
        codes = np.rint(beats)
        np.fmax(codes.clip(GAP + 1, -GAP - 1, out=codes), GAP, out=codes)  # NaN becomes `GAP`
        self.dataset[start : start + len(beats)] = codes.astype(np.int16)
