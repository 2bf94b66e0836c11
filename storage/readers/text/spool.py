"""Rows of numbers in a temporary file, which has no name and goes when the process does."""

import tempfile
import threading
import weakref
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray


class Spool:
    def __init__(self, dtype: DTypeLike, *row_shape: int) -> None:
        self.n_rows, self._dtype, self._row_shape = 0, np.dtype(dtype), row_shape
        self._row_bytes = np.empty(row_shape, dtype).nbytes
        self._file, self._lock = tempfile.TemporaryFile(), threading.Lock()  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def write(self, first: int, rows: NDArray[Any]) -> None:
        with self._lock:
            self._file.seek(first * self._row_bytes)
            self._file.write(rows.astype(self._dtype).tobytes())
        self.n_rows = max(self.n_rows, first + len(rows))

    def append(self, rows: NDArray[Any]) -> None:
        self.write(self.n_rows, rows)

    def read(self, first: int, last: int) -> NDArray[Any]:
        """A new array of those of these rows that exist."""
        first, last = max(first, 0), min(last, self.n_rows)
        rows = np.empty((max(last - first, 0), *self._row_shape), self._dtype)
        with self._lock:
            self._file.seek(first * self._row_bytes)
            self._file.readinto(rows.data)
        return rows
