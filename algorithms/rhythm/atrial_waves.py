"""Whether the same wave comes before each beat. P waves do, and fibrillation waves do not."""

import numpy as np

from ...core.arrays import Float32Array, FloatArray
from .traces import Traces, qrs_sizes

STEP_S = 0.02
# Before the middle of the QRS. The second suits a long PR interval or a wide complex.
SPANS_S = ((-0.24, -0.08), (-0.34, -0.14))
QRS_SPAN_S = (-0.08, 0.08)
NEIGHBOURS = 6  # on each side
MEASURES = 5


def p_wave_measures(traces: Traces, beat_s: FloatArray) -> Float32Array:
    """(beats, measures) of the beats around each, in the lead where they agree best.

    They are: the mean correlation of the waves before those beats, in each span; the logarithms of
    the common wave's size and of the remainder's, as shares of the QRS; and the logarithm of how
    unlike one another the QRS complexes are, which tells noise from a lack of P waves.
    """
    qrs_uv = _around(qrs_sizes(traces, beat_s)[0]) + 1
    agreement, size_uv = np.stack([_compare(_slopes(traces, beat_s, s)) for s in SPANS_S], axis=1)
    best = agreement.reshape(-1, beat_s.size).argmax(axis=0), np.arange(beat_s.size)
    share = (size_uv / qrs_uv).reshape(-1, beat_s.size)[best]
    common = agreement.max(axis=(0, 1)).clip(0, 1)
    columns = [
        *agreement.max(axis=1),
        np.log(share * common + 2e-3),
        np.log(share * np.sqrt(1 - common * common) + 2e-3),
        np.log(1.05 - _compare(_slopes(traces, beat_s, QRS_SPAN_S))[0].max(axis=0)),
    ]
    return np.stack(columns, axis=1, dtype=np.float32)


def _slopes(traces: Traces, beat_s: FloatArray, span_s: tuple[float, float]) -> Float32Array:
    """(times, leads, beats), less their mean: neither wander nor a T wave's tail counts."""
    offsets_s = np.arange(span_s[0], span_s[1] + STEP_S / 2, STEP_S)
    at = (beat_s + offsets_s[:, None] - traces.start_s) * traces.rate_hz
    left = at.astype(int).clip(0, traces.level.shape[1] - 2)
    before, after = traces.level[:, left], traces.level[:, left + 1]
    levels = before + (after - before) * (at - left).astype(np.float32)
    slopes = np.diff(levels.swapaxes(0, 1), axis=0)
    centred: Float32Array = np.nan_to_num(slopes - slopes.mean(axis=0))
    return centred


def _compare(slopes: Float32Array) -> Float32Array:
    """(2, leads, beats): the mean correlation with the neighbours, and the typical size.

    Each beat weighs the same, so a burst of noise spoils only its own.
    """
    size_uv = np.sqrt(np.square(slopes).sum(axis=0))
    unit = slopes / (size_uv + 1)
    others = _around(unit) - unit / min(2 * NEIGHBOURS + 1, slopes.shape[-1])
    likeness = (unit * others).sum(axis=0) / (np.sqrt(np.square(others).sum(axis=0)) + 0.01)
    return np.stack([_around(likeness), np.exp(_around(np.log(size_uv + 1)))])


def _around(values: Float32Array) -> Float32Array:
    """The mean over each beat and its neighbours, along the last axis."""
    count = values.shape[-1]
    sums = np.zeros((*values.shape[:-1], count + 1), np.float32)
    np.cumsum(values, axis=-1, out=sums[..., 1:])
    size = min(2 * NEIGHBOURS + 1, count)
    first = (np.arange(count) - NEIGHBOURS).clip(0, count - size)
    means: Float32Array = (sums[..., first + size] - sums[..., first]) / size
    return means
