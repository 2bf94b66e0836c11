"""Pauses: the time without a beat in which a beat would have been seen."""

from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ...core.arrays import BoolArray, ByteArray, Float32Array, FloatArray, IntArray
from ...core.spans import runs, union
from .traces import Traces, cut, qrs_sizes

CELL_S = 0.25
AFTER_BEAT_S, BEFORE_BEAT_S = 0.8, 0.4  # the T wave, and the filters' reach

# Shares of the range of the lead's QRS, in `waves` and in `sharp`. A P wave stays under them.
QUIET_SHARES = (0.55, 0.35)
LARGEST_QUIET_UV = 700.0
TELLING_SHARE = 0.4  # of the largest lead's QRS: a smaller one is no witness
FLAT_UV = 1.5  # the stored signal is rounded to 1 µV
DISPLACED_UV = 2500.0  # from the baseline: an amplifier at the end of its range
JOLT_S, JOLT_SHARE = 2.5, 2.0
SHORTEST_SILENCE_S = 1.5
LONGEST_BLIP_S = 2.0  # of noise within a long pause
SURELY_ALIVE_S = 10.0  # an electrode that lets go seldom comes back this soon without a jolt

P_WAVE_UV = 400.0  # no P wave is larger
RIPPLE_UV = 60.0  # no QRS is smaller
FAINT_SHARE = 0.4  # of the smallest usual QRS
BLUNT = 0.55  # the range of `sharp` over that of `waves`: about 0.4 for P, and 0.8 for QRS
USUAL_BEATS = 300
RESUMING_BEATS = 8


class Cell(IntEnum):
    """What a quarter of a second without a beat shows, the best evidence of a pause first."""

    QUIET = 0
    PARTLY_QUIET = 1
    """Some lead is too noisy to tell."""
    FLAT = 2
    """Every lead is a ruled line, as a living patient's never is."""
    NOISY = 3
    DISPLACED = 4
    """Every lead is far off its baseline, and flat or noisy."""
    MISSING = 5


class Reference(NamedTuple):
    """The beats next to a stretch without any."""

    qrs_uv: Float32Array
    """(2, leads), as `qrs_sizes` gives them."""
    baseline_uv: Float32Array
    """(leads, beats)."""
    jolted: bool
    """Whether every lead swings wide around the last of them, as when an electrode is pulled."""


class Pause(NamedTuple):
    start_s: float
    end_s: float
    doubtful: bool
    """Whether it may as well be a lost lead."""


def false_beats(waves_uv: Float32Array, sharp_uv: Float32Array) -> BoolArray:
    """Which detected beats are P waves or ripples in a ventricular standstill, by their sizes.

    The detector follows a falling amplitude, so it takes up the P waves after some seconds.
    They are small and blunt, and far smaller than any beat of the minutes before.
    """
    found = np.zeros(sharp_uv.size, bool)
    small = waves_uv < P_WAVE_UV
    resumed = 0
    for first in np.flatnonzero(small[1:] & (sharp_uv[1:] < FAINT_SHARE * sharp_uv[:-1])) + 1:
        if first < resumed:
            continue
        before = slice(max(first - USUAL_BEATS, 0), first)
        usual_uv = sharp_uv[before][~found[before]]
        limit_uv = FAINT_SHARE * float(np.quantile(usual_uv, 0.1))
        faint = first + _until_beats_resume(small[first:], sharp_uv[first:], limit_uv)
        if faint.size:
            resumed = faint[-1] + 1
            blunt = np.median(sharp_uv[faint] - BLUNT * waves_uv[faint]) < 0
            found[faint] = blunt or 0 < np.median(waves_uv[faint]) < RIPPLE_UV
    return found


def _until_beats_resume(small: BoolArray, sharp_uv: Float32Array, limit_uv: float) -> IntArray:
    """The faint waves before the first row of beats that are not."""
    reach = 4 * RESUMING_BEATS
    while True:
        faint = np.flatnonzero(small[:reach] & (sharp_uv[:reach] < limit_uv))
        rows = np.flatnonzero(np.diff(faint, prepend=-1, append=reach) > RESUMING_BEATS)
        if rows.size:
            return faint[: rows[0]]
        reach *= 4


