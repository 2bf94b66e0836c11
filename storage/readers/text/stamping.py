"""How a file's rows are stamped, and so the time from one row to the next.

Rows come in packets, each with one stamp. A stamp on every row makes packets of one row. Longer
packets come from stamps that are repeated, left blank, rounded to whole seconds, or taken as each
row of a burst was written. Times are in the column's own unit.
"""

from typing import NamedTuple

import numpy as np

from ....core.arrays import FloatArray, IntArray

_ROUGH_LAG = 256
_EVEN_SHARE = 0.6
_LEAST_NEAR_SHARE = 0.15
_ROUNDED_SHARE = 0.02
_MAD_TO_SIGMA = 1.4826


class TimeError(Exception):
    """The times give no rate. The message continues "the time column …"."""


class Packets(NamedTuple):
    rows: IntArray
    """The first row of each."""
    sizes: IntArray
    times: FloatArray


class Stamping(NamedTuple):
    period: float
    size: int
    """The rows in a typical packet."""
    is_even: bool
    """Whether packets are of that size, to within a row."""
    at_end: bool
    """Whether a stamp is that of the packet's last row, as a time of arrival is."""
    scatter: float
    """The standard deviation of the time between packets, from jitter alone."""
    rounding: float
    """The step to which stamps are rounded, where that shows; else 0."""

    def packets(self, times: FloatArray) -> Packets:
        return _packets(times, self.period / 4)

    def lateness(self, packets: Packets) -> FloatArray:
        """Each stamp less the time that its row number implies. A gap is a lasting rise in it."""
        return packets.times - (packets.rows + self.at_end * packets.sizes) * self.period


def find_stamping(times: FloatArray, *, counts: bool) -> Stamping:
    """From the first rows' times, NaN where a row has none. A counter is never rounded."""
    packets = _packets(times, _rough_period(_packets(times, 0.0)) / 4)
    if len(packets.rows) < 2:
        raise TimeError("is too uneven to give a rate")
    size = int(np.quantile(packets.sizes[:-1], 0.5, method="higher"))
    is_even = bool(np.mean(abs(packets.sizes - size) <= 1) > _EVEN_SHARE)
    rounding = 0.0 if counts else _rounding(np.diff(packets.times))
    period, scatter = _period(packets.rows, packets.times, rounding)
    at_end = False
    if not is_even:
        ending = _period(packets.rows + packets.sizes, packets.times, rounding)
        if at_end := ending[1] < scatter / 2:
            period, scatter = ending
    if not period > 0:
        raise TimeError("is too uneven to give a rate")
    return Stamping(period, size, is_even, at_end, scatter, rounding)


def _packets(times: FloatArray, least_step: float) -> Packets:
    stamped = np.flatnonzero(np.isfinite(times))
    rows = stamped[abs(np.diff(times[stamped], prepend=np.inf)) > least_step]
    return Packets(rows, np.diff(rows, append=len(times)), times[rows])


def _rough_period(changes: Packets) -> float:
    """Over many rows, so that it holds for bursts. Lost packets make it too long."""
    if len(changes.rows) < 2:
        raise TimeError("hardly advances, as if its numbers had been rounded")
    lag = min(max(len(changes.rows) // 8, 1), _ROUGH_LAG)
    periods = _apart(changes.times, lag) / _apart(changes.rows, lag)
    if not np.median(periods) > 0:
        raise TimeError("runs backwards")
    return float(np.quantile(periods[periods > 0], 0.25))


def _rounding(steps: FloatArray) -> float:
    """A power of ten by which steps often differ, as 3 ms and 2 ms do at 360 Hz."""
    off = abs(steps - np.quantile(steps, 0.5, method="lower"))
    small = off[off > 0.01 * abs(np.median(steps))]
    unit = 10 ** np.rint(np.log10(np.median(small))) if len(small) else 0.0
    is_whole = unit and np.mean(abs(steps / unit - np.rint(steps / unit)) < 0.01) > 0.9
    return float(unit) if is_whole and np.mean(abs(off / unit - 1) < 0.01) > _ROUNDED_SHARE else 0.0


def _period(rows: IntArray, times: FloatArray, rounding: float) -> tuple[float, float]:
    """The period and the scatter, from pairs of stamps that have no lost packet between them.

    Neighbours give a first value, which tells the sound pairs among those twice as far apart, and
    so on. A mean over the whole file would turn each loss into a lower rate.
    """
    counts, steps = np.diff(rows), np.diff(times)
    period = float(np.quantile(steps / counts, 0.5, method="lower"))
    scatter = _MAD_TO_SIGMA * float(np.median(abs(steps - counts * period)))
    half_small, half_usual = period * np.quantile(counts, [0.05, 0.5]) / 2
    jitter = min(4 * scatter, half_usual) if scatter < half_usual else 4 * scatter
    tolerance = max(half_small, jitter, 1.1 * rounding)
    lag = 1
    while lag <= max(len(rows) // 2, 1):
        counts, steps = _apart(rows, lag), _apart(times, lag)
        for _ in range(3):
            near = abs(steps - counts * period) <= tolerance
            if near.mean() < _LEAST_NEAR_SHARE:
                return period, scatter
            period = float(steps[near].sum() / counts[near].sum())
        lag *= 2
    return period, scatter


def _apart(values: np.ndarray, lag: int) -> np.ndarray:
    differences: np.ndarray = values[lag:] - values[:-lag]
    return differences
