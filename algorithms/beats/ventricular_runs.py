"""Keep a ventricular run from becoming the usual beat.

Templates follow the signal, so that neither a turn nor ischemia makes beats abnormal. They would
follow a run of ventricular beats too. A run is told by three things at once: it is wider than the
minutes around it, far from the shapes both before and after it, and either faster or much wider.
"""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Float32Array, FloatArray, IntArray
from .bands import runs
from .envelope import sliding, sliding_quantile
from .templates import TINY, Complexes

RUN_MISMATCH = 0.4  # turns and ischemia in the Long-Term ST records reach 0.3


class RunKind(NamedTuple):
    context_frames: int
    """A shape that lasts for more than 60 % of these is the usual one."""
    least_widening: float
    longest_interval: float
    """As a share of the interval beside the run."""


TACHYCARDIA = RunKind(31, 1.1, 0.92)
ESCAPE_RHYTHM = RunKind(75, 1.3, np.inf)


def template_sources(
    templates_uv: Float32Array, width: FloatArray, complexes: Complexes
) -> IntArray:
    """For each frame, the frame whose template it should use: its own, or one beside its run."""
    source = np.arange(len(templates_uv))
    counts = np.bincount(complexes.frame[1:], minlength=source.size)
    interval = np.bincount(complexes.frame[1:], np.diff(complexes.at), source.size) / counts.clip(1)
    for kind in (TACHYCARDIA, ESCAPE_RHYTHM):
        wide = width > kind.least_widening * sliding_quantile(width, kind.context_frames, 0.4)
        clear = np.flatnonzero(~sliding(np.maximum, wide, 3) & (counts > 1))
        for start, stop in runs(wide):
            # A template draws on three frames: the one next to a run holds some of it.
            run = np.arange(max(start - 1, 0), min(stop + 1, source.size))
            sides = np.append(clear[clear < start][-1:], clear[clear >= stop][:1])
            if sides.size:
                mismatch = np.array(
                    [_mismatch(templates_uv, complexes, run, side) for side in sides]
                )
                fast = interval[run] < kind.longest_interval * interval[sides].min()
                if (fast & (mismatch.min(axis=0) > RUN_MISMATCH)).sum() >= (stop - start) / 2:
                    source[run] = sides[np.abs(run - sides[:, None]).argmin(axis=0)]
    return source


def _mismatch(
    templates_uv: Float32Array, complexes: Complexes, frames: IntArray, other: int
) -> Float32Array:
    weight = complexes.weight[complexes.frame == other].mean(axis=0)
    shapes, shape = templates_uv[frames], templates_uv[other]
    energy = (shapes * shapes + shape * shape).sum(axis=2) @ weight + TINY
    mismatch: Float32Array = np.square(shapes - shape).sum(axis=2) @ weight / energy
    return mismatch