def reference_of(traces: Traces, beat_s: FloatArray) -> Reference:
    """From a few beats, in every lead. The traces end a second after the last."""
    before = traces.nearest(beat_s - CELL_S / 2).clip(0, traces.level.shape[1] - 1)
    qrs_uv = np.median(qrs_sizes(traces, beat_s), axis=2)
    swing_uv = np.ptp(traces.level[:, -round(JOLT_S * traces.rate_hz) :], axis=1)
    return Reference(qrs_uv, traces.level[:, before], not (swing_uv < JOLT_SHARE * qrs_uv[0]).any())


def judge_cells(traces: Traces, time_s: FloatArray, reference: Reference) -> ByteArray:
    """A `Cell` for each quarter of a second that starts at `time_s`."""
    size = round(1.5 * CELL_S * traces.rate_hz)  # they overlap, so that one holds a whole QRS
    first = traces.nearest(time_s - CELL_S / 4)
    level, waves, sharp = (cut(band, first, size) for band in traces[:3])
    limits_uv = (reference.qrs_uv * np.array(QUIET_SHARES)[:, None]).clip(max=LARGEST_QUIET_UV)
    telling = (reference.qrs_uv[1] >= TELLING_SHARE * reference.qrs_uv[1].max())[:, None]

    missing = np.isnan(level).any(axis=2)
    flat = np.ptp(level, axis=2) < FLAT_UV
    apart_uv = np.abs(level.mean(axis=2, keepdims=True) - reference.baseline_uv[:, None])
    far = (apart_uv > DISPLACED_UV).mean(axis=2) > 0.3
    # Beside a gap the filtered bands are NaN, and count as noisy.
    small = (np.ptp([waves, sharp], axis=3) < limits_uv[..., None]).all(axis=0)
    quiet, noisy = small & ~flat, ~small & ~flat & ~missing
    seen = (quiet & telling).any(axis=0)
    verdicts = {
        Cell.MISSING: missing.all(axis=0),
        Cell.DISPLACED: (missing | ~telling | (far & ~quiet)).all(axis=0),
        Cell.QUIET: seen & ~(noisy & telling).any(axis=0),
        Cell.PARTLY_QUIET: seen,
        Cell.FLAT: ~(noisy & telling).any(axis=0),
    }
    return np.select(list(verdicts.values()), list(verdicts), Cell.NOISY).astype(np.uint8)


def cell_count(start_s: float, end_s: float) -> int:
    """The cells between two beats. The first starts `AFTER_BEAT_S` after the first beat."""
    return round((end_s - BEFORE_BEAT_S - start_s - AFTER_BEAT_S) / CELL_S)


def pauses_between(
    start_s: float,
    end_s: float,
    cells: ByteArray,
    *,
    beat_before: bool,
    beat_after: bool,
    pause_s: float,
    long_pause_s: float,
) -> Iterator[Pause]:
    """The pauses in a stretch without a beat. One that noise cuts short must be a long one.

    A flat one need not, since the detector passes over a beat that touches a flat line.
    """
    silent = runs(cells <= Cell.FLAT)
    if len(silent) > 1:
        silent = _across_blips(silent, cells)
    for first, stop in silent.tolist():
        own, whole = cells[first:stop], first == 0 and stop == cells.size
        from_s = start_s + (AFTER_BEAT_S + first * CELL_S if first else 0)
        to_s = start_s + AFTER_BEAT_S + stop * CELL_S if stop < cells.size else end_s
        flat = np.mean(own == Cell.FLAT) > 0.5
        # The recorder was not yet connected, or an electrode was seen to come off.
        if flat and (not beat_before or (cells[:first] >= Cell.DISPLACED).any()):
            continue
        if not beat_before and stop < cells.size:
            continue
        into_gap = first == 0 and (cells[stop : stop + 4] == Cell.MISSING).any()
        if to_s - from_s >= (pause_s if whole or into_gap or flat else long_pause_s):
            sure = whole and beat_before and beat_after and np.mean(own == Cell.QUIET) > 0.8
            yield Pause(from_s, to_s, not sure or to_s - from_s > SURELY_ALIVE_S)


def _across_blips(silent: IntArray, cells: ByteArray) -> IntArray:
    """Join silent runs across a moment of noise. Short ones may lie between missed beats."""
    long = silent[np.diff(silent).ravel() * CELL_S >= SHORTEST_SILENCE_S]
    joined = np.zeros(cells.size, bool)
    for first, stop in union(long, gap_s=LONGEST_BLIP_S / CELL_S).astype(int):
        joined[first:stop] = True
    return runs(joined & (cells < Cell.DISPLACED))
