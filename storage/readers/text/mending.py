"""Put a text file's rows in order of time, at the least cost in samples.

Wherever the time steps back, the rows around show why. They are a repeat of earlier rows, or
they fill a hole further up, or a few stamps are wrong and the clock goes on as before. If it is
none of these, the clock was restarted.
"""

import math
from collections import Counter
from enum import Enum

import numpy as np

from ....core.arrays import Float32Array, FloatArray
from .spool import Spool
from .stamping import Stamping, TimeError

_CHUNK_ROWS = 2**15
_REACH_ROWS = 4096
_MOST_FLAWS = 1000  # in a chunk
_MOST_BAD_ROWS, _MOST_BAD_STAMPS = 512, 3
_STRAY_END_S = 60.0
_RESET_S = 365 * 86_400.0  # a leap of more is the clock being set, and no gap
_BLANK_S = 0.2  # after a restart, so that no interval between beats is measured across it
_MOST_REPEATED_SHARE = 0.2  # more is a signal that repeats itself
_UNIQUE_ROWS = 16  # this many samples do not repeat by chance


class Flaw(Enum):
    REPEAT = "Rows are repeated at {places}, and are read once."
    SWAP = "Rows are out of order at {places}, and are put in order."
    BAD_STAMP = "The time is wrong at {places}, where each row is taken to follow the one before."
    RESTART = (
        "The clock restarts at {places}. The rows are taken to follow on, so any pause there "
        "is missing from later times."
    )


def mend(times: Spool, samples: Spool, stamping: Stamping, unit_s: float) -> Counter[Flaw]:
    """Rewrite the rows in place, and count the places of each flaw."""
    rows, n_rows, done = _Rows(stamping, unit_s, samples.read(0, 0)), times.n_rows, 0
    rows.flaws[Flaw.BAD_STAMP] = _drop_stray_ends(times, stamping, _STRAY_END_S / unit_s)
    for first in range(0, n_rows, _CHUNK_ROWS):
        last = min(first + _CHUNK_ROWS, n_rows)
        rows.extend(times.read(first, last), samples.read(first, last))
        rows.mend(is_last=last == n_rows)
        ready_times, ready_samples = rows.take(keep=0 if last == n_rows else 2 * _REACH_ROWS)
        if rows.is_changed:
            times.write(done, ready_times)
            samples.write(done, ready_samples)
        done += len(ready_times)
    times.n_rows = samples.n_rows = done
    return +rows.flaws


def _drop_stray_ends(times: Spool, stamping: Stamping, most: float) -> int:
    """Blank a wrong first or last stamp, which causes no step back in time."""
    count, n_near = 0, 2 * _MOST_BAD_STAMPS + 1
    for first, near in ((0, slice(n_near)), (times.n_rows - _REACH_ROWS, slice(-n_near, None))):
        first = max(first, 0)
        rows, sizes, stamps = (
            each[near] for each in stamping.packets(times.read(first, first + _REACH_ROWS))
        )
        if len(rows) == n_near:
            for stray in np.flatnonzero(abs(stamps - np.median(stamps)) > most):
                times.write(first + rows[stray], np.full(sizes[stray], np.nan))
                count += 1
    return count


