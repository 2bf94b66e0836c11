"""Baseline wander as a cubic spline through one PQ knot a beat (Meyer & Keiser, 1977)."""

import math

import numpy as np

from ..core.arrays import Float32Array, FloatArray
from ..core.kernel import kernel
from .arguments import require_shape

# Where the PQ segment can lie, before a fiducial point in the middle of the QRS.
PQ_SEARCH_MS = np.arange(-150.0, -39.0, 5.0)
TYPICAL_PQ_MS = -70.0
# A knot's pull on a cubic spline falls by half or more with each knot between, so a stretch of
# the spline can be computed from the knots within this reach.
_REACH = 40


def window_levels(
    signal: Float32Array,
    fs_hz: float,
    time_s: FloatArray,
    start: int = 0,
    *,
    window_ms: float = 20.0,
) -> Float32Array:
    """Each lead's mean over a window centred on each time, as (leads, times).

    The window is placed to a fraction of a sample, and is at least one sample long. It gives NaN
    where it touches a gap or leaves the signal, which begins at sample `start`.
    """
    levels = np.empty((len(signal), len(time_s)), np.float32)
    _window_means(signal, time_s * fs_hz - start, max(window_ms * fs_hz / 1000, 1.0), levels)
    return levels


def pq_offset_ms(profiles: Float32Array) -> float:
    """Where the PQ segment lies, from (leads, beats, offsets) levels taken at `PQ_SEARCH_MS`.

    It is the flat stretch of the median beat that is nearest to the QRS. The point need only be
    steady: an offset from the true isoelectric level cancels in the ST level.
    """
    slopes = np.asarray(np.gradient(profiles, axis=2))
    usable = [lead[np.isfinite(lead).all(axis=1)] for lead in slopes]
    medians = [np.median(lead, axis=0) for lead in usable if len(lead)]
    if not medians:
        return TYPICAL_PQ_MS
    steepness = np.convolve(np.pad(np.abs(medians).sum(axis=0), 1, "edge"), np.ones(3), "valid")
    # The top of the P wave and the stretch before it are flat too, so distance has a cost.
    return float(PQ_SEARCH_MS[np.argmin(steepness * PQ_SEARCH_MS**2)])


def fill_missing_knots(knot_s: FloatArray, knot_uv: Float32Array) -> None:
    """Put each NaN knot on the line between its lead's neighbouring knots, in place."""
    for lead in knot_uv:
        missing = np.isnan(lead)
        if missing.all():
            lead[:] = 0
        elif missing.any():
            lead[missing] = np.interp(knot_s[missing], knot_s[~missing], lead[~missing])


def spline_baseline(
    knot_s: FloatArray,
    knot_uv: Float32Array,
    fs_hz: float,
    start: int,
    stop: int,
    *,
    max_gap_s: float = 4.0,
) -> Float32Array:
    """Samples `start` to `stop` of the baseline through (leads, knots) levels.

    Each run of knots has a natural cubic spline. Departures: knots more than `max_gap_s` apart
    are joined by a line, where a cubic would swing wide, and the level is held beyond the ends.

    Parameters
    ----------
    knot_s
        The knots' times, rising, in seconds from sample 0.
    knot_uv
        Their levels as (leads, knots), in µV.
    fs_hz
        The sampling rate, in Hz.
    start
        The first sample wanted.
    stop
        The sample after the last.
    max_gap_s
        In seconds.

    Returns
    -------
    Float32Array
        The baseline as (leads, samples), in µV.

    Examples
    --------
    >>> knot_s, knot_uv = np.array([0.0, 1, 2]), np.array([[0, 100, 200]], np.float32)
    >>> spline_baseline(knot_s, knot_uv, 250, 0, 500)[0, 125].round().item()
    50.0
    """
    require_shape("knot_uv", np.shape(knot_uv), (None, len(knot_s)), "(leads, knots)")
    baseline = np.zeros((len(knot_uv), stop - start), np.float32)
    add_baseline(baseline, knot_s, knot_uv, fs_hz, start, max_gap_s=max_gap_s)
    return baseline


