"""The ST level and slope of averaged beats, at steady measuring points."""

from typing import NamedTuple

import numpy as np

from ...core.arrays import BoolArray, Float32Array, FloatArray
from ..trends import bridge, median, running_median

# The Long-Term ST Database's rule: J + 80 ms, shortening to J + 60 ms from 100 to 120 bpm.
OFFSET_RATES_BPM = (100.0, 120.0)
OFFSETS_MS = (80.0, 60.0)

SPAN_MS = np.linspace(-8.0, 8.0, 5)
"""An amplitude is the mean at these lags. They span one period of 50 Hz mains."""
SLOPE_SPAN_MS = 40.0

MAX_NOISE_UV = 150.0
NOISY_UV = 25.0
NOISY_FACTOR = 3.0
"""A level is noisy if its uncertainty is above both: that many µV, and this times the usual."""


class Levels(NamedTuple):
    """(leads, beats) each."""

    level_uv: FloatArray
    slope_uv_per_s: FloatArray


def st_offset_ms(heart_rate_bpm: FloatArray) -> FloatArray:
    """How far after the J point the ST level is read."""
    rate_bpm = np.nan_to_num(bridge(running_median(heart_rate_bpm, 1)))
    offset_ms: FloatArray = np.interp(rate_bpm, OFFSET_RATES_BPM, OFFSETS_MS)
    return offset_ms


def measure_levels(
    beats: Float32Array,
    pq_point_ms: FloatArray,
    st_point_ms: FloatArray,
    *,
    fs_hz: float,
    fiducial_index: int,
) -> Levels:
    """Measure (beats, leads, samples): the ST point less the PQ point, and the slope up to it."""

    def amplitude(point_ms: FloatArray) -> FloatArray:
        position = fiducial_index + (point_ms[:, None] + SPAN_MS) * fs_hz / 1000
        mean_uv: FloatArray = _interpolate(beats, position).mean(axis=2)
        return mean_uv.T

    at_st = amplitude(st_point_ms)
    rise = at_st - amplitude(st_point_ms - SLOPE_SPAN_MS)
    return Levels(at_st - amplitude(pq_point_ms), rise * 1000 / SLOPE_SPAN_MS)


def sample_qrs(
    beats: Float32Array,
    pq_point_ms: FloatArray,
    bounds_ms: tuple[float, float],
    fs_hz: float,
    fiducial_index: int,
) -> FloatArray:
    """(leads, points, beats): the QRS against the PQ level, less its end, which moves with ST."""
    points_ms = np.interp(np.linspace(0.1, 0.75, 14), (0, 1), bounds_ms)
    points_ms = np.column_stack([pq_point_ms, np.tile(points_ms, (len(beats), 1))])
    values_uv = _interpolate(beats, fiducial_index + points_ms * fs_hz / 1000)
    return np.moveaxis(values_uv[..., 1:] - values_uv[..., :1], 0, 2)


def settle(level_uv: FloatArray, noise_uv: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The levels as they are reported, and their standard errors.

    One that is too noisy is dropped. Each of the rest becomes the median of itself and its two
    neighbours, which removes a single bad average and leaves a step where it is.
    """
    usable_uv = np.where(noise_uv > MAX_NOISE_UV, np.nan, level_uv)
    missing = np.isnan(usable_uv)
    settled_uv = running_median(usable_uv, 1)
    return np.where(missing, np.nan, settled_uv), np.where(missing, np.nan, noise_uv)


def noisy_windows(uncertainty_uv: FloatArray) -> BoolArray:
    """Where a level is far less certain than is usual for its lead."""
    usual_uv = median(uncertainty_uv)[..., None]
    noisy: BoolArray = uncertainty_uv > np.maximum(NOISY_UV, NOISY_FACTOR * usual_uv)
    return noisy


def _interpolate(beats: Float32Array, position: FloatArray) -> FloatArray:
    """(beats, leads, positions), at fractional samples. NaN outside the beat."""
    inside = (position >= 0) & (position < beats.shape[2] - 1)
    left = np.where(inside, position, 0).astype(np.int64)
    fraction = np.where(inside, position - left, np.nan)[:, None]
    rows = np.arange(0, beats.size, beats.shape[2]).reshape(*beats.shape[:2], 1)
    below, above = (beats.take(rows + left[:, None] + each) for each in (0, 1))
    values: FloatArray = below + fraction * (above - below)
    return values
