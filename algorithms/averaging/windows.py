"""Averages of one lead's beats in consecutive windows, each with the error of its ST level."""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Float32Array, FloatArray, IntArray
from ...core.kernel import kernel
from ..lanes import LANES, load, spread, store, total, where, whole_lanes
from .methods import DEFAULT_METHOD, weighted_average
from .reliability import judge_averages
from .student import median_beats, student_averages

CORE_S = (0.3, 0.5)
"""Before and after the fiducial point: the part of a beat that decides its weight."""
# The margins beyond the core are joined to it by their mean over this time.
_SEAM_S = 0.02
# Of the Lanczos resampler. At 50 Hz the QRS fills the band, and fewer taps would blunt it.
_TAPS = 6
# A beat that strays less than this from its first sample, on average, is a flat line.
_FLAT_UV = 2.0
# Signals are stored in steps of 1 µV, which leaves this mean error in the cleanest beat.
_LEAST_SCALE_UV = 0.25
# Iterating stops at a step of this share of the standard error: more would not lower the error.
_TOLERANCE, _MAX_ITERATIONS = 0.1, 8


class WindowAverages(NamedTuple):
    beats: Float32Array
    """(windows, leads, samples). NaN where a lead has too few beats, or no QRS above its noise."""
    n_beats: IntArray
    """(leads, windows)"""
    noise_uv: Float32Array
    """(leads, windows): the standard error of the ST level against the PQ level."""


def beat_extent(fs_hz: float, extent_s: tuple[float, float] = CORE_S) -> tuple[int, int]:
    """The fiducial point's place in an averaged beat, and the beat's length in samples."""
    before, after = (round(each * fs_hz) for each in extent_s)
    return before, before + after + 1


