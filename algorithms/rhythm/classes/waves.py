"""Each beat's P wave, QRS complex and T wave, on one time grid whatever the sampling rate."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ....core.arrays import BoolArray, Float32Array, FloatArray, IntArray
from .timing import running_quantiles

# Times from the fiducial point. Noise is sampled where no QRS complex is, even at 200 bpm.
QRS_S = np.arange(-15, 17) * 0.008
P_S = np.arange(-18, -3) * 0.016
T_S = np.arange(4, 13) * 0.028
NOISE_S = np.r_[-0.18:-0.125:0.012, 0.15:0.205:0.012]
BEFORE_S, AFTER_S = 0.34, 0.40
WHOLE_S = 0.08
PHASE_S = 0.002  # beats are aligned at least this well
MOST_LEADS = 3
SAMPLED_BEATS = 24  # from which the leads are chosen
FLOOR_UV = 5.0  # no recorder is quieter
CLEAN = 0.12  # noise, as a share of the QRS: a lead gains nothing by being cleaner
NEIGHBOURS = 5
TINY = np.float32(1e-9)

_QRS, _P, _T, _NOISE = (
    slice(*pair)
    for pair in sliding_window_view(np.cumsum([0, *map(len, (QRS_S, P_S, T_S, NOISE_S))]), 2)
)


class Waves(NamedTuple):
    """The beats of a segment, in up to three leads. A lead that a beat lacks is 0."""

    uv: Float32Array
    """(beats, leads, samples): the QRS complex above 4 Hz, then the P wave, then the T wave."""
    share: Float32Array
    """(beats, leads): the trust in each lead, summing to 1."""
    unrest: Float32Array
    """(beats, leads): how far a beat is from the likest of its neighbours, as a share of a QRS."""
    hiss: Float32Array
    """(beats, leads): muscle noise beside the QRS complex, as a share of it."""
    level: Float32Array
    """(beats, leads): the energy of the QRS complexes nearby."""

    @property
    def weight(self) -> Float32Array:
        return self.share / self.level


def qrs(uv: Float32Array) -> Float32Array:
    return uv[..., _QRS]


def p_wave(uv: Float32Array) -> Float32Array:
    return uv[..., _P]


def t_wave(uv: Float32Array) -> Float32Array:
    return uv[..., _T]


def dot(one: Float32Array, other: Float32Array) -> Float32Array:
    """Along the last axis."""
    product: Float32Array = np.einsum("...i,...i->...", one, other)
    return product


def cut_waves(samples: Float32Array, fs_hz: float, at: FloatArray, usual: BoolArray) -> Waves:
    """The beats at samples `at` of (leads, samples). The `usual` ones decide which leads to use."""
    cut = _cut(samples, _best_leads(samples, fs_hz, at[usual] if usual.any() else at), fs_hz, at)
    uv, hiss_uv = cut[..., : _NOISE.start], cut[..., _NOISE]
    own = dot(qrs(uv), qrs(uv))
    floor = np.float32(len(QRS_S) * FLOOR_UV**2)
    level = _running_median(own) + floor
    unrest = (_from_likest_neighbour(uv) + floor) / level
    hiss = dot(hiss_uv, hiss_uv) * np.float32(len(QRS_S) / len(NOISE_S)) / level
    noise = _running_median(unrest) + hiss + np.float32(CLEAN**2)
    trust = (own > 0) / (noise * np.sqrt(noise)) + TINY
    return Waves(
        uv, trust / trust.sum(axis=1, keepdims=True), np.sqrt(unrest), np.sqrt(hiss), level
    )


def windows(samples: Float32Array, rows: IntArray, first: IntArray, size: int) -> Float32Array:
    """(windows, rows, size), from each `first` sample on. The signal's ends are held."""
    if samples.shape[1] < size:
        samples = np.pad(samples, ((0, 0), (0, size)), "edge")
    inside = first.clip(0, samples.shape[1] - size)
    cut: Float32Array = sliding_window_view(samples, size, axis=1)[rows, inside[:, None]]
    for each in np.flatnonzero(inside != first):
        cut[each] = samples[
            rows[:, None], (first[each] + np.arange(size)).clip(0, samples.shape[1] - 1)
        ]
    return cut


