"""CSV and other text: one column a channel, one row a sample.

Text is slow to parse and can't be entered in the middle, so it is parsed once into a temporary
file of numbers, which has no name and goes when the process does.
"""

import tempfile
import threading
import weakref
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ....core.arrays import Float32Array, FloatArray, IntArray
from ....core.errors import RecordingError
from ....settings.read import ReadSettings
from ..dates import DateOrder
from ..source import Channel, Runs, Source, gaps
from .clock import Clock
from .layout import Cell, Layout, find_layout
from .rows import RowReader
from .survey import Roles, find_roles
from .timeline import TimeError, Timeline, find_timeline

_GIVE_RATE = "--set read.fs_hz=NUMBER"
_LARGEST_SAMPLE = 1e15


def open_source(path: Path, settings: ReadSettings) -> Source:
    status = path.stat()
    state = (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    return _parsed(path, state, settings.fs_hz, settings.date_order)


@lru_cache(maxsize=1)
def _parsed(path: Path, state: object, fs_hz: float | None, order: DateOrder | None) -> Source:
    """Several stages open the same recording in turn."""
    return TextFile(path, fs_hz, order)


class _Spool:
    """Rows of numbers on disk."""

    def __init__(self, dtype: DTypeLike, width: int) -> None:
        self.n_rows, self._dtype, self._width = 0, np.dtype(dtype), width
        self._file, self._turn = tempfile.TemporaryFile(), threading.Lock()  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def append(self, rows: FloatArray) -> None:
        self._file.write(rows.astype(self._dtype).tobytes())
        self.n_rows += len(rows)

    def read(self, first: int, last: int) -> NDArray[Any]:
        size = self._width * self._dtype.itemsize
        with self._turn:
            self._file.seek(first * size)
            content = self._file.read((last - first) * size)
        return np.frombuffer(content, self._dtype).reshape(-1, self._width)


class TextFile(Source):
    format = "text"

    def __init__(self, path: Path, fs_hz: float | None, order: DateOrder | None) -> None:
        layout = find_layout(path)
        roles = find_roles(layout)
        given_hz = layout.fs_hz or fs_hz
        if not roles.signals:
            raise RecordingError(f"{path}: has no ECG lead: no column holds a signal's samples.")
        if given_hz is None and (roles.time is None or roles.counts_samples):
            named = any(column.heading.is_time for column in layout.columns)
            cause = "its time column holds text" if named else "has no time column"
            raise RecordingError(f"{path}: {cause}. Give the sampling rate with {_GIVE_RATE}.")
        self._samples = _Spool(np.float32, len(roles.signals + roles.axes))
        times = self._parse(path, layout, roles, order)
        if self._samples.n_rows < 2:
            raise RecordingError(f"{path}: holds no samples to speak of. Was the copy cut short?")
        found_hz, self._runs = self._place_rows(path, layout, roles, times, given_hz)
        if fs_hz and abs(found_hz / fs_hz - 1) > 0.01:
            self.notes += (f"The file gives {found_hz:.6g} Hz, so read.fs_hz is not used.",)
        self._first_rows = self._runs.lengths.cumsum() - self._runs.lengths
        shown = sorted(roles.signals + roles.axes + roles.others)
        self._columns = {
            shown.index(n): column for column, n in enumerate(roles.signals + roles.axes)
        }
        self.channels = tuple(
            Channel(
                *layout.columns[n].heading,
                found_hz,
                self._runs.end,
                "it is not ECG" if n in roles.others else "",
                layout.high_pass_hz,
            )
            for n in shown
        )

    def read(self, picks: Sequence[int], scales: FloatArray, start: int, stop: int) -> Float32Array:
        samples, columns = gaps(len(picks), stop - start), [self._columns[pick] for pick in picks]
        for run, low, high, place in self._runs.within(start, stop):
            origin = int(self._first_rows[run])
            samples[:, place] = self._samples.read(origin + low, origin + high).T[columns]
        samples *= scales.astype(np.float32)[:, None]
        return samples

    def spans(self, pick: int) -> IntArray:
        return self._runs.spans

    def _parse(self, path: Path, layout: Layout, roles: Roles, order: DateOrder | None) -> _Spool:
        """Spool the samples, and return the spool of their times."""
        by_clock = roles.time is not None and roles.time == roles.clock
        numbers = [
            *roles.signals,
            *roles.axes,
            *([] if by_clock or roles.time is None else [roles.time]),
        ]
        texts = (
            [] if roles.clock is None else [n for n in (roles.clock, roles.date) if n is not None]
        )
        reader = RowReader(path, layout, numbers, texts, timed=roles.time is not None)
        clock, times, last = Clock(path, order), _Spool(np.float64, 1), np.nan
        for values, cells in reader:
            samples = values[:, : len(roles.signals + roles.axes)]
            if by_clock:
                stamps = clock.seconds(*cells)
            elif cells and not times.n_rows:
                clock.seconds(*(column[:1] for column in cells))
            self._samples.append(np.where(abs(samples) < _LARGEST_SAMPLE, samples, np.nan))
            if roles.time is not None and len(values):
                filled = _filled(stamps if by_clock else values[:, -1], last)
                times.append(filled)
                last = filled[-1]
        if roles.clock is not None:
            clock_column = layout.columns[roles.clock]
            is_elapsed = "elapsed" in clock_column.heading.name.lower()
            has_hours = any(cell.count(":") > 1 for cell in clock_column.cells)
            self.start, self.notes = clock.start(elapsed=is_elapsed or not has_hours)
        self.notes += tuple(reader.notes)
        return times

    def _place_rows(
        self, path: Path, layout: Layout, roles: Roles, times: _Spool, given_hz: float | None
    ) -> Timeline:
        if roles.time is not None:
            heading, holds, *_ = layout.columns[roles.time]
            unit_s = 1.0 if holds is Cell.CLOCK else heading.unit_s
            if roles.counts_samples and given_hz:
                unit_s = 1 / given_hz
            try:
                return find_timeline(lambda *rows: times.read(*rows)[:, 0], times.n_rows, unit_s)
            except TimeError as error:
                if given_hz is None:
                    raise RecordingError(
                        f"{path}: the time column {error}. Mend it, or take the rows as evenly "
                        f"spaced with {_GIVE_RATE}."
                    ) from None
                self.notes += (f"The time column {error}. Rows are read at {given_hz:g} Hz.",)
        assert given_hz is not None
        return Timeline(given_hz, Runs(np.array([0]), np.array([self._samples.n_rows])))


def _filled(times: FloatArray, last: float) -> FloatArray:
    """A row with no time has that of the row before, as where only a packet's first row has one."""
    known = np.isfinite(times)
    lead = last if np.isfinite(last) else next(iter(times[known]), 0.0)
    filled: FloatArray = np.append(lead, times[known])[known.cumsum()]
    return filled