class _Rows:
    """A chunk of rows, with those on each side that a repair may need."""

    def __init__(self, stamping: Stamping, unit_s: float, no_samples: Float32Array) -> None:
        self.flaws: Counter[Flaw] = Counter()
        self.is_changed = False
        self._times, self._samples = np.empty(0), no_samples
        self._stamping, self._unit_s, self._offset = stamping, unit_s, 0.0
        self._slack = max(stamping.period / 2, 6 * stamping.scatter, 1.1 * stamping.rounding)

    def extend(self, times: FloatArray, samples: Float32Array) -> None:
        self._times = np.append(self._times, times + self._offset)
        self._samples = np.vstack([self._samples, samples])

    def take(self, keep: int) -> tuple[FloatArray, Float32Array]:
        count = max(len(self._times) - keep, 0)
        taken = self._times[:count], self._samples[:count]
        self._times, self._samples = self._times[count:], self._samples[count:]
        return taken

    def mend(self, *, is_last: bool) -> None:
        self._drop_repeated_packets()
        row = 0
        for _ in range(_MOST_FLAWS):
            rows, _, stamps = self._stamping.packets(self._times)
            steps = np.diff(stamps)
            breaks = rows[1:][(steps < -self._slack) | (steps * self._unit_s > _RESET_S)]
            breaks = breaks[breaks >= row]
            if not len(breaks) or (not is_last and breaks[0] > len(self._times) - _REACH_ROWS):
                return
            row = self._remedy(int(breaks[0]))
            self.is_changed = True
        raise TimeError("is too uneven to give a rate")

    def _remedy(self, row: int) -> int:
        """Mend the break just before a row, and return the row from which to look on."""
        first = max(row - _REACH_ROWS, 0)
        near = slice(first, row + _REACH_ROWS)
        times, samples, at = self._times[near], self._samples[near], row - first
        filled = _filled(times)
        if filled[at] > filled[at - 1]:
            if (filled[at:] < (filled[at] + filled[at - 1]) / 2).any():
                return row + 1  # the leap is undone, at a step back
            self._restart(row)
        elif count := _repeated(filled, samples, at):
            self._drop(np.arange(row, row + count), places=1)
            return row
        elif (order := self._sorted(filled, at)) is not None:
            times[:], samples[:] = times[order], samples[order]
            self.flaws[Flaw.SWAP] += 1
        elif wrong := self._wrong_stamps(times, at):
            times[wrong] = np.nan
            self.flaws[Flaw.BAD_STAMP] += 1
        else:
            self._restart(row)
        return row + 1

    def _sorted(self, filled: FloatArray, at: int) -> np.ndarray | None:
        """The order that sorts the rows around a step back, if they then fit without overlap."""
        low = int(np.flatnonzero(np.append(True, filled[:at] <= filled[at]))[-1])
        high = at + int(np.append(filled[at:] > filled[at - 1], True).argmax())
        if max(at - low, high - at) >= _REACH_ROWS:
            return None
        order = np.arange(len(filled))
        order[low:high] = low + np.argsort(filled[low:high], kind="stable")
        packets = self._stamping.packets(filled[order][: high + 1])
        late = (packets.times - packets.rows * self._stamping.period)[
            packets.rows + packets.sizes >= low
        ]
        is_compact = np.ptp(filled[low:high]) <= 2 * (high - low) * self._stamping.period
        fits = (np.maximum.accumulate(late) - late).max() <= self._slack
        return order if is_compact and fits else None

    def _wrong_stamps(self, times: FloatArray, at: int) -> slice | None:
        """The few rows, just before or after a step back, without which the clock runs on."""
        packets = self._stamping.packets(times)
        late, step = self._stamping.lateness(packets), int(np.searchsorted(packets.rows, at))
        edges = np.append(packets.rows, len(times))
        low = int(np.flatnonzero(np.append(True, late[:step] <= late[step] + self._slack))[-1])
        high = step + int(np.append(late[step:] >= late[step - 1] - self._slack, True).argmax())
        first, last = (low, step) if at - edges[low] <= edges[high] - at else (step, high)
        # At an end of the file nothing shows that the clock runs on.
        is_inside = first > 0 and last < len(late)
        is_short = is_inside and edges[last] - edges[first] <= _MOST_BAD_ROWS
        return (
            slice(edges[first], edges[last])
            if is_short or last - first <= _MOST_BAD_STAMPS
            else None
        )

    def _restart(self, row: int) -> None:
        period = self._stamping.period
        rows, _, stamps = self._stamping.packets(self._times[:row])
        shift = stamps[-1] + (row - rows[-1]) * period - self._times[row]
        # A counter that overflows loses no time.
        limits = [base ** round(math.log(max(shift, 256), base)) for base in (2, 10)]
        if overflow := [n for n in limits if n >= 256 and abs(n - shift) <= self._slack]:
            shift = overflow[0]
        else:
            self._samples[row : row + math.ceil(_BLANK_S / self._unit_s / period)] = np.nan
            self.flaws[Flaw.RESTART] += 1
        self._times[row:] += shift
        self._offset += shift

    def _drop_repeated_packets(self) -> None:
        """A packet that comes twice in a row, under one stamp or two, takes no step back."""
        size, samples = self._stamping.size, self._samples
        packets = self._stamping.packets(self._times)
        if not self._stamping.is_even or not len(packets.rows):
            return
        doubles = packets.rows[packets.sizes == 2 * size] + size
        starts = np.union1d(packets.rows, doubles) if size >= _UNIQUE_ROWS else doubles
        starts = starts[(starts >= size) & (starts + size <= len(samples))]
        rows = starts[:, None] + np.arange(size)
        is_repeat = (samples[rows] == samples[rows - size]).all(axis=(1, 2))
        if size < _UNIQUE_ROWS:
            # Rounded stamps come twice too, but then over other samples as well.
            is_repeat &= is_repeat.all()
        else:
            is_repeat &= np.diff(samples[rows], axis=1).any(axis=2).mean(axis=1) > 0.25
        if 0 < is_repeat.sum() < _MOST_REPEATED_SHARE * len(packets.rows):
            self._drop(rows[is_repeat].ravel(), places=int(is_repeat.sum()))

    def _drop(self, rows: np.ndarray, *, places: int) -> None:
        self._times, self._samples = np.delete(self._times, rows), np.delete(self._samples, rows, 0)
        self.flaws[Flaw.REPEAT] += places
        self.is_changed = True


def _filled(times: FloatArray) -> FloatArray:
    """Each row's stamp, or else that of the last row that has one."""
    known = np.isfinite(times)
    filled: FloatArray = times[known][(known.cumsum() - 1).clip(0)]
    return filled


def _repeated(filled: FloatArray, samples: Float32Array, at: int) -> int:
    """How many rows from a step back are copies of earlier ones; 0 if new ones overlap."""
    origin = int((filled[:at] == filled[at]).argmax())
    count = min(at - origin, len(filled) - at)
    new, old = slice(at, at + count), slice(origin, origin + count)
    is_same = (samples[new] == samples[old]) | (np.isnan(samples[new]) & np.isnan(samples[old]))
    count = int(np.append((filled[new] == filled[old]) & is_same.all(axis=1), False).argmin())
    after = filled[at + count : at + count + 1]
    return count if ((after > filled[at - 1]) | (after < filled[at + count - 1])).all() else 0
