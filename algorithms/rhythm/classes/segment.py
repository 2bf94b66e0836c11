"""Class the beats of a quarter of an hour, and keep the mean waveform of each shape."""

from typing import NamedTuple

import numpy as np

from ....core.arrays import ByteArray, Float32Array, FloatArray, IntArray
from ....core.vocabulary import BeatClass, BeatLabel
from . import model
from .noise import without_noise
from .outline import AFTER_S, BEFORE_S, LOWEST_RATE_HZ, Outline, outline
from .pacing import with_pacing
from .shapes import group_beats
from .waves import cut_waves, dot, windows

SEGMENT_S = 900.0
MARGIN_S = 20.0
TYPICAL_BEATS = 16  # the cleanest of a shape make its waveform
OUTLINED_BEATS = 5  # a smaller group is no rhythm
WAVEFORM_HZ = 250.0  # a faster signal is brought down to between this and twice it
P_WAVE, CLEAR_P_S = 0.6, 0.65  # after a shorter interval, the last T wave passes for a P wave
MOST_SHAPES, LONE_VENTRICULAR_MERIT = 24, 4
NO_SHAPE = -1


class Shape(NamedTuple):
    """The beats of one group and one class in a segment."""

    uv: np.ndarray
    """(leads, samples) from `BEFORE_S` before the fiducial point, as 16-bit floats."""
    example_s: float
    outline: Outline | None


class ClassedBeats(NamedTuple):
    beat_class: ByteArray
    shape: IntArray
    """For each beat its place in `shapes`, or `NO_SHAPE`."""
    shapes: list[Shape]


def segment_samples(n_samples: int, fs_hz: float) -> int:
    """Segments are of one length, so that the last has as much context as the others."""
    return -(-n_samples // max(round(n_samples / fs_hz / SEGMENT_S), 1))


def waveform_step(fs_hz: float) -> int:
    return max(int(fs_hz / WAVEFORM_HZ), 1)


def class_segment(
    samples: Float32Array,
    fs_hz: float,
    first: int,
    beat_s: FloatArray,
    label: ByteArray,
    own: slice,
    *,
    fitted: model.Model,
    has_pacemaker: bool = False,
) -> ClassedBeats:
    """The `own` ones of the beats in (leads, samples), which begins at sample `first`."""
    at, usual = beat_s * fs_hz - first, label == BeatLabel.NORMAL
    waves = cut_waves(samples, fs_hz, at, usual)
    groups = group_beats(waves, usual)
    evidence = model.gather_evidence(waves, groups, beat_s, label)
    odds = model.class_probabilities(evidence, fitted)
    cleanest = np.argsort(dot(waves.share, waves.unrest + waves.hiss), kind="stable")

    def typical(members: np.ndarray) -> tuple[IntArray, Float32Array]:
        beats = cleanest[members[cleanest]][:TYPICAL_BEATS]
        return beats, _beats_uv(samples, fs_hz, at[beats])

    outlines = {
        group: outline(typical(groups.of_beat == group)[1], fs_hz)
        for group in np.flatnonzero(groups.size >= OUTLINED_BEATS).tolist()
        if fs_hz >= LOWEST_RATE_HZ
    }
    led = np.isin(groups.of_beat, [g for g, each in outlines.items() if each.p_wave >= P_WAVE])
    conducted = (groups.of_beat == groups.conducted) | (led & (evidence.rr_s > CLEAR_P_S))
    if fs_hz < LOWEST_RATE_HZ:  # shapes are too coarse to overrule the first labels
        conducted |= label != BeatLabel.VENTRICULAR
    beat_class = model.decide(odds, conducted, label)
    beat_class = with_pacing(beat_class, waves, groups, outlines, evidence.rr_s, has_pacemaker)
    beat_class = without_noise(beat_class, odds.max(axis=1), waves, usual, evidence.rr_s)

    shape = np.full(at.size, NO_SHAPE)
    shapes: list[Shape] = []
    is_own = np.zeros(at.size, bool)
    is_own[own] = True
    for group, code in _kept_shapes(groups.of_beat[own], beat_class[own]):
        members = is_own & (groups.of_beat == group) & (beat_class == code)
        beats, beats_uv = typical(members)
        shape[members] = len(shapes)
        waveform_uv = _reduced(beats_uv.mean(axis=0), fs_hz)
        shapes.append(Shape(waveform_uv, float(beat_s[beats[0]]), outlines.get(group)))
    return ClassedBeats(beat_class[own], shape[own], shapes)


def _kept_shapes(group: IntArray, beat_class: ByteArray) -> list[tuple[int, int]]:
    """The group and class of each. A lone ectopic beat may recur; a lone normal one is noisy."""
    pairs, sizes = np.unique(group * len(BeatClass) + beat_class, return_counts=True)
    group, code = np.divmod(pairs, len(BeatClass))
    merit = np.where(code == BeatClass.V, LONE_VENTRICULAR_MERIT, 1) * sizes
    kept = np.argsort(-merit, kind="stable")[: np.clip((merit > 1).sum(), 1, MOST_SHAPES)]
    kept = np.union1d(kept, np.flatnonzero(code == BeatClass.S)[:1])
    return list(zip(group[kept].tolist(), code[kept].tolist(), strict=True))


def _beats_uv(samples: Float32Array, fs_hz: float, at: FloatArray) -> Float32Array:
    """(beats, leads, samples). Where a beat lacks a lead, the mean of the others stands in."""
    first = np.rint(at).astype(np.int64) - round(BEFORE_S * fs_hz)
    beats_uv = windows(samples, np.arange(len(samples)), first, round((BEFORE_S + AFTER_S) * fs_hz))
    whole = np.isfinite(beats_uv.sum(axis=2, keepdims=True))
    if whole.all():
        return beats_uv
    total_uv = np.where(whole, beats_uv, 0).sum(axis=0)
    return np.where(whole, beats_uv, total_uv / whole.sum(axis=0, dtype=np.float32).clip(1))


def _reduced(uv: Float32Array, fs_hz: float) -> np.ndarray:
    step = waveform_step(fs_hz)
    means_uv = uv[:, : uv.shape[1] // step * step].reshape(len(uv), -1, step).mean(axis=2)
    reduced: np.ndarray = means_uv.clip(-6e4, 6e4).astype(np.float16)
    return reduced
