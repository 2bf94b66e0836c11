"""A recorder's calibration signal: square, pulse, sine, triangle or sawtooth, wherever it lies.

Blanking a real rhythm would hide an alarm, so a stretch must clearly come from a generator: one of
those shapes, with a constant period. A shape that ventricular flutter can resemble must also have
a standard height, or be the same in several leads.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...core.arrays import Float32Array, IntArray
from ...core.forks import in_forks
from ...core.spans import runs
from .waveform import Waveform, fit_waveform

Read = Callable[[Sequence[int], int, int], Float32Array]
"""Gives these leads' samples, from and to."""

_SCREEN_HZ = 60.0
_CELL_S = 0.5
_WINDOW_CELLS = (6, 24)  # a short burst of quick waves; a long one of waves down to 0.25 Hz
_BLOCK_CELLS = 2400
_MOST_MISSES = 3  # of a block's windows, after which the less likely ones are not tried
# Kurtosis less skewness squared is 1 for any signal of two levels, 1.5 for a sine, 1.8 for a
# triangle, and about 3 for a square wave that droops. Most ECGs lie higher.
_MOST_SPREAD = 4.5
_ALIKE = 0.1  # of the height
_SMALLEST_UV = 50.0
_STANDARD_UV = (500.0, 1000.0, 2000.0)
_HEART_HZ = 10.0
_DEPARTURE, _DEPARTURE_S = 0.15, 0.02
_FOLLOW_S = 60.0
_MARGIN_S = 0.2


class CalibrationSignal(NamedTuple):
    start: int
    stop: int
    waves: dict[int, Waveform]
    """By the row of each lead that shows it."""
    in_all_leads: bool
    """Whether every other lead is flat meanwhile."""


def find_calibration_signals(
    read: Read, n_leads: int, spans: IntArray, fs_hz: float, *, calibrated: bool, cores: int = 1
) -> list[CalibrationSignal]:
    found: list[CalibrationSignal] = []
    # A recorder switches all its leads at once, but one that it derives from two may be flat.
    screened = sorted({0, n_leads - 1})
    for row, windows in suspects(read, screened, spans, fs_hz, cores):
        misses = 0
        for start, stop in windows:
            if any(row in each.waves and each.start < stop and start < each.stop for each in found):
                continue
            if signal := _signal_at(read, n_leads, row, start, stop, fs_hz, calibrated):
                first, last = _extent(read, row, signal, int(spans[-1, 1]), fs_hz)
                found.append(signal._replace(start=first, stop=last))
            elif (misses := misses + 1) == _MOST_MISSES:
                break
    return sorted(found, key=lambda each: each.start)