def _cut(samples: Float32Array, rows: IntArray, fs_hz: float, at: FloatArray) -> Float32Array:
    filters = _filters(fs_hz)
    phases, size, outputs = filters.shape
    first, phase = np.divmod(np.rint(at * phases).astype(np.int64), phases)
    cut = np.empty((at.size, rows.size, outputs), np.float32)
    for each in range(phases):
        own = phase == each
        raw = windows(samples, rows, first[own] - round(BEFORE_S * fs_hz), size)
        raw = _with_edges_held(raw, fs_hz)
        cut[own] = (raw.reshape(-1, size) @ filters[each]).reshape(-1, rows.size, outputs)
    cut[~np.isfinite(cut[..., 0])] = 0
    return cut


def _with_edges_held(raw: Float32Array, fs_hz: float) -> Float32Array:
    """Beside a gap, a beat keeps its QRS complex if that is whole."""
    broken = np.isnan(raw[..., 0] + raw[..., -1])
    if broken.any():
        first, last = (round((BEFORE_S + each_s) * fs_hz) for each_s in (-WHOLE_S, WHOLE_S))
        part = raw[broken]
        held = part[:, np.arange(part.shape[1]).clip(first, last)]
        raw[broken] = np.where(np.isnan(part), held, part)
    return raw


@cache
def _filters(fs_hz: float) -> Float32Array:
    """(phases, samples, outputs): smoothing, resampling and the removal of drift, in one matrix."""
    phases = int(np.ceil(1 / (fs_hz * PHASE_S)))
    steps = np.arange(-round(BEFORE_S * fs_hz), round(AFTER_S * fs_hz) + 1)

    def matrix(time_s: FloatArray) -> FloatArray:
        def smooth(at_s: np.ndarray, spread_s: float) -> FloatArray:
            bell = np.exp(-0.5 * ((time_s[:, None] - at_s) / max(spread_s, 0.5 / fs_hz)) ** 2)
            bell[bell < 1e-6] = 0  # a processor is slow on subnormal numbers
            weights: FloatArray = bell / bell.sum(axis=0)
            return weights

        line = np.vander(P_S, 2)
        return np.hstack(
            [
                smooth(QRS_S, 0.006) - smooth(QRS_S, 0.045),
                smooth(P_S, 0.01) @ (np.eye(len(P_S)) - line @ np.linalg.pinv(line)),
                (smooth(T_S, 0.014) - smooth(np.array([-0.1]), 0.012)) / 2,
                smooth(NOISE_S, 0.004) - smooth(NOISE_S, 0.014),
            ]
        )

    return np.array([matrix((steps - each / phases) / fs_hz) for each in range(phases)], np.float32)


def _best_leads(samples: Float32Array, fs_hz: float, at: FloatArray) -> IntArray:
    """Clean leads that differ from one another."""
    rows = np.arange(len(samples))
    if rows.size <= MOST_LEADS:
        return rows
    uv = qrs(_cut(samples, rows, fs_hz, at[:: at.size // SAMPLED_BEATS + 1]))
    mean_uv = uv.mean(axis=0)
    energy = dot(mean_uv, mean_uv) + TINY
    noise = (dot(uv - mean_uv, uv - mean_uv).mean(axis=0) + len(QRS_S) * FLOOR_UV**2) / energy
    likeness = np.square(mean_uv @ mean_uv.T) / np.outer(energy, energy)
    merit, chosen = 1 / (noise + CLEAN**2), []
    for _ in range(MOST_LEADS):
        chosen.append(best := merit.argmax())
        merit = merit * (1 - 0.8 * likeness[best])
        merit[best] = 0
    return np.unique(chosen)


def _from_likest_neighbour(uv: Float32Array) -> Float32Array:
    """A shape that repeats, as in a run or in bigeminy, is no noise."""
    energy = dot(uv, uv)
    least = energy.copy()
    for lag in (1, 2):
        apart = energy[lag:] + energy[:-lag] - 2 * dot(uv[lag:], uv[:-lag])
        np.minimum(least[lag:], apart, out=least[lag:])
        np.minimum(least[:-lag], apart, out=least[:-lag])
    return least.clip(0)


def _running_median(values: Float32Array) -> Float32Array:
    return np.column_stack([running_quantiles(lead, NEIGHBOURS, (0.5,))[0] for lead in values.T])
