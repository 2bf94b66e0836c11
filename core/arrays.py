"""Array types, and the interface of a signal too long to hold in memory."""

from typing import Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

FloatArray: TypeAlias = NDArray[np.float64]
Float32Array: TypeAlias = NDArray[np.float32]
IntArray: TypeAlias = NDArray[np.int64]
ByteArray: TypeAlias = NDArray[np.uint8]
BoolArray: TypeAlias = NDArray[np.bool_]


class Signal(Protocol):
    """Leads sampled at one rate, read a stretch at a time."""

    @property
    def fs_hz(self) -> float: ...

    @property
    def n_samples(self) -> int: ...

    @property
    def leads(self) -> tuple[str, ...]: ...

    @property
    def spans(self) -> IntArray:
        """(spans, 2): the stretches of samples outside which every lead is NaN."""
        ...

    def read(self, start: int, stop: int) -> Float32Array:
        """Samples `start` to `stop` as a new C-ordered (leads, samples) array in µV, NaN in gaps.

        Needs 0 <= start <= stop <= n_samples. Several threads may call it at once.
        """
        ...