def suspects(
    read: Read, rows: Sequence[int], spans: IntArray, fs_hz: float, cores: int = 1
) -> Iterator[tuple[int, list[list[int]]]]:
    """For each block and lead, the windows that are worth a fit, the likeliest first."""
    stride = max(int(fs_hz // _SCREEN_HZ), 1)
    per_cell = round(_CELL_S * fs_hz / stride)
    cell = stride * per_cell

    def screen(block: tuple[int, int]) -> list[tuple[int, list[list[int]]]]:
        found = []
        for row, samples in zip(rows, read(rows, *block), strict=True):
            cells = samples[: len(samples) // cell * cell : stride].reshape(-1, per_cell)
            found += [(row, (block[0] + cell * each).tolist()) for each in _steady_windows(cells)]
        return found

    blocks = blocks_in(spans, _BLOCK_CELLS * cell, overlap=max(_WINDOW_CELLS) * cell)
    return chain.from_iterable(in_forks(screen, blocks, cores))


def _signal_at(
    read: Read, n_leads: int, row: int, start: int, stop: int, fs_hz: float, calibrated: bool
) -> CalibrationSignal | None:
    if not (wave := fit_waveform(read([row], start, stop)[0], fs_hz)):
        return None
    window = read(range(n_leads), start, stop)
    waves = {n: own for n, lead in enumerate(window) if (own := fit_waveform(lead, fs_hz))}
    if _could_be_a_heart(wave, list(waves.values()), calibrated):
        return None
    live = np.flatnonzero(np.ptp(np.nan_to_num(window), axis=1) > _ALIKE * wave.height)
    return CalibrationSignal(start, stop, waves, waves.keys() >= set(live.tolist()))


def blocks_in(spans: IntArray, size: int, *, overlap: int = 0) -> Iterator[tuple[int, int]]:
    """Blocks on a fixed grid, but only those that hold some of the spans."""
    numbers = np.unique(np.hstack([np.arange(a // size, -(-b // size)) for a, b in spans]))
    for number in numbers.tolist():
        yield number * size, min((number + 1) * size + overlap, int(spans[-1, 1]))


def _steady_windows(cells: Float32Array) -> Iterator[IntArray]:
    """For each width, the cells from and to of windows of few levels and constant extremes."""
    values = np.ascontiguousarray(cells.T, np.float64)
    squares = values * values
    higher = (np.einsum("ij,ij->j", squares, each) for each in (values, squares))
    moments = np.array([values.sum(axis=0), squares.sum(axis=0), *higher]) / len(values)
    extremes = np.array([values.max(axis=0), -values.min(axis=0)])
    for width in (each for each in _WINDOW_CELLS if each <= len(cells)):
        half = width // 2
        halves = _sliding(extremes, half).max(axis=0)
        early, late = halves[:, :-half], halves[:, half:]
        height = early.sum(axis=0)
        steady = (height > _SMALLEST_UV) & (abs(early - late).max(axis=0) < _ALIKE * height)
        m1, m2, m3, m4 = _sliding(moments, width)[..., steady].mean(axis=0)
        variance = m2 - m1**2
        third, fourth = m3 - 3 * m1 * m2 + 2 * m1**3, m4 - 4 * m1 * m3 + 6 * m1**2 * m2 - 3 * m1**4
        spread = np.full(len(steady), np.inf)
        spread[steady] = (fourth * variance - third**2) / np.maximum(variance**3, 1)
        middles = runs(spread < _MOST_SPREAD).sum(axis=1) // 2
        starts = middles[np.argsort(spread[middles])]
        yield np.column_stack([starts, starts + width])


def _sliding(rows: np.ndarray, width: int) -> np.ndarray:
    """(width, rows, windows), in which order NumPy reduces the windows quickest."""
    return np.moveaxis(sliding_window_view(rows, width, axis=1), 2, 0)


def _could_be_a_heart(wave: Waveform, in_leads: list[Waveform], calibrated: bool) -> bool:
    if wave.shape == "square" or wave.rate_hz > _HEART_HZ:
        return False
    is_standard = any(abs(wave.height / size_uv - 1) < _ALIKE / 2 for size_uv in _STANDARD_UV)
    n_alike = sum(abs(each.height / wave.height - 1) < _ALIKE / 5 for each in in_leads)
    return not (is_standard and calibrated) and n_alike < 2


def _extent(
    read: Read, row: int, seed: CalibrationSignal, n_samples: int, fs_hz: float
) -> tuple[int, int]:
    """Follow the wave both ways from a window, for as long as each cycle repeats the last."""
    start, stop, wave = seed.start, seed.stop, seed.waves[row]
    period, margin = round(fs_hz / wave.rate_hz), round(_MARGIN_S * fs_hz)
    step = round(_FOLLOW_S * fs_hz)
    kept = step
    while kept == step:
        samples = read([row], stop - period - 1, min(stop + step, n_samples))[0]
        stop += (kept := _repeating(samples, period, wave.height, fs_hz))
    kept = step
    while kept == step:
        samples = read([row], max(start - step, 0), start + period + 1)[0]
        start -= (kept := _repeating(samples[::-1], period, wave.height, fs_hz))
    # What is left at an end of the recording is the generator settling, and too short to use.
    start, stop = start - margin, stop + margin
    return (start if start > fs_hz else 0), (stop if stop < n_samples - fs_hz else n_samples)


def _repeating(samples: Float32Array, period: int, height: float, fs_hz: float) -> int:
    """How many samples after the first `period + 1` are as they were a period before."""
    later = samples[period + 1 :]
    if not len(later):
        return 0
    earlier = np.array([samples[shift : shift + len(later)] for shift in range(3)])
    slack = _DEPARTURE * height
    alike = (later > earlier.min(axis=0) - slack) & (later < earlier.max(axis=0) + slack)
    lasting = [a for a, b in runs(~alike).tolist() if b - a > _DEPARTURE_S * fs_hz]
    return lasting[0] if lasting else len(later)
