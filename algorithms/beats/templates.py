"""The usual QRS complex of each *frame* (about 8 s), and how well the signal matches it."""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Float32Array, FloatArray, IntArray
from ...core.kernel import fast_kernel
from .bands import TAPS_AT_ONCE, Band, correlate
from .envelope import LARGEST, SHARP, Envelope, lead_weights, sharp_lag, sliding

FRAME_CELLS = 32
WINDOW_S = 0.2
REFINEMENTS = 2
SPOILT_COHERENCE = 0.6
BORROWING_COST, COST_A_FRAME = 0.2, 0.01  # in coherence
TINY = 1e-12


class Complexes(NamedTuple):
    """The signal around some beats."""

    at: FloatArray
    """(beats,), in samples of the band, rising."""
    frame: IntArray
    shape_uv: Float32Array
    """(beats, leads, window)."""
    weight: Float32Array
    """(beats, leads): the lead's share over its squared QRS level."""


class Templates(NamedTuple):
    shape_uv: Float32Array
    """(frames, leads, window); 0 where a frame and its neighbours have no beat."""
    coherence: Float32Array
    """(frames,): how alike the frame's beats are, from 0 to 1."""
    borrowed_coherence: Float32Array
    """(frames,): the same for the template that is in use, which may be another frame's."""


