"""Keep a ventricular run from becoming the usual beat.

Templates follow the signal, so that neither a turn nor ischemia makes beats abnormal. They would
follow a run of ventricular beats too. Width and strangeness can't tell it: a large ST elevation
has both, and calling that ventricular would hide the gravest alarm. But ischemia takes several
beats to come. A run changes shape on one beat, and either the rate changes with it, or the new
shape is that of the patient's own ectopic beats.
"""

from typing import NamedTuple

import numpy as np

from ...core.arrays import BoolArray, Float32Array, FloatArray, IntArray
from ...core.spans import runs
from .envelope import sliding, sliding_quantile
from .templates import TINY, Complexes

CONTEXT_FRAMES = 61  # a shape that lasts for more than 60 % of these 8 minutes is the usual one
LEAST_WIDENING = 1.1
# Mismatches. An ST elevation of 1 mV that comes within 10 s moves by under 0.1 from beat to beat.
ALIKE, UNLIKE = 0.1, 0.2
SWITCH_BEATS = 5  # compared on each side of a run's first beat
RATE_JUMP = 1.2
LEAST_ECTOPIC_BEATS = 2


class _Switch(NamedTuple):
    of_shape: bool
    of_rate: bool
    """On the same beat."""


def template_sources(
    templates_uv: Float32Array, width: FloatArray, complexes: Complexes
) -> IntArray:
    """For each frame, the frame whose template it should use: its own, or one beside its run."""
    source = np.arange(len(templates_uv))
    first_beat = np.searchsorted(complexes.frame, np.arange(source.size + 1))
    wide = width > LEAST_WIDENING * sliding_quantile(width, CONTEXT_FRAMES, 0.4)
    is_clear = ~sliding(np.maximum, wide, 3) & (np.diff(first_beat) > 1)
    clear = np.flatnonzero(is_clear)
    for start, stop in runs(wide):
        sides = np.append(clear[clear < start][-1:], clear[clear >= stop][:1])
        own = slice(first_beat[start], first_beat[stop])
        if not sides.size or own.start == own.stop:
            continue
        weight, run_uv = complexes.weight[own].mean(axis=0), templates_uv[start:stop]
        apart = _mismatch(run_uv, templates_uv[sides, None], weight).min(axis=0)
        if np.median(apart) < UNLIKE:
            continue
        switches = [
            _switch(complexes, templates_uv[side], _way_in(first_beat, side, start, stop))
            for side in sides
        ]
        if all(each.of_rate for each in switches) or (
            all(each.of_shape for each in switches)
            and _seen_as_ectopic(run_uv[len(run_uv) // 2], complexes, templates_uv, is_clear)
        ):
            # A template draws on three frames: the one next to a run holds some of it.
            run = np.arange(max(start - 1, 0), min(stop + 1, source.size))
            source[run] = sides[np.abs(run - sides[:, None]).argmin(axis=0)]
    return source


def _way_in(first_beat: IntArray, side: int, start: int, stop: int) -> IntArray:
    """The beats from a frame beside a run to three frames into it, in that order."""
    if side < start:
        return np.arange(first_beat[side], first_beat[min(start + 3, stop)])
    return np.arange(first_beat[max(stop - 3, start)], first_beat[side + 1])[::-1]


def _switch(complexes: Complexes, usual_uv: Float32Array, beats: IntArray) -> _Switch:
    """Whether these beats leave the usual shape at one stroke."""
    shape_uv, weight = complexes.shape_uv[beats], complexes.weight[beats]
    strange = _mismatch(shape_uv, usual_uv, weight)
    interval = np.abs(np.diff(complexes.at[beats])) + TINY
    sudden = _mismatch(shape_uv[1:], shape_uv[:-1], weight[1:]) > UNLIKE
    jumps = []
    for step in np.flatnonzero(sudden[2:-2]) + 2:
        before = slice(max(step - SWITCH_BEATS, 0), step)
        after = slice(step + 1, step + 1 + SWITCH_BEATS)
        if np.median(strange[1:][before]) < ALIKE and np.median(strange[after]) > UNLIKE:
            jumps.append(np.median(interval[before]) / np.median(interval[after]))
    return _Switch(bool(jumps), any(max(jump, 1 / jump) > RATE_JUMP for jump in jumps))


def _seen_as_ectopic(
    shape_uv: Float32Array, complexes: Complexes, templates_uv: Float32Array, is_clear: BoolArray
) -> bool:
    """Whether single beats of this shape occur among the usual ones."""
    like = _mismatch(complexes.shape_uv, shape_uv, complexes.weight) < ALIKE
    beats = np.flatnonzero(like & is_clear[complexes.frame])
    usual_uv = templates_uv[complexes.frame[beats]]
    odd = _mismatch(complexes.shape_uv[beats], usual_uv, complexes.weight[beats]) > UNLIKE
    return bool(odd.sum() >= LEAST_ECTOPIC_BEATS)


def _mismatch(one_uv: Float32Array, other_uv: Float32Array, weight: Float32Array) -> Float32Array:
    """The squared distance over the summed energies: 0 where alike, 1 where unrelated."""
    apart = (np.square(one_uv - other_uv).sum(axis=-1) * weight).sum(axis=-1)
    energy = ((one_uv * one_uv + other_uv * other_uv).sum(axis=-1) * weight).sum(axis=-1)
    mismatch: Float32Array = apart / (energy + np.float32(TINY))
    return mismatch
