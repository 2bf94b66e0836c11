"""Averages of one lead's beats in consecutive windows, each with the error of its ST level."""

import math
from typing import NamedTuple

import numpy as np

from ...core.arrays import Float32Array, FloatArray, IntArray
from ...core.kernel import kernel
from ..lanes import LANES, load, spread, store, total, whole_lanes
from .methods import DEFAULT_METHOD, weighted_average
from .student import student_averages

BEFORE_S, AFTER_S = 0.3, 0.5
"""An averaged beat's extent about the fiducial point."""
_PQ_S, _ST_S = (-0.08, -0.06), (0.10, 0.14)
_TAPS = 6
_DEAD_UV = 2.0
_LEAST_SCALE_UV = 0.25
_TOLERANCE, _MAX_ITERATIONS = 0.15, 8


class WindowAverages(NamedTuple):
    beats: Float32Array
    """(windows, leads, samples). NaN where a lead has too few beats."""
    n_beats: IntArray
    """(leads, windows)"""
    noise_uv: Float32Array
    """(leads, windows): the standard error of the ST level against the PQ level."""


def beat_extent(fs_hz: float) -> tuple[int, int]:
    """The fiducial point's place in an averaged beat, and the beat's length in samples."""
    before = round(BEFORE_S * fs_hz)
    return before, before + round(AFTER_S * fs_hz) + 1


def average_windows(
    signal: Float32Array,
    fs_hz: float,
    fiducials: FloatArray,
    edges: IntArray,
    *,
    method: str = DEFAULT_METHOD,
    min_beats: int = 3,
) -> WindowAverages:
    """Average the beats `edges[k]` to `edges[k + 1]` of a (leads, samples) signal, for each k."""
    before, length = beat_extent(fs_hz)
    width, n_windows = whole_lanes(length), len(edges) - 1
    whole = np.floor(fiducials)
    starts = whole.astype(np.int64) - before - (_TAPS // 2 - 1)
    taps = _lanczos_taps(fiducials - whole)
    inside = (np.arange(width) < length).astype(np.float32)
    contrast = _st_contrast(fs_hz, before, width)
    result = WindowAverages(
        np.empty((n_windows, len(signal), length), np.float32),
        np.empty((len(signal), n_windows), np.int64),
        np.empty((len(signal), n_windows), np.float32),
    )
    beats = np.empty((len(starts), width), np.float32)
    weights = np.empty(len(starts), np.float32)
    averages = np.empty((n_windows, width), np.float32)
    kept = np.zeros_like(edges)
    for lead, samples in enumerate(signal):
        _cut_beats(samples, starts, taps, inside, edges, min_beats, beats, kept)
        averages.fill(np.nan)
        _average_groups(method, beats, kept, length, averages, weights)
        _level_errors(beats, kept, weights, contrast, result.noise_uv[lead])
        result.beats[:, lead] = averages[:, :length]
        result.n_beats[lead] = np.diff(kept)
    return result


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


def _st_contrast(fs_hz: float, before: int, width: int) -> Float32Array:
    """The weights of a beat's samples in its ST level against its PQ level."""
    contrast = np.zeros(width, np.float32)
    for sign, span_s in ((1, _ST_S), (-1, _PQ_S)):
        first, last = (before + round(time_s * fs_hz) for time_s in span_s)
        contrast[first : last + 1] = sign / (last + 1 - first)
    return contrast


@kernel
def _cut_beats(
    samples: Float32Array,
    starts: IntArray,
    taps: Float32Array,
    inside: Float32Array,
    edges: IntArray,
    min_beats: int,
    beats: Float32Array,
    kept: IntArray,
) -> None:
    """Resample each usable beat into a row of `beats`, and note each window's rows in `kept`."""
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
                mask = load(inside, column)
                store(beats, row * width + column, value * mask)
                activity += abs(value - samples[start]) * mask
            if total(activity) > _DEAD_UV * width:  # false for the NaN of a gap too
                row += 1
        if row - kept[k] < min_beats:
            row = kept[k]
        kept[k + 1] = row


@kernel
def _level_errors(
    beats: Float32Array,
    edges: IntArray,
    weights: Float32Array,
    contrast: Float32Array,
    errors: Float32Array,
) -> None:
    width = beats.shape[1]
    levels = np.empty(len(beats))
    for k in range(len(errors)):
        mean = 0.0
        for i in range(edges[k], edges[k + 1]):
            level = spread(0)
            for column in range(0, width, LANES):
                level += load(beats, i * width + column) * load(contrast, column)
            levels[i] = total(level)
            mean += weights[i] * levels[i]
        variance = 0.0
        for i in range(edges[k], edges[k + 1]):
            variance += (weights[i] * (levels[i] - mean)) ** 2 / max(1 - weights[i], 1e-3)
        errors[k] = math.sqrt(variance) if edges[k + 1] > edges[k] else np.nan
