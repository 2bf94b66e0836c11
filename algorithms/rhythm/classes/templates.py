"""Merge the shapes of all segments into a recording's few templates."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from ....core.arrays import ByteArray, Float32Array, FloatArray, IntArray
from ....core.vocabulary import BeatClass
from .outline import BEFORE_S, LOWEST_RATE_HZ, outline
from .segment import NO_SHAPE, ClassedBeats, Shape, waveform_step

MOST_TEMPLATES = {
    BeatClass.N: 12,
    BeatClass.S: 6,
    BeatClass.V: 20,
    BeatClass.F: 4,
    BeatClass.P: 6,
    BeatClass.Q: 4,
}
"""Beside one of each class for the shapes that are left over."""
LEAST_BEATS = 5  # but for a ventricular one, a rarer shape gets no template of its own
ALIKE = 0.08  # a mismatch
COMPARED_S = np.arange(-14, 17) * 0.008
SHIFTS = range(-3, 4)  # in steps of `COMPARED_S`
MERGED_SHAPES = 32  # the commonest shapes of a template make its waveform


class Templates(NamedTuple):
    """By class, and within a class the commonest first."""

    of_beat: ByteArray
    beat_class: ByteArray
    uv: Float32Array
    """(templates, leads, samples)."""
    example_s: FloatArray
    qrs_ms: FloatArray
    mixed: np.ndarray


def join_segments(parts: Iterable[ClassedBeats]) -> ClassedBeats:
    classes, numbers = [np.empty(0, np.uint8)], [np.empty(0, np.int64)]
    shapes: list[Shape] = []
    for part in parts:
        classes.append(part.beat_class)
        numbers.append(np.where(part.shape == NO_SHAPE, NO_SHAPE, part.shape + len(shapes)))
        shapes += part.shapes
    return ClassedBeats(np.concatenate(classes), np.concatenate(numbers), shapes)


def waveform_clock(fs_hz: float) -> tuple[float, float]:
    """A waveform's sampling rate, and the time of its first sample from the fiducial point."""
    step = waveform_step(fs_hz)
    return fs_hz / step, ((step - 1) / 2 - round(BEFORE_S * fs_hz)) / fs_hz


class Likeness:
    """The QRS complexes of a recording's shapes, for comparing one with many."""

    def __init__(self, shapes: Sequence[Shape], fs_hz: float) -> None:
        band = _band(fs_hz, shapes[0].uv.shape[1])
        self._uv = np.array([each.uv.astype(np.float32) @ band for each in shapes])
        self._energy = np.square(self._uv).sum(axis=(1, 2)) + np.float32(1)
        power = np.square(np.diff(self._uv)).sum(axis=1) + 1e-6
        power /= power.sum(axis=1, keepdims=True)
        time_s = COMPARED_S[1:]
        self.spread = np.sqrt((power @ time_s**2 - (power @ time_s) ** 2).clip(1e-6))
        """A measure of each one's width that a T wave close by hardly moves."""

    def mismatch(self, one: int, others: IntArray) -> Float32Array:
        """0 where alike, 1 where unrelated."""
        place = np.add.outer(SHIFTS, np.arange(len(COMPARED_S))).clip(0, len(COMPARED_S) - 1)
        shifted = self._uv[one][:, place].transpose(1, 0, 2).reshape(len(place), -1)
        shared = (shifted @ self._uv[others].reshape(others.size, shifted.shape[1]).T).max(axis=0)
        apart: Float32Array = 1 - 2 * shared / (self._energy[one] + self._energy[others])
        return apart


def merge_shapes(
    classed: ClassedBeats, likeness: Likeness, beat_s: FloatArray, fs_hz: float
) -> Templates:
    """Within each class, the commonest shape that is left takes all that are like it."""
    of_beat = np.zeros(beat_s.size, np.uint8)
    rows: list[tuple[object, ...]] = []
    for beat_class, most in MOST_TEMPLATES.items():
        beats = np.flatnonzero(classed.beat_class == beat_class)
        shape = classed.shape[beats]
        count = np.bincount(shape[shape != NO_SHAPE], minlength=len(classed.shapes))
        left = np.argsort(-count, kind="stable")[: np.count_nonzero(count)]
        merged: list[IntArray] = []
        while left.size and len(merged) < most:
            alike = (likeness.mismatch(left[0], left) < ALIKE) | (left == left[0])
            merged.append(left[alike])
            left = left[~alike]
        merged.sort(key=lambda members: -count[members].sum())
        while beat_class != BeatClass.V and merged[1:] and count[merged[-1]].sum() < LEAST_BEATS:
            left = np.append(merged.pop(), left)
        for members in [*merged, np.append(left, NO_SHAPE)]:
            if (own := beats[np.isin(shape, members)]).size:
                of_beat[own] = len(rows)
                rows.append((beat_class, *_described(classed, members, count, beat_s[own], fs_hz)))
    return Templates(of_beat, *map(np.array, zip(*rows, strict=True)))


def _described(
    classed: ClassedBeats, members: IntArray, count: IntArray, beat_s: FloatArray, fs_hz: float
) -> tuple[Float32Array, float, float, bool]:
    mixed, members = members[-1] == NO_SHAPE, members[members != NO_SHAPE][:MERGED_SHAPES]
    if not members.size:
        return np.full(classed.shapes[0].uv.shape, np.nan, np.float32), beat_s[0], np.nan, True
    shapes_uv = np.array([classed.shapes[each].uv for each in members], np.float32)
    uv = np.average(shapes_uv, axis=0, weights=count[members]).astype(np.float32)
    # A shape's own example may since have been given another class.
    example_s = beat_s[np.abs(beat_s - classed.shapes[members[0]].example_s).argmin()]
    unmeasured = mixed or fs_hz < LOWEST_RATE_HZ
    qrs_ms = np.nan if unmeasured else outline(uv[None], waveform_clock(fs_hz)[0]).qrs_ms
    return uv, example_s, qrs_ms, mixed


@cache
def _band(fs_hz: float, size: int) -> Float32Array:
    """(samples, `COMPARED_S`): the QRS complex without its ST level."""
    rate_hz, start_s = waveform_clock(fs_hz)
    apart_s = (start_s + np.arange(size) / rate_hz)[:, None] - COMPARED_S
    fine, coarse = (
        np.exp(-0.5 * (apart_s / spread_s).clip(-6, 6) ** 2)
        for spread_s in (max(0.006, 0.5 / rate_hz), 0.045)
    )
    band: Float32Array = (fine / fine.sum(axis=0) - coarse / coarse.sum(axis=0)).astype(np.float32)
    return band
