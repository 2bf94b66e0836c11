"""Samples that are already in memory, as a source like any file."""

from collections.abc import Sequence
from datetime import datetime, time

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Float32Array, FloatArray
from ...core.errors import RecordingError
from .limits import MAX_CHANNELS
from .source import Channel, Source
from .units import is_unitless, microvolts_in


class ArraySource(Source):
    format = "array"

    def __init__(
        self,
        name: str,
        signal: ArrayLike,
        fs_hz: float,
        units: str | Sequence[str],
        leads: Sequence[str] | None,
        start: datetime | time | None,
    ) -> None:
        self._samples = _as_rows(name, signal)
        n_rows, n_samples = self._samples.shape
        if leads is None:
            leads = [f"ECG {row + 1}" for row in range(n_rows)]
        leads = [leads] if isinstance(leads, str) else list(leads)
        if isinstance(units, str):
            if not microvolts_in(units) and not is_unitless(units):
                raise RecordingError(f"{name}: unit must be V, mV, uV or nV, got {units!r}.")
            units = [units] * n_rows
        for what, given in (("lead names", leads), ("units", units)):
            if len(given) != n_rows:
                raise RecordingError(f"{name}: has {n_rows} rows, but {len(given)} {what}.")
        if not 0 < fs_hz < np.inf:
            raise RecordingError(f"{name}: fs_hz must be a positive number, got {fs_hz}.")
        self.start = start and start.replace(tzinfo=None)
        self.channels = tuple(
            Channel(str(lead), unit, float(fs_hz), n_samples)
            for lead, unit in zip(leads, units, strict=True)
        )

    def read(self, picks: Sequence[int], scales: FloatArray, start: int, stop: int) -> Float32Array:
        with np.errstate(over="ignore", invalid="ignore"):
            scaled = self._samples[list(picks), start:stop] * scales[:, None]
            samples: Float32Array = scaled.astype(np.float32, order="C")
        samples[np.isinf(samples)] = np.nan
        return samples


def _as_rows(name: str, signal: ArrayLike) -> np.ndarray:
    if isinstance(signal, np.ma.MaskedArray):
        signal = np.where(signal.mask, np.nan, signal.data)
    try:
        rows = np.atleast_2d(np.asarray(signal))
    except ValueError:
        raise RecordingError(f"{name}: its leads differ in length.") from None
    if rows.dtype.kind not in "iuf" or rows.ndim != 2 or not rows.size:
        raise RecordingError(
            f"{name}: must be real numbers of shape (leads, samples), got {rows.dtype} of "
            f"shape {rows.shape}."
        )
    if len(rows) > min(rows.shape[1], MAX_CHANNELS):
        raise RecordingError(
            f"{name}: must be (leads, samples), got shape {rows.shape}, which looks transposed. "
            "Pass signal.T."
        )
    return rows
