"""Every wave that might be a beat, and the measures by which it is judged."""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Float32Array, FloatArray, IntArray
from ...core.kernel import fast_kernel, kernel
from .bands import Band
from .envelope import CELL_TICKS, SHARP, WHOLE, Envelope, sliding, sliding_quantile
from .templates import FRAME_CELLS, Templates

SEED_SIZE = 0.55  # of the QRS level
SEED_TICKS = 13  # a seed is the largest wave within 0.2 s either way
CANDIDATE_SIZE = 0.12
CANDIDATE_TICKS = 5
# The surroundings of a candidate, in ticks either way: its flanks, where its P or T wave would be
# or the beat whose P or T wave it is, and the beats before and after.
RINGS = np.array([2, 3, 4, 7, 11, 16, 28, 64])
LONG_FRAMES = 15
CENTRE_REACH_S = 0.11
CENTRE_STEPS = 4
# The features that are not rings: a candidate's own sizes, and its context.
GENERAL_FEATURES = np.r_[0:5, -7:0]
LOG_MATCH, LOG_NOISE, COHERENCE = 2, -7, -2


class Candidates(NamedTuple):
    at: FloatArray
    """In samples of the band."""
    features: Float32Array
    """(candidates, features), none of which depends on the unit or the number of leads."""


def seed_beats(band: Band, envelope: Envelope) -> FloatArray:
    """Plain large peaks: good enough to make templates from."""
    size = (envelope.amplitude[WHOLE] + 2 * envelope.amplitude[SHARP]) / 3
    ticks = _peaks(size, SEED_TICKS, SEED_SIZE)
    return centre_on_energy(band, envelope, (ticks + 0.5) * envelope.tick - 0.5)


def centre_on_energy(band: Band, envelope: Envelope, at: FloatArray) -> FloatArray:
    """Move each point to the centre of the energy near it, which needs no template."""
    centred = at.copy()
    # Leads differ in where their energy lies, so shares that flicker would shake the centre.
    cell, starts = envelope.cell_of(at), np.arange(0, envelope.weight.shape[2], FRAME_CELLS)
    share = np.add.reduceat(envelope.weight[WHOLE], starts, axis=1)[:, cell // FRAME_CELLS]
    weight = np.ascontiguousarray((share / np.square(envelope.level_uv[WHOLE][:, cell])).T)
    _centre(band.samples, weight, round(CENTRE_REACH_S * band.rate_hz), centred)
    return np.sort(centred)


def find_candidates(
    band: Band, envelope: Envelope, templates: Templates, match: Float32Array
) -> Candidates:
    best_match = match[:: envelope.tick].clip(0)
    for shift in range(1, envelope.tick):
        np.maximum(best_match, match[shift :: envelope.tick], out=best_match)
    traces = np.vstack([envelope.amplitude, best_match])
    size = traces.mean(axis=0)
    ticks = _peaks(size, CANDIDATE_TICKS, CANDIDATE_SIZE)
    own = sliding(np.maximum, np.vstack([traces, envelope.agreement]), 3)[:, ticks]
    around = np.zeros((len(traces), 2 * (RINGS.size - 1), ticks.size), np.float32)
    _ring_maxima(np.pad(traces, ((0, 0), (RINGS[-1], RINGS[-1]))), ticks, RINGS, around)
    around /= around + own[: len(traces), None] + np.float32(0.01)
    cell = ticks // CELL_TICKS
    features = np.vstack(
        [
            np.log(own + np.float32(0.05)),
            around.reshape(len(traces) * around.shape[1], -1),
            _context(envelope)[:, cell],
            templates.coherence[cell // FRAME_CELLS],
            templates.borrowed_coherence[cell // FRAME_CELLS],
        ]
    )
    at = (refine_peaks(size, ticks) + 0.5) * envelope.tick - 0.5
    inside = at < band.samples.shape[1]
    return Candidates(at[inside], features.T[inside])


def refine_peaks(series: Float32Array, peaks: IntArray) -> FloatArray:
    """The top of the parabola through each peak and its neighbours."""
    before, top, after = (series[(peaks + step).clip(0, series.size - 1)] for step in (-1, 0, 1))
    shift = 0.5 * (after - before) / np.maximum(2 * top - before - after, 1e-9)
    refined: FloatArray = peaks + shift.clip(-0.5, 0.5)
    return refined


def _peaks(size: Float32Array, width: int, least: float) -> IntArray:
    rising = np.diff(size, prepend=np.float32(0)) > 0
    return np.flatnonzero((size >= sliding(np.maximum, size, width)) & rising & (size > least))


def _context(envelope: Envelope) -> Float32Array:
    """(measures, cells): the noise, and the QRS level against that of the last and next minute."""
    level_uv, weight = envelope.level_uv, envelope.weight
    long_uv = sliding_quantile(level_uv[..., ::FRAME_CELLS], LONG_FRAMES, 0.5)
    long_uv = np.repeat(long_uv, FRAME_CELLS, axis=2)[..., : level_uv.shape[2]]
    noise = np.einsum("blc,blc->bc", weight, envelope.noise_uv / level_uv).clip(0.02, 2)
    growth = np.einsum("blc,blc->bc", weight, level_uv / long_uv).clip(0.05, 5)
    sharpness = np.einsum("lc,lc->c", weight[SHARP], level_uv[SHARP] / level_uv[WHOLE])
    context: Float32Array = np.log(np.vstack([noise, growth, sharpness]))
    return context


@kernel
def _ring_maxima(padded: Float32Array, ticks: IntArray, rings: IntArray, out: Float32Array) -> None:
    """The largest value of each trace in each ring, before and after each candidate."""
    for trace in range(len(padded)):
        for ring in range(rings.size - 1):
            near, far = rings[ring], rings[ring + 1]
            for each in range(ticks.size):
                centre = ticks[each] + rings[-1]
                earlier, later = padded[trace, centre - far + 1 :], padded[trace, centre + near :]
                before = after = np.float32(0)
                for i in range(far - near):
                    before, after = max(before, earlier[i]), max(after, later[i])
                out[trace, 2 * ring, each], out[trace, 2 * ring + 1, each] = before, after


@fast_kernel
def _centre(samples: Float32Array, weight: Float32Array, reach: int, at: FloatArray) -> None:
    span = reach + reach // 2  # the point may move this far, and still see all around it
    energy = np.empty(2 * span + 1, np.float32)
    for each in range(at.size):
        start = max(int(at[each]) - span, 0)
        size = min(energy.size, samples.shape[1] - start)
        for i in range(size):
            energy[i] = 0
        for lead in range(len(samples)):
            share, part = weight[each, lead], samples[lead, start:]
            for i in range(size):
                energy[i] += share * part[i] * part[i]
        for _ in range(CENTRE_STEPS):
            moment, total = 0.0, 1e-12
            for i in range(size):
                offset = start + i - at[each]
                far = offset * offset / (reach * reach)
                mass = energy[i] * max(1 - far * far, 0.0)
                moment, total = moment + mass * offset, total + mass
            at[each] += moment / total