def average_windows(
    signal: Float32Array,
    fs_hz: float,
    fiducials: FloatArray,
    edges: IntArray,
    *,
    method: str = DEFAULT_METHOD,
    min_beats: int = 3,
    extent_s: tuple[float, float] = CORE_S,
) -> WindowAverages:
    """Average the beats `edges[k]` to `edges[k + 1]` of a (leads, samples) signal, for each k.

    `fiducials` are in samples, with a fraction. A beat is left out of a lead where it is flat,
    touches a gap or runs off the signal.

    An `extent_s` beyond `CORE_S` adds margins and leaves the core as it is. The margins hold
    parts of the neighbouring beats, which must not sway the weights, so they are plain medians.
    """
    signal = np.ascontiguousarray(signal, np.float32)
    before, length = beat_extent(fs_hz)
    width, n_windows = whole_lanes(length), len(edges) - 1
    whole = np.floor(fiducials)
    starts = whole.astype(np.int64) - before - (_TAPS // 2 - 1)
    taps = _lanczos_taps(fiducials - whole)
    columns = np.arange(width, dtype=np.float32)
    full_before, full_length = beat_extent(fs_hz, extent_s)
    core = slice(full_before - before, full_before - before + length)
    seam = max(round(_SEAM_S * fs_hz), 1)
    result = WindowAverages(
        np.empty((n_windows, len(signal), full_length), np.float32),
        np.empty((len(signal), n_windows), np.int64),
        np.empty((len(signal), n_windows), np.float32),
    )
    beats = np.empty((len(starts), width), np.float32)
    weights = np.empty(len(starts), np.float32)
    averages = np.empty((n_windows, width), np.float32)
    kept, chosen = np.zeros_like(edges), np.empty_like(starts)
    head, tail = core.start + seam, full_length - core.stop + seam
    head_width, firsts = whole_lanes(head), np.rint(fiducials).astype(np.int64) - full_before
    cut = np.empty((len(starts), head_width + whole_lanes(tail)), np.float32)
    margins = np.zeros((len(signal), n_windows, cut.shape[1]), np.float32)
    for lead, samples in enumerate(signal):
        _cut_beats(samples, starts, taps, columns, length, edges, min_beats, beats, kept, chosen)
        averages.fill(0)
        _average_groups(method, beats, kept, length, averages, weights)
        result.noise_uv[lead], has_qrs = judge_averages(
            beats, kept, weights, averages, fs_hz, before
        )
        averages[~has_qrs] = np.nan
        result.n_beats[lead] = np.diff(kept) * has_qrs
        result.beats[:, lead, core] = averages[:, :length]
        if full_length > length:
            _cut_margins(samples, firsts[chosen[: kept[-1]]], core.stop - seam, head_width, cut)
            median_beats(cut, kept, margins[lead])
    if full_length > length:
        heads, tails = np.split(margins.swapaxes(0, 1), [head_width], axis=2)
        _join_margins(result.beats, core, heads[..., :head], tails[..., :tail])
    return result


@kernel
def _cut_margins(
    samples: Float32Array, firsts: IntArray, tail_offset: int, head_width: int, rows: Float32Array
) -> None:
    """Each beat's head and tail, side by side in a row. A gap counts as the baseline."""
    width = rows.shape[1]
    for row in range(len(firsts)):
        for column in range(0, width, LANES):
            start = firsts[row] + column + (tail_offset - head_width) * (column >= head_width)
            value = load(samples, start) if 0 <= start <= len(samples) - LANES else spread(0)
            store(rows, row * width + column, where(abs(value) < np.inf, value, 0))


def _join_margins(beats: Float32Array, core: slice, head: Float32Array, tail: Float32Array) -> None:
    """Shift each margin to meet the core where they overlap, and put it in its place."""
    seam = head.shape[2] - core.start
    inner, mean = beats[:, :, core], np.full((seam, 1), 1 / seam, np.float32)
    beats[:, :, : core.start] = head[..., :-seam] + (inner[..., :seam] - head[..., -seam:]) @ mean
    beats[:, :, core.stop :] = tail[..., seam:] + (inner[..., -seam:] - tail[..., :seam]) @ mean


def _average_groups(
    method: str,
    beats: Float32Array,
    edges: IntArray,
    length: int,
    averages: Float32Array,
    weights: Float32Array,
) -> None:
    if method == "student":
        converged = np.empty(len(averages), np.bool_)
        limits = _LEAST_SCALE_UV, _TOLERANCE, _MAX_ITERATIONS
        median_beats(beats, edges, averages)
        student_averages(beats, edges, length, *limits, averages, weights, converged)
        return
    for k in np.flatnonzero(np.diff(edges)):
        rows = slice(edges[k], edges[k + 1])
        averages[k, :length], weights[rows], _ = weighted_average(
            beats[rows, :length], method=method
        )


def _lanczos_taps(fractions: FloatArray) -> Float32Array:
    distance = np.arange(_TAPS) - (_TAPS // 2 - 1) - fractions[:, None]
    taps = np.sinc(distance) * np.sinc(distance / (_TAPS // 2))
    return np.asarray(taps / taps.sum(axis=1, keepdims=True), np.float32)


@kernel
def _cut_beats(
    samples: Float32Array,
    starts: IntArray,
    taps: Float32Array,
    columns: Float32Array,
    length: int,
    edges: IntArray,
    min_beats: int,
    beats: Float32Array,
    kept: IntArray,
    chosen: IntArray,
) -> None:
    """Resample each usable beat into a row of `beats`.

    `kept` gets each window's rows, and `chosen` each row's beat.
    """
    width = beats.shape[1]
    row = 0
    for k in range(len(edges) - 1):
        for beat in range(edges[k], edges[k + 1]):
            start = starts[beat]
            if start < 0 or start + width + _TAPS > len(samples):
                continue
            activity = spread(0)
            for column in range(0, width, LANES):
                value = spread(0)
                for tap in range(_TAPS):
                    value += taps[beat, tap] * load(samples, start + column + tap)
                inside = load(columns, column) < length
                store(beats, row * width + column, where(inside, value, 0))
                activity += where(inside, abs(value - samples[start]), 0)
            if total(activity) > _FLAT_UV * length:  # false for the NaN of a gap too
                chosen[row] = beat
                row += 1
        if row - kept[k] < min_beats:
            row = kept[k]
        kept[k + 1] = row