def add_baseline(
    signal: Float32Array,
    knot_s: FloatArray,
    knot_uv: Float32Array,
    fs_hz: float,
    start: int = 0,
    *,
    max_gap_s: float = 4.0,
) -> None:
    """Undo `subtract_baseline`."""
    near = knots_near(knot_s, fs_hz, start, start + signal.shape[1])
    subtract_baseline(signal, knot_s[near], -knot_uv[:, near], fs_hz, start, max_gap_s=max_gap_s)


def subtract_baseline(
    signal: Float32Array,
    knot_s: FloatArray,
    knot_uv: Float32Array,
    fs_hz: float,
    start: int = 0,
    *,
    max_gap_s: float = 4.0,
) -> None:
    """Take `spline_baseline` from `signal`, which begins at sample `start`, in place."""
    near = knots_near(knot_s, fs_hz, start, start + signal.shape[1])
    if len(knot_s):
        levels = knot_uv[:, near].astype(np.float64)
        _subtract_spline(signal, knot_s[near] * fs_hz, levels, start, float(max_gap_s * fs_hz))


def knots_near(knot_s: FloatArray, fs_hz: float, start: int, stop: int) -> slice:
    """The knots that shape the spline from sample `start` to `stop`."""
    first, last = np.searchsorted(knot_s, [start / fs_hz, stop / fs_hz]).tolist()
    return slice(max(first - _REACH, 0), last + _REACH)


@kernel
def _window_means(
    signal: Float32Array, centres: FloatArray, width: float, means: Float32Array
) -> None:
    for lead in range(len(signal)):
        for k in range(len(centres)):
            # Sample i stands for the stretch from i to i + 1 on this axis.
            left = centres[k] + 0.5 - width / 2
            right = left + width
            if left < 0 or right > signal.shape[1]:
                means[lead, k] = np.nan
                continue
            total = 0.0
            for i in range(int(left), math.ceil(right)):
                total += signal[lead, i] * (min(right, i + 1.0) - max(left, float(i)))
            means[lead, k] = total / width


@kernel
def _curvatures(places: FloatArray, levels: FloatArray, max_gap: float) -> FloatArray:
    """The spline's second derivative at each knot, by the tridiagonal algorithm."""
    curvature, carry = np.zeros(len(places)), np.zeros(len(places))
    for k in range(1, len(places) - 1):
        before, after = places[k] - places[k - 1], places[k + 1] - places[k]
        if before <= max_gap and after <= max_gap:
            bend = (levels[k + 1] - levels[k]) / after - (levels[k] - levels[k - 1]) / before
            pivot = 2 * (before + after) - before * carry[k - 1]
            carry[k] = after / pivot
            curvature[k] = (6 * bend - before * curvature[k - 1]) / pivot
    for k in range(len(places) - 2, 0, -1):
        curvature[k] -= carry[k] * curvature[k + 1]
    return curvature


@kernel
def _subtract_spline(
    signal: Float32Array, places: FloatArray, levels: FloatArray, start: int, max_gap: float
) -> None:
    n_samples, n_knots = signal.shape[1], len(places)
    for lead in range(len(signal)):
        level = levels[lead]
        curvature = _curvatures(places, level, max_gap)
        for k in range(-1, n_knots):
            first = 0 if k < 0 else max(math.ceil(places[k]) - start, 0)
            last = n_samples if k == n_knots - 1 else math.ceil(places[k + 1]) - start
            row = signal[lead, first : max(last, 0)]
            anchor = max(k, 0)
            linear = square = cube = 0.0
            if 0 <= k < n_knots - 1:
                span = places[k + 1] - places[k]
                square, cube = curvature[k] / 2, (curvature[k + 1] - curvature[k]) / (6 * span)
                linear = (level[k + 1] - level[k]) / span - span * (square + cube * span)
            c0, c1 = np.float32(level[anchor]), np.float32(linear)
            c2, c3 = np.float32(square), np.float32(cube)
            # Whole samples and the fraction apart, so that rounding is the same in any block.
            whole = start + first - int(places[anchor])
            fraction = np.float32(places[anchor] - int(places[anchor]))
            for i in range(len(row)):
                x = np.float32(np.int32(whole + i)) - fraction
                row[i] -= c0 + x * (c1 + x * (c2 + x * c3))