def cut_complexes(band: Band, envelope: Envelope, at: FloatArray) -> Complexes:
    """Windows centred on `at`, interpolated between the samples."""
    width = TAPS_AT_ONCE * round(WINDOW_S * band.rate_hz / TAPS_AT_ONCE)
    shape_uv = np.zeros((at.size, len(band.samples), width), np.float32)
    _interpolate(band.samples, at - width // 2, shape_uv)
    return Complexes(at, envelope.cell_of(at) // FRAME_CELLS, shape_uv, envelope.weights_at(at))


def usual_shapes(complexes: Complexes, envelope: Envelope) -> Templates:
    """The commonest shape among the beats of each frame and the two beside it.

    Early beats get a small vote, so in bigeminy and in short runs the sinus beat wins.
    """
    beats, leads, width = complexes.shape_uv.shape
    frames = -(-envelope.weight.shape[2] // FRAME_CELLS)
    shape_uv, coherence = np.zeros((frames, leads, width), np.float32), np.zeros(frames, np.float32)
    if beats:
        edges = np.searchsorted(complexes.frame, np.arange(-1, frames + 2))
        prior = _on_time(complexes.at)
        _seek_modes(complexes.shape_uv, complexes.weight, prior, edges, shape_uv, coherence)
    return Templates(shape_uv, coherence, coherence)


def borrowed_in_noise(templates: Templates) -> Templates:
    """Where noise has spoilt a frame's template, take that of a much more coherent frame nearby."""
    frames, own = np.arange(len(templates.coherence)), templates.coherence
    distance = np.abs(frames[:, None] - frames)
    donor = (own - BORROWING_COST * (distance > 0) - COST_A_FRAME * distance).argmax(axis=1)
    donor = np.where(own < SPOILT_COHERENCE, donor, frames)
    return Templates(templates.shape_uv[donor], own, own[donor])


def matched_filter(band: Band, envelope: Envelope, templates: Templates) -> Float32Array:
    """(samples,): the size of the frame's template in the signal; 1 at a usual beat."""
    shape_uv, lag = templates.shape_uv, sharp_lag(band)
    width = shape_uv.shape[2]
    # Noise grows towards low frequencies. The template's second difference whitens it.
    taps = (shape_uv.reshape(-1, width) @ _whitening(width, lag)).reshape(shape_uv.shape)
    gain = np.einsum("flw,flw->fl", taps, shape_uv).clip(0) + np.float32(1)
    taps /= gain[..., None]
    cells = envelope.weight.shape[2]
    size_uv = np.repeat(np.sqrt(gain.T * np.float32(2 / width)), FRAME_CELLS, axis=1)[:, :cells]
    level_uv = np.minimum(envelope.level_uv[SHARP], size_uv)
    weight = lead_weights(level_uv, envelope.noise_uv[SHARP])
    match = np.zeros(cells * envelope.cell, np.float32)
    _match(band.samples, taps, weight, envelope.cell, match)
    return match


def _whitening(width: int, lag: int) -> Float32Array:
    taper = np.diag(np.hanning(width + 1)[:-1] ** 0.5)
    bend = np.eye(width) - (np.eye(width, k=lag) + np.eye(width, k=-lag)) / 2
    matrix: Float32Array = (taper @ bend @ taper).astype(np.float32)
    return matrix


def _on_time(at: FloatArray) -> Float32Array:
    """1 for a beat that is not early, falling to 0.1 for one that is a quarter early."""
    if at.size < 3:
        return np.ones(at.size, np.float32)
    interval = np.diff(at, prepend=2 * at[0] - at[1]).astype(np.float32) + np.float32(1)
    usual = np.exp(sliding(np.add, np.log(interval), 17) / 17)
    vote: Float32Array = np.minimum(interval / usual, 1) ** 8
    return vote


@fast_kernel
def _interpolate(samples: Float32Array, first: FloatArray, out: Float32Array) -> None:
    """Cubic Lagrange interpolation. What lies outside the signal stays as it is."""
    for beat in range(first.size):
        whole = int(np.floor(first[beat]))
        t = first[beat] - whole
        a, b = np.float32(-t * (t - 1) * (t - 2) / 6), np.float32((t * t - 1) * (t - 2) / 2)
        c, d = np.float32(-t * (t + 1) * (t - 2) / 2), np.float32(t * (t * t - 1) / 6)
        start, stop = max(1 - whole, 0), min(out.shape[2], samples.shape[1] - whole - 2)
        for lead in range(samples.shape[0]):
            part, row = samples[lead, whole + start - 1 :], out[beat, lead, start:]
            for i in range(stop - start):
                row[i] = a * part[i] + b * part[i + 1] + c * part[i + 2] + d * part[i + 3]


@fast_kernel
def _seek_modes(
    shape_uv: Float32Array,
    weight: Float32Array,
    prior: Float32Array,
    edges: IntArray,
    templates: Float32Array,
    coherence: Float32Array,
) -> None:
    """Mean shift on the unit sphere: each beat votes by its likeness to the last mean."""
    beats, leads, width = shape_uv.shape
    size = leads * width
    unit = np.empty((beats, size), np.float32)
    for beat in range(beats):
        row = unit[beat]
        for lead in range(leads):
            scale, part = np.sqrt(weight[beat, lead]), row[lead * width :]
            for i in range(width):
                part[i] = scale * shape_uv[beat, lead, i]
        scale = np.float32(1 / np.sqrt(_dot(row, row) + TINY))
        for i in range(size):
            row[i] *= scale
    vote, mean = np.empty(beats, np.float32), np.empty(size, np.float32)
    for frame in range(len(templates)):
        first, stop = edges[frame], edges[frame + 3]
        for beat in range(first, stop):
            vote[beat] = prior[beat]
        for _ in range(REFINEMENTS):
            for i in range(size):
                mean[i] = 0
            for beat in range(first, stop):
                share = vote[beat]
                for i in range(size):
                    mean[i] += share * unit[beat, i]
            norm = np.sqrt(_dot(mean, mean) + TINY)
            alike, priors = 0.0, 1.0  # the 1 keeps a lone beat from being coherent with itself
            for beat in range(first, stop):
                likeness = max(_dot(mean, unit[beat]) / norm, 0.0)
                vote[beat] = prior[beat] * likeness**8
                alike += prior[beat] * likeness**4
                priors += prior[beat]
            coherence[frame] = alike / priors
        for lead in range(leads):
            total = TINY * TINY
            for beat in range(first, stop):
                total += vote[beat] * weight[beat, lead]
            for beat in range(first, stop):
                share = np.float32(vote[beat] * weight[beat, lead] / total)
                for i in range(width):
                    templates[frame, lead, i] += share * shape_uv[beat, lead, i]


@fast_kernel
def _dot(one: Float32Array, other: Float32Array) -> np.float32:
    total = np.float32(0)
    for i in range(one.size):
        total += one[i] * other[i]
    return total


@fast_kernel
def _match(
    samples: Float32Array, taps: Float32Array, weight: Float32Array, cell: int, match: Float32Array
) -> None:
    frames, leads, width = taps.shape
    span, half = FRAME_CELLS * cell, width // 2
    output = np.empty(span, np.float32)
    largest = np.float32(LARGEST)
    for frame in range(frames):
        origin = frame * span
        start, stop = max(origin, half), min(origin + span, samples.shape[1] - half)
        if stop <= start:
            continue
        for lead in range(leads):
            for i in range(span):
                output[i] = 0
            inner = output[start - origin : stop - origin]
            correlate(samples[lead, start - half :], taps[frame, lead], inner)
            for first in range(origin, stop, cell):
                share = weight[lead, first // cell]
                part, total = output[first - origin :], match[first:]
                for i in range(cell):
                    total[i] += share * max(min(part[i], largest), -largest)
