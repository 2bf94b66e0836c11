"""The QRS amplitude of all leads together, each weighted by its quality at that moment.

Amplitudes are kept by the *tick* (32 ms), and levels by the *cell* (8 ticks). Each comes in two
bands: the whole QRS band, where wide beats show best, and its sharp upper part, which T waves
and electrode motion hardly reach.
"""

from typing import NamedTuple, TypeVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ...core.arrays import Float32Array, FloatArray, IntArray
from ...core.kernel import fast_kernel
from .bands import Band

TICK_S = 0.032
CELL_TICKS = 8
SHARP_LAG_S = 0.016  # a second difference over this lag peaks at 31 Hz
LEVEL_CELLS = 9  # 2.3 s, which holds a beat even at 30 bpm
NOISE_CELLS = 5
QUIET_UV = 3.0  # no lead is trusted to be quieter, so a flat one has no quality
BEST_SNR = 12.0  # past this a lead is clean: clean leads have an equal say
LARGEST = 3.0  # in QRS levels; what one lead's artefact can add
DEAD_WEIGHT = 1e-3
WHOLE, SHARP = 0, 1

_Value = TypeVar("_Value", bound=np.generic)


class Envelope(NamedTuple):
    tick: int
    """Samples in a tick."""
    amplitude: Float32Array
    """(bands, ticks); 1 at a usual QRS complex."""
    agreement: Float32Array
    """(bands, ticks): a harmonic mean over leads, which is low unless all of them show a wave."""
    level_uv: Float32Array
    """(bands, leads, cells): the amplitude of the QRS complexes nearby."""
    noise_uv: Float32Array
    """(bands, leads, cells): the amplitude between them. Huge where the lead is dead."""
    weight: Float32Array
    """(bands, leads, cells), summing to 1 over the leads."""

    @property
    def cell(self) -> int:
        return self.tick * CELL_TICKS

    def cell_of(self, at: FloatArray) -> IntArray:
        return (at / self.cell).astype(np.int64).clip(0, self.weight.shape[2] - 1)

    def weights_at(self, at: FloatArray) -> Float32Array:
        """(points, leads): each lead's share over its squared QRS level."""
        cell = self.cell_of(at)
        weight = self.weight[WHOLE][:, cell] / np.square(self.level_uv[WHOLE][:, cell])
        return np.ascontiguousarray(weight.T)


