"""Put each beat's fiducial point at the middle of its QRS complex, to a fraction of a sample."""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Float32Array, FloatArray, IntArray
from ...core.kernel import fast_kernel
from .bands import Band
from .candidates import centre_on_energy, refine_peaks
from .envelope import WHOLE, Envelope
from .templates import FRAME_CELLS, TINY, Complexes, cut_complexes

SNAP_S = 0.05
SNAP_MATCH = 0.35  # a beat that holds less of the template has a shape of its own
MISFIT = 0.1
FLOOR = 0.15  # of the steepest slope: what lies below is the PQ or ST segment, or ringing
SPOILT_NOISE = 0.6  # of the QRS level


class Fit(NamedTuple):
    """Each beat against the template that suits it best. Arrays are (beats, leads)."""

    frame: IntArray
    """(beats,): the template's."""
    shift: Float32Array
    """(beats,): how many samples the beat lies after the template."""
    beat_energy: Float32Array
    product: Float32Array
    template_energy: Float32Array


def snap_to_match(
    band: Band, envelope: Envelope, match: Float32Array, at: FloatArray
) -> FloatArray:
    """Move each beat to the matched filter's peak; one of another shape, to its energy's centre."""
    reach = round(SNAP_S * band.rate_hz)
    around = (np.rint(at).astype(np.int64)[:, None] + np.arange(-reach, reach + 1)).clip(
        0, match.size - 1
    )
    peaks = around[np.arange(at.size), match[around].argmax(axis=1)]
    snapped, unlike = refine_peaks(match, peaks), match[peaks] < SNAP_MATCH
    snapped[unlike] = centre_on_energy(band, envelope, at[unlike])
    return np.sort(snapped)


def fit_templates(complexes: Complexes, templates_uv: Float32Array) -> Fit:
    """Try the templates of a beat's frame and of the four around it, so a turn costs no beat."""
    beats, leads, width = complexes.shape_uv.shape
    taper = np.hanning(width + 1)[:-1].astype(np.float32) ** np.float32(0.5)
    slope_uv = _slope(templates_uv)
    fit = Fit(
        complexes.frame.copy(),
        np.zeros(beats, np.float32),
        *np.zeros((3, beats, leads), np.float32),
    )
    _fit(complexes.shape_uv * taper, complexes.weight, templates_uv * taper, slope_uv * taper, *fit)
    return fit


def mismatch(complexes: Complexes, fit: Fit) -> Float32Array:
    """A beat's squared distance from its template, over their summed energies.

    0 where they are alike, and 1 where they are unrelated.
    """
    energy = np.einsum("bl,bl->b", complexes.weight, fit.beat_energy + fit.template_energy)
    shared = np.einsum("bl,bl->b", complexes.weight, fit.product)
    apart: Float32Array = 1 - 2 * shared / (energy + np.float32(TINY))
    return apart


def recentre_misfits(
    band: Band, envelope: Envelope, complexes: Complexes, templates_uv: Float32Array
) -> Fit:
    """Fit every beat, after moving in place those that a template of another shape pulled aside."""
    fit = fit_templates(complexes, templates_uv)
    first = mismatch(complexes, fit)
    poor = np.flatnonzero(first > MISFIT)
    others = cut_complexes(band, envelope, centre_on_energy(band, envelope, complexes.at[poor]))
    refit = fit_templates(others, templates_uv)
    better = mismatch(others, refit) < first[poor].clip(max=2 * MISFIT) / 2
    olds: tuple[np.ndarray, ...] = (complexes.at, complexes.shape_uv, *fit)
    news: tuple[np.ndarray, ...] = (others.at, others.shape_uv, *refit)
    for old, new in zip(olds, news, strict=True):
        old[poor[better]] = new[better]
    return fit


def middle_and_width(
    templates_uv: Float32Array, envelope: Envelope
) -> tuple[FloatArray, FloatArray]:
    """The mean and the spread in time of each template's slope, in samples from its centre.

    A mean moves smoothly as the R wave shrinks and the S wave grows, where a peak would jump.
    """
    noise = envelope.noise_uv[WHOLE] / envelope.level_uv[WHOLE]
    starts = np.arange(0, noise.shape[1], FRAME_CELLS)
    sound = np.add.reduceat(1 / (1 + np.square(np.square(noise / SPOILT_NOISE))), starts, axis=1)
    slope_uv = _slope(templates_uv)
    speed = np.sqrt(np.einsum("lf,flw->fw", sound, slope_uv * slope_uv))
    mass = (speed - FLOOR * speed.max(axis=1, keepdims=True)).clip(0) + TINY
    mass /= mass.sum(axis=1, keepdims=True)
    offset = np.arange(mass.shape[1]) - mass.shape[1] // 2.0
    middle = mass @ offset
    return middle, np.sqrt((mass @ offset**2 - middle**2).clip(0))


def _slope(shape_uv: Float32Array) -> Float32Array:
    """The derivative by the five-point rule, which holds to a quarter of the sampling rate."""
    width = shape_uv.shape[2]
    rule = (8 * np.eye(width, k=-1) - np.eye(width, k=-2)) / 12
    rule = rule - rule.T
    rule[:, :2] = rule[:, -2:] = 0
    slope_uv: Float32Array = (shape_uv.reshape(-1, width) @ rule.astype(np.float32)).reshape(
        shape_uv.shape
    )
    return slope_uv


@fast_kernel
def _fit(
    shape_uv: Float32Array,
    weight: Float32Array,
    templates: Float32Array,
    slopes: Float32Array,
    frame: IntArray,
    shift: Float32Array,
    beat_energy: Float32Array,
    product: Float32Array,
    template_energy: Float32Array,
) -> None:
    beats, leads, width = shape_uv.shape
    for beat in range(beats):
        own, least = frame[beat], np.inf
        for other in range(max(own - 2, 0), min(own + 3, len(templates))):
            distance = 0.0
            for lead in range(leads):
                total = np.float32(0)
                for i in range(width):
                    apart = shape_uv[beat, lead, i] - templates[other, lead, i]
                    total += apart * apart
                distance += weight[beat, lead] * total
            if other != own:
                distance *= 1.5  # or noise would toss beats between templates
            if distance < least:
                frame[beat], least = other, distance
        best, along, steepness = frame[beat], 0.0, TINY
        for lead in range(leads):
            xx = xt = tt = xs = ss = np.float32(0)
            for i in range(width):
                x, t, s = shape_uv[beat, lead, i], templates[best, lead, i], slopes[best, lead, i]
                xx, xt, tt, xs, ss = (
                    xx + x * x,
                    xt + x * t,
                    tt + t * t,
                    xs + (t - x) * s,
                    ss + s * s,
                )
            beat_energy[beat, lead], product[beat, lead], template_energy[beat, lead] = xx, xt, tt
            along += weight[beat, lead] * xs
            steepness += weight[beat, lead] * ss
        shift[beat] = max(min(along / steepness, 1.0), -1.0)  # one Gauss-Newton step
