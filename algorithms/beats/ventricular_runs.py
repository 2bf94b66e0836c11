"""Keep a ventricular run from becoming the usual beat.

Templates follow the signal, so that neither a turn nor ischemia makes beats abnormal. They would
follow a run of ventricular beats too. Width and shape can't tell it: a large ST elevation is as
wide and as strange, and calling that ventricular would hide the gravest alarm. But ischemia takes
several beats to come and keeps the rhythm, while a run changes shape and rate on one beat.
"""

import numpy as np

from ...core.arrays import Float32Array, FloatArray, IntArray
from .bands import runs
from .envelope import sliding, sliding_quantile
from .templates import TINY, Complexes

CONTEXT_FRAMES = 61  # a shape that lasts for more than 60 % of these 8 minutes is the usual one
LEAST_WIDENING = 1.1
RUN_MISMATCH = 0.3
USUAL_MISMATCH = 0.15
SWITCH_BEATS = 5  # compared on each side of a run's first beat
RATE_JUMP = 1.2


def template_sources(
    templates_uv: Float32Array, width: FloatArray, complexes: Complexes
) -> IntArray:
    """For each frame, the frame whose template it should use: its own, or one beside its run."""
    source = np.arange(len(templates_uv))
    first_beat = np.searchsorted(complexes.frame, np.arange(source.size + 1))
    wide = width > LEAST_WIDENING * sliding_quantile(width, CONTEXT_FRAMES, 0.4)
    clear = np.flatnonzero(~sliding(np.maximum, wide, 3) & (np.diff(first_beat) > 1))
    for start, stop in runs(wide):
        before, after = clear[clear < start][-1:], clear[clear >= stop][:1]
        # From each side into the run.
        ways = [
            (side, first_beat[side], first_beat[min(start + 2, stop + 1, source.size)], 1)
            for side in before
        ]
        ways += [
            (side, first_beat[side + 1] - 1, first_beat[max(stop - 2, start - 1, 0)] - 1, -1)
            for side in after
        ]
        if ways and all(
            _switches(complexes, templates_uv[side], np.arange(*way)) for side, *way in ways
        ):
            # A template draws on three frames: the one next to a run holds some of it.
            run = np.arange(max(start - 1, 0), min(stop + 1, source.size))
            sides = np.append(before, after)
            source[run] = sides[np.abs(run - sides[:, None]).argmin(axis=0)]
    return source


def _switches(complexes: Complexes, usual_uv: Float32Array, beats: IntArray) -> bool:
    """Whether these beats leave the usual shape and their rate at one stroke."""
    shape_uv, weight = complexes.shape_uv[beats], complexes.weight[beats]
    strange = _mismatch(shape_uv, usual_uv, weight)
    interval = np.abs(np.diff(complexes.at[beats]))
    for step in np.flatnonzero(_mismatch(shape_uv[1:], shape_uv[:-1], weight[1:]) > RUN_MISMATCH):
        if not 2 <= step < interval.size - 2:
            continue
        first, stop = max(step - SWITCH_BEATS, 0), step + 1 + SWITCH_BEATS
        jump = np.median(interval[first:step]) / (np.median(interval[step + 1 : stop]) + TINY)
        if (
            np.median(strange[first + 1 : step + 1]) < USUAL_MISMATCH
            and np.median(strange[step + 1 : stop]) > RUN_MISMATCH
            and not 1 / RATE_JUMP < jump < RATE_JUMP
        ):
            return True
    return False


def _mismatch(one_uv: Float32Array, other_uv: Float32Array, weight: Float32Array) -> Float32Array:
    """The squared distance over the summed energies: 0 where alike, 1 where unrelated."""
    apart = (np.square(one_uv - other_uv).sum(axis=-1) * weight).sum(axis=-1)
    energy = ((one_uv * one_uv + other_uv * other_uv).sum(axis=-1) * weight).sum(axis=-1)
    mismatch: Float32Array = apart / (energy + np.float32(TINY))
    return mismatch
