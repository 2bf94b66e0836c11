"""The ripple that a low sampling rate leaves in the QRS coefficients."""

import numpy as np

from ...core.arrays import Float32Array, FloatArray

ALIASED_BELOW_HZ = 150.0
HARMONICS = 2
RUN_BEATS = 64  # each run is fitted together with the two beside it
RIDGE = 8.0  # in beats: damps the fit where the phase hardly varies


def remove_phase_ripple(values: Float32Array, beat_s: FloatArray, fs_hz: float) -> Float32Array:
    """(..., beats) less the part that follows the beat's place between two samples.

    A QRS sampled at 50 Hz is aliased, which no interpolation undoes: its coefficients swing by
    a tenth of its size with that place. The fit is to beat-to-beat differences, so steps stay.
    """
    beats = len(beat_s)
    if beats < RUN_BEATS:
        return values
    rows = values.reshape(-1, beats)
    runs = -(-beats // RUN_BEATS)
    angle = 2 * np.pi * np.outer(np.arange(1, HARMONICS + 1), beat_s * fs_hz % 1.0)
    waves = np.vstack([np.cos(angle), np.sin(angle)])

    def in_runs(series: FloatArray) -> FloatArray:
        padded = np.pad(series, ((0, 0), (0, runs * RUN_BEATS - series.shape[1])))
        return padded.reshape(len(series), runs, RUN_BEATS).transpose(1, 0, 2)

    def with_neighbours(sums: FloatArray) -> FloatArray:
        padded = np.pad(sums, ((1, 1), (0, 0), (0, 0)))
        return padded[:-2] + padded[1:-1] + padded[2:]

    cause, effect = in_runs(np.diff(waves)), in_runs(np.nan_to_num(np.diff(rows)))
    normal = with_neighbours(cause @ cause.mT) + RIDGE * np.eye(len(waves))
    fit = np.linalg.solve(normal, with_neighbours(cause @ effect.mT))
    ripple = (fit.mT @ in_runs(waves)).transpose(1, 0, 2).reshape(len(rows), -1)
    return (rows - ripple[:, :beats]).astype(np.float32).reshape(values.shape)
