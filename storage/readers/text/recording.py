"""CSV and other text: one column a channel, one row a sample.

Text is slow to parse and has no random access, so it is parsed once into a temporary
file of numbers. The steps: find the `layout` and the columns' `roles`, parse the `rows`, work out
their `stamping`, mend their order, and place them on a `timeline`.
"""

from collections.abc import Sequence
from datetime import datetime, time
from functools import lru_cache
from pathlib import Path

import numpy as np

from ....core.arrays import Float32Array, FloatArray, IntArray
from ....core.errors import RecordingError
from ....core.spans import runs, union
from ....settings.read import ReadSettings
from ..dates import DateOrder, unix_time
from ..leads import ALIASES, lead_key
from ..numerals import parse_number
from ..source import Channel, Source, flaw, gaps
from .clock import Clock
from .layout import Layout, find_layout
from .placing import Placed, place_rows
from .roles import find_roles

_SAME_RATE = 0.01
_SCAN_ROWS = 2**17
_SHORTEST_GAP_S = 0.25  # fewer empty cells are NaN all the same, but need no caution


def open_source(path: Path, settings: ReadSettings) -> Source:
    status = path.stat()
    state = (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    return _parsed(path, state, settings.fs_hz, settings.date_order)


@lru_cache(maxsize=1)
def _parsed(path: Path, state: object, fs_hz: float | None, order: DateOrder | None) -> Source:
    """Several stages open the same recording in turn."""
    return TextFile(path, fs_hz, order)


class TextFile(Source):
    format = "text"

    def __init__(self, path: Path, set_hz: float | None, order: DateOrder | None) -> None:
        layout = find_layout(path)
        roles, title = find_roles(layout), layout.title
        if not roles.signals:
            raise RecordingError(f"{path}: has no ECG lead: no column holds a signal's samples.")
        placed = place_rows(path, layout, roles, title.fs_hz or set_hz, order)
        self._samples, self._runs, self.cautions = placed.samples, placed.runs, placed.cautions
        for column in (layout.columns[n] for n in roles.others):
            if column.heading.is_ecg and lead_key(name := column.heading.name) in ALIASES:
                self.cautions += flaw(f"{name} is not analysed: its first rows hold no numbers.")
        self._first_rows = self._runs.lengths.cumsum() - self._runs.lengths
        fs_hz = self._settle_rate(placed.stamped_hz, layout, set_hz)
        self._n_signals = len(roles.signals)
        self._filled = self._find_filled(fs_hz)
        self.start = self._settle_start(placed, layout, order)
        shown = sorted(roles.stored + roles.others)
        self._columns = {shown.index(n): column for column, n in enumerate(roles.stored)}
        self.channels = tuple(
            Channel(
                layout.columns[n].heading.name,
                layout.unit_of(n),
                fs_hz,
                self._runs.end,
                "it is not ECG" if n in roles.others else "",
                title.high_pass_hz,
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
        return self._runs.spans if self._columns[pick] >= self._n_signals else self._filled

    def _find_filled(self, fs_hz: float) -> IntArray:
        """The spans of the rows, less those where every lead's cell is empty."""
        empty = [np.empty((0, 2), np.int64)]
        for first in range(0, self._samples.n_rows, _SCAN_ROWS):
            cells = self._samples.read(first, first + _SCAN_ROWS)[:, : self._n_signals]
            if np.isnan(cells[:, 0]).any():
                rows = first + runs(np.isnan(cells).all(axis=1))
                empty.append(rows[np.diff(rows)[:, 0] >= _SHORTEST_GAP_S * fs_hz])
        ends = np.vstack(empty) - [0, 1]
        run = np.searchsorted(self._first_rows, ends, "right") - 1
        blank = ends + (self._runs.starts - self._first_rows)[run] + [0, 1]
        between = self._runs.spans.ravel()[1:-1].reshape(-1, 2)
        edges = np.hstack([0, union(np.vstack([blank, between])).ravel(), self._runs.end])
        spans = edges.astype(np.int64).reshape(-1, 2)
        held: IntArray = spans[spans[:, 0] < spans[:, 1]]
        return held if len(held) else self._runs.spans

    def _settle_rate(self, stamped_hz: float | None, layout: Layout, set_hz: float | None) -> float:
        """Given stamps, the setting wins, then the stamps. Without, the title's rate wins."""
        stated_hz = layout.title.fs_hz
        if stamped_hz is None:
            self.notes += layout.title.notes
            if stated_hz and set_hz and _differ(stated_hz, set_hz):
                self.notes += (f"The file gives {stated_hz:.6g} Hz, so read.fs_hz is not used.",)
            return stated_hz or set_hz or np.nan
        other_hz, whose = (set_hz, "read.fs_hz") if set_hz else (stated_hz, "the title")
        if other_hz and _differ(stamped_hz, other_hz) and (set_hz or not layout.title.notes):
            self.cautions += flaw(
                f"The time stamps give {stamped_hz:.6g} Hz and {whose} {other_hz:.6g} Hz. Rates "
                f"and intervals rest on {whose if set_hz else 'the stamps'}."
            )
        return set_hz or stamped_hz

    def _settle_start(
        self, placed: Placed, layout: Layout, order: DateOrder | None
    ) -> datetime | time | None:
        """By a column of clock times, else the title, else Unix stamps, which are not local."""
        title = Clock(order)
        title.seconds([layout.title.start])
        (own, own_notes), (stated, stated_notes) = placed.start, title.start(elapsed=False)
        if isinstance(own, time) and isinstance(stated, datetime):
            return datetime.combine(stated, own)
        if own or stated:
            self.notes += own_notes if own else stated_notes
            return own or stated
        in_utc = unix_time(parse_number(layout.title.start) or placed.origin_s)
        if in_utc:
            self.notes += ("The start is from a Unix time, so clock times are in UTC.",)
        return in_utc


def _differ(one_hz: float, other_hz: float) -> bool:
    return abs(one_hz / other_hz - 1) > _SAME_RATE