def qrs_envelope(band: Band) -> Envelope:
    leads, size = band.samples.shape
    tick = round(TICK_S * band.rate_hz)
    cells = -(-size // (tick * CELL_TICKS))
    amplitude_uv = np.empty((2, leads, CELL_TICKS, cells), np.float32)
    for row, lead in enumerate(band.samples):
        _tick_amplitudes(
            lead, tick, sharp_lag(band), amplitude_uv[WHOLE, row], amplitude_uv[SHARP, row]
        )
    level_uv = _qrs_level(amplitude_uv.max(axis=2)) + np.float32(QUIET_UV)
    noise_uv = _noise_level(amplitude_uv) + np.float32(QUIET_UV)
    if band.dead is not None:
        dead = np.logical_or.reduceat(band.dead, np.arange(0, size, tick * CELL_TICKS), axis=1)
        noise_uv[:, dead] = level_uv[:, dead] / DEAD_WEIGHT**0.25
    weight = lead_weights(level_uv, noise_uv)
    amplitude, agreement = np.zeros((2, 2, CELL_TICKS, cells), np.float32)
    for each in (WHOLE, SHARP):
        _combine(amplitude_uv[each], level_uv[each], weight[each], amplitude[each], agreement[each])
    amplitude, agreement = (
        each.transpose(0, 2, 1).reshape(2, -1) for each in (amplitude, 1 / agreement)
    )
    return Envelope(tick, amplitude, agreement, level_uv, noise_uv, weight)


def sharp_lag(band: Band) -> int:
    return round(SHARP_LAG_S * band.rate_hz)


def lead_weights(level_uv: Float32Array, noise_uv: Float32Array) -> Float32Array:
    """Each lead's share, for (..., leads, cells): the square of its signal-to-noise power ratio."""
    power = 1 / (np.square(noise_uv / level_uv) + np.float32(BEST_SNR**-2))
    weight: Float32Array = np.square(power)
    weight /= weight.sum(axis=-2, keepdims=True)
    return weight


def sliding(reduce: np.ufunc, series: NDArray[_Value], width: int) -> NDArray[_Value]:
    """A centred running maximum, minimum or sum along the last axis, mirrored at the ends."""
    size = series.shape[-1]
    padded = _mirrored(series, width // 2)
    if reduce is not np.add:  # windows may overlap, so each step can double their width
        for covered in (1 << power for power in range((width - 1).bit_length())):
            shift = min(covered, width - covered)
            padded = reduce(padded[..., :-shift], padded[..., shift:])
        return padded[..., :size]
    out = padded[..., :size].copy()
    for shift in range(1, width):
        reduce(out, padded[..., shift : shift + size], out=out)
    return out


def sliding_quantile(series: NDArray[_Value], width: int, quantile: float) -> NDArray[_Value]:
    """A centred running quantile of odd width along the last axis, mirrored at the ends."""
    windows = sliding_window_view(_mirrored(series, width // 2), width, axis=-1)
    return np.sort(windows)[..., round(quantile * (width - 1))]


def _mirrored(series: NDArray[_Value], reach: int) -> NDArray[_Value]:
    if series.shape[-1] < reach:
        return np.pad(series, [(0, 0)] * (series.ndim - 1) + [(reach, reach)], "symmetric")
    return np.concatenate(
        [series[..., :reach][..., ::-1], series, series[..., ::-1][..., :reach]], -1
    )


def _qrs_level(peak_uv: Float32Array) -> Float32Array:
    """A closing joins the beats' peaks, and an opening takes out what is large for under 5 s.

    Unlike an average, both keep a sudden change of amplitude where it is.
    """
    joined = sliding(np.maximum, peak_uv, LEVEL_CELLS)
    lowest = sliding(np.minimum, sliding(np.minimum, joined, LEVEL_CELLS), 2 * LEVEL_CELLS + 1)
    return sliding(np.maximum, lowest, 2 * LEVEL_CELLS + 1)


def _noise_level(amplitude_uv: Float32Array) -> Float32Array:
    """The mean of each cell's quietest tick, which a QRS complex seldom reaches."""
    quietest_uv: Float32Array = amplitude_uv.min(axis=2)
    return sliding(np.add, quietest_uv, NOISE_CELLS) * np.float32(2 / NOISE_CELLS)


@fast_kernel
def _tick_amplitudes(
    lead: Float32Array, tick: int, lag: int, whole: Float32Array, sharp: Float32Array
) -> None:
    """Root mean squares over three ticks, as (ticks of a cell, cells)."""
    cells = whole.shape[1]
    ticks = cells * CELL_TICKS
    power = np.zeros((2, (ticks + 2) * tick), np.float32)
    whole_power, sharp_power = power[0, tick + lag :], power[1, tick + lag :]
    middle, later = lead[lag:], lead[2 * lag :]
    for i in range(later.size):
        bend = middle[i] - np.float32(0.5) * (lead[i] + later[i])
        whole_power[i] = middle[i] * middle[i]
        sharp_power[i] = bend * bend
    sums = np.empty(ticks + 2, np.float32)
    smooth = np.empty(ticks, np.float32)
    scale = np.float32(0.25 / tick)
    for each in range(2):
        row = power[each]
        if tick == 4:  # a fixed stride vectorises
            for i in range(ticks + 2):
                sums[i] = row[4 * i] + row[4 * i + 1] + row[4 * i + 2] + row[4 * i + 3]
        else:
            for i in range(ticks + 2):
                sums[i] = 0
                for k in range(tick):
                    sums[i] += row[tick * i + k]
        for i in range(ticks):
            smooth[i] = np.sqrt(scale * (sums[i] + sums[i + 1] + sums[i + 1] + sums[i + 2]))
        out = sharp if each == SHARP else whole
        for cell in range(cells):
            for k in range(CELL_TICKS):
                out[k, cell] = smooth[CELL_TICKS * cell + k]


@fast_kernel
def _combine(
    amplitude_uv: Float32Array,
    level_uv: Float32Array,
    weight: Float32Array,
    mean: Float32Array,
    inverse_mean: Float32Array,
) -> None:
    for lead in range(amplitude_uv.shape[0]):
        for k in range(CELL_TICKS):
            for cell in range(amplitude_uv.shape[2]):
                size = min(amplitude_uv[lead, k, cell] / level_uv[lead, cell], np.float32(LARGEST))
                mean[k, cell] += weight[lead, cell] * size
                inverse_mean[k, cell] += weight[lead, cell] / (size + np.float32(0.05))
