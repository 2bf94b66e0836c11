"""Karhunen-Loève coefficients of each beat, and their distance from the first beats."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from ...core.arrays import Float32Array, FloatArray
from ...core.kernel import fast_kernel
from .bases import BASIS_FS_HZ, ORDER, QRS_WINDOW_S, STT_WINDOW_S, SttWindows, shipped_bases

REFERENCE_BEATS = 20  # the paper's reference for the distance
ENERGY_BEATS = 50  # and for its scale
PLACEMENT_S = 0.000125  # windows are placed to this, whatever the sampling rate
LOBES = 3  # of the Lanczos kernel that interpolates between samples
MARGIN_S = 1.0
"""The signal that `kl_coefficients` needs on each side of a beat."""


class Coefficients(NamedTuple):
    """One window of every beat. NaN where it meets a gap or the signal's end."""

    values: Float32Array
    """(leads, 4, beats) in µV: the RMS amplitude along each basis vector."""
    power: Float32Array
    """(leads, beats) in µV²: the window's mean square."""


def kl_coefficients(
    signal: Float32Array, beat_s: FloatArray, stt: SttWindows, fs_hz: float, *, first: int = 0
) -> tuple[Coefficients, Coefficients]:
    """Project each beat's QRS and ST-T windows on the shipped bases.

    `signal[:, 0]` is sample `first` of the recording. The windows start between samples: at
    250 Hz, rounding to a sample would move the QRS coefficients as much as a small turn does.
    """
    qrs_table, stt_table = _shifted_bases(fs_hz)

    def project(table: Float32Array, start_s: FloatArray, length_s: FloatArray) -> Coefficients:
        return Coefficients(*_project(signal, start_s * fs_hz, length_s * fs_hz, first, table))

    qrs = project(qrs_table, beat_s - QRS_WINDOW_S / 2, np.full(len(beat_s), np.inf))
    st_t = project(stt_table, stt.start_s, stt.length_s)
    return qrs, st_t


def distance_from_start(coefficients: Coefficients) -> Float32Array:
    """Eq. 1 as (leads, beats), over the RMS amplitude of each lead's first 50 known beats."""
    distance = np.full(coefficients.power.shape, np.nan, np.float32)
    for lead, (values, power) in enumerate(zip(*coefficients, strict=True)):
        known = np.flatnonzero(~np.isnan(values[0]))[:ENERGY_BEATS]
        if len(known) and (energy := power[known].mean()) > 0:
            reference = values[:, known[:REFERENCE_BEATS]].mean(axis=1, keepdims=True)
            distance[lead] = np.sqrt(((values - reference) ** 2).sum(axis=0) / energy)
    return distance


@cache
def _shifted_bases(fs_hz: float) -> tuple[Float32Array, Float32Array]:
    bases = shipped_bases()
    return _shifted(bases.qrs, QRS_WINDOW_S, fs_hz), _shifted(bases.stt, STT_WINDOW_S, fs_hz)


def _shifted(basis: FloatArray, window_s: float, fs_hz: float) -> Float32Array:
    """Weights (phases, 5, samples) that interpolate a signal and project it, in one sum.

    Phase p is for a window that starts (p + ½) / phases after sample `LOBES`. The last row takes
    the window's mean.
    """
    phases = math.ceil(1 / (fs_hz * PLACEMENT_S))
    points = round(window_s * fs_hz * phases)
    grid_s = (np.arange(basis.shape[1]) + 0.5) / BASIS_FS_HZ
    fine_s = (np.arange(points) + 0.5) * window_s / points
    rows = [*(np.interp(fine_s, grid_s, vector) for vector in basis), np.ones(points)]
    lag = np.arange(-LOBES * phases, LOBES * phases + 1) / phases
    lanczos = np.sinc(lag) * np.sinc(lag / LOBES)
    smooth = np.array([np.convolve(row, lanczos) for row in rows]) / points
    samples = math.ceil(window_s * fs_hz) + 2 * LOBES + 1
    padded = np.pad(smooth, ((0, 0), (phases, 2 * phases)))
    index = phases * (np.arange(samples) + 1) - np.arange(1, phases + 1)[:, None]
    return np.ascontiguousarray(padded[:, index].transpose(1, 0, 2), np.float32)


@fast_kernel
def _project(
    signal: Float32Array, start: FloatArray, length: FloatArray, first: int, table: Float32Array
) -> tuple[Float32Array, Float32Array]:
    values = np.empty((len(signal), ORDER, len(start)), np.float32)
    power = np.empty((len(signal), len(start)), np.float32)
    for beat in range(len(start)):
        phase = start[beat] % 1.0
        weights = table[int(phase * len(table))]
        left = math.floor(start[beat]) - LOBES - first
        # The sample at the cut counts in part, so that the sum is continuous in the length.
        end = np.float32(min(LOBES + phase + length[beat] + 0.5, table.shape[2]))
        count = math.ceil(end)
        inside = left >= 0 and left + count <= signal.shape[1]
        for lead in range(len(signal)):
            a = b = c = d = square = np.float32(0 if inside else np.nan)
            samples = signal[lead, left : left + count] if inside else signal[lead, :0]
            for index in range(len(samples)):
                sample = samples[index] * min(end - np.float32(index), np.float32(1))
                a += sample * weights[0, index]
                b += sample * weights[1, index]
                c += sample * weights[2, index]
                d += sample * weights[3, index]
                square += sample * sample * weights[ORDER, index]
            values[lead, 0, beat], values[lead, 1, beat] = a, b
            values[lead, 2, beat], values[lead, 3, beat] = c, d
            power[lead, beat] = square
    return values, power
