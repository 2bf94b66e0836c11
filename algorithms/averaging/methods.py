"""One average of aligned beats, by any method."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import FloatArray
from ..arguments import as_real, require_between, require_choice, require_positive
from .student import student_average
from .wacfm import L1_L2, wacfm

DEFAULT_METHOD = "student"
METHODS = (
    "student",
    "mean",
    "median",
    "trimmed_mean",
    "wacfm_l2",
    "wacfm_l1",
    "wacfm_l1_l2",
    "wacfm_lp",
    "wacfm_l1_per_sample",
    "wacfm_l1_l2_per_sample",
    "wacfm_lp_per_sample",
)
# In units of the typical residual. A sample this far off has no weight, and its square is finite.
_MAX_RESIDUAL = 1e12


class WeightedAverage(NamedTuple):
    beat: FloatArray
    """(samples,), in the beats' unit."""
    weights: FloatArray
    """(beats,), summing to 1. For WACFM, the w of eq. 7. Otherwise each beat's share."""
    converged: bool
    """False where an iteration ran out of steps. The beat is then its last estimate."""


def weighted_average(
    beats: ArrayLike,
    *,
    method: str = DEFAULT_METHOD,
    p: float = 1.5,
    m: float = 2.0,
    knee: float | None = None,
    trim: float = 0.25,
) -> WeightedAverage:
    """Average aligned (beats, samples) in any unit. A beat with a NaN in it is left out.

    - "student" gives each beat a noise level of its own, and each sample a weight that falls with
      its distance from the average in units of that level, as under Student's t noise.
    - "wacfm_l2", "wacfm_l1", "wacfm_l1_l2" and "wacfm_lp" (exponent `p`) are the methods of Pander,
      Przybyła and Czabański, with weighting exponent `m` and |z| read as a beat's norm. With
      "_per_sample" after the name, |z| is read sample by sample.
    - "mean", "median", and "trimmed_mean", which drops `trim` of the beats, both ends together.

    Departures from the paper: eq. 14 has the exponent of eq. 7. The L1-L2 cost turns from square to
    straight at |z| = `knee`, which is 1 in print, and here by default the typical |z|. The beat
    nearest the average counts as at least half as far as the next, or it could take all the weight.
    """
    require_choice("method", method, METHODS)
    require_between("p", p, 1, 2)
    require_between("m", m, 1.01, 10)
    require_between("trim", trim, 0, 1)
    if knee is not None:
        require_positive("knee", knee)
    rows = as_real("beats", beats).astype(np.float64)
    if rows.ndim != 2 or rows.size == 0:
        raise ValueError(f"beats must be (beats, samples), at least 1 of each, got {rows.shape}")
    whole = np.isfinite(rows).all(axis=1)
    if not whole.any():
        raise ValueError(
            "beats must hold one beat with no NaN or infinity, and none is free of them"
        )

    trims = {"mean": 0.0, "median": 1.0, "trimmed_mean": trim}
    if method in trims:
        average = _trimmed_mean(rows[whole], trims[method])
    else:
        average = _iterate(rows[whole], method, p, m, knee)
    weights = np.zeros(len(rows))
    weights[whole] = average.weights / average.weights.sum()
    return average._replace(weights=weights)


def _trimmed_mean(beats: FloatArray, trim: float) -> WeightedAverage:
    count = len(beats)
    cut = min(int(count * trim / 2), (count - 1) // 2)
    if cut == 0:
        return WeightedAverage((beats / count).sum(axis=0), np.ones(count), True)
    kept = np.sort(beats, axis=0)[cut : count - cut]
    shares = ((beats >= kept[0]) & (beats <= kept[-1])).mean(axis=1)
    return WeightedAverage((kept / len(kept)).sum(axis=0), shares, True)


def _iterate(
    beats: FloatArray, method: str, p: float, m: float, knee: float | None
) -> WeightedAverage:
    """Work on the distances from the median beat, in units of a typical one: no unit is left."""
    centre = _trimmed_mean(beats, 1.0).beat
    half_residuals = beats / 2 - centre / 2  # halved, the difference can't overflow
    sizes = np.abs(half_residuals[half_residuals != 0])
    if not sizes.size:
        return WeightedAverage(centre, np.ones(len(beats)), True)
    half_unit = float(np.partition(sizes, sizes.size // 2)[sizes.size // 2])
    limit = _MAX_RESIDUAL * half_unit
    residuals = np.ascontiguousarray(np.clip(half_residuals, -limit, limit) / half_unit)

    if method == "student":
        shift, weights, converged = student_average(residuals)
    else:
        cost = method.removeprefix("wacfm_").removesuffix("_per_sample")
        exponent = {"l2": 2.0, "l1": 1.0, "l1_l2": L1_L2, "lp": float(p)}[cost]
        per_sample = method.endswith("_per_sample")
        # The kernel takes a beat's root mean square for its norm.
        norm = 1.0 if per_sample else math.sqrt(len(centre))
        own_knee = 1.0 if knee is None else knee / (2 * half_unit * norm)
        own_knee = min(max(own_knee, 1 / _MAX_RESIDUAL), _MAX_RESIDUAL)
        shift, weights = np.empty(len(centre)), np.empty(len(beats))
        converged = wacfm(residuals, exponent, float(m), own_knee, per_sample, shift, weights)
    return WeightedAverage(2 * (centre / 2 + half_unit * shift), weights, converged)
