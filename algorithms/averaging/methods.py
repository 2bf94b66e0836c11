"""One average of aligned beats, by any method.

Each takes (beats, samples) in any unit. A beat that holds a NaN or an infinity is left out, and
only the default mends short gaps first.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import FloatArray
from ..arguments import (
    as_real,
    require_between,
    require_choice,
    require_positive,
    require_samples_last,
)
from .student import student_of_residuals
from .wacfm import L1_L2, wacfm

Cost = Literal["l2", "l1", "l1_l2", "lp"]

DEFAULT_METHOD = "student"
# In units of the typical residual. A sample this far off has no weight, and its square is finite.
_MAX_RESIDUAL = 1e12
# A beat filled in further than this would look much quieter than it is.
_MAX_GAP_SHARE = 0.2


class WeightedAverage(NamedTuple):
    """An averaged beat, and how it was reached."""

    beat: FloatArray
    """(samples,), in the beats' unit."""
    weights: FloatArray
    """(beats,), summing to 1. For WACFM, the w of eq. 7. Otherwise each beat's share."""
    converged: bool
    """False where an iteration ran out of steps. The beat is then its last estimate."""


def weighted_average(beats: ArrayLike, *, method: str = DEFAULT_METHOD) -> WeightedAverage:
    """Average aligned (beats, samples) in any unit, as the pipeline's `average.method` would.

    The default, "student", gives each beat a noise level of its own, and each sample a weight that
    falls with its distance from the average in units of that level, as under Student's t noise.
    It fills a beat's gaps (NaN or infinity) with the other beats' median, if they are a fifth of it
    or less. A beat with more, or a flat line among real beats, is left out with a weight of 0.

    Parameters
    ----------
    beats
        Aligned beats as (beats, samples), in any unit.
    method
        A value of the setting `average.method`.

    Returns
    -------
    WeightedAverage
        The averaged beat, in the beats' unit, and each beat's weight.

    Examples
    --------
    >>> beats_uv = [[0, 100, 0], [2, 102, 2], [-2, 98, -2], [1, 99, -1], [500, 600, 500]]
    >>> average = weighted_average(beats_uv)
    >>> round(average.beat[1]), round(average.weights[-1], 2).item()
    (100, 0.0)
    """
    require_choice("method", method, tuple(METHODS))
    return METHODS[method](beats)


def wacfm_average(
    beats: ArrayLike,
    *,
    cost: Cost = "lp",
    p: float = 1.5,
    m: float = 2.0,
    knee: float | None = None,
    per_sample: bool = False,
) -> WeightedAverage:
    """Weighted averaging by criterion function minimisation (Pander, Przybyła and Czabański).

    `p` is the exponent of the "lp" cost, and `m` that of the weights. The paper leaves open what
    |z| is: here a beat's norm, or with `per_sample` each sample's own distance.

    Departures: eq. 14 has the exponent of eq. 7. The "l1_l2" cost turns from square to straight at
    |z| = `knee`, which is 1 in print, and here by default the quietest beat's typical |z|. A beat
    that makes up over a tenth of the average has its own pull on it discounted, or it would take
    all the weight.

    Parameters
    ----------
    beats
        Aligned beats as (beats, samples), in any unit. One with a NaN is left out.
    cost
        What a residual z costs: z², |z|, a blend of the two, or |z| to the power `p`.
    p
        From 1 to 2.
    m
        From 1.01 to 10.
    knee
        In the beats' unit.
    per_sample
        Whether each sample has a weight of its own.

    Returns
    -------
    WeightedAverage
        The averaged beat, in the beats' unit, and each beat's weight.

    Examples
    --------
    >>> beats_uv = [[0, 100, 0], [2, 102, 2], [-2, 98, -2], [1, 99, -1], [500, 600, 500]]
    >>> round(wacfm_average(beats_uv, cost="l1").beat[1], -1).item()
    100.0
    """
    require_choice("cost", cost, get_args(Cost))
    require_between("p", p, 1, 2)
    require_between("m", m, 1.01, 10)
    if knee is not None:
        require_positive("knee", knee)
    exponent = {"l2": 2.0, "l1": 1.0, "l1_l2": L1_L2, "lp": float(p)}[cost]

    def solve(residuals: FloatArray, unit: float) -> tuple[FloatArray, FloatArray, bool]:
        count, length = residuals.shape
        if knee is None:
            sizes = np.median(np.abs(residuals), axis=1)
            own_knee = float(sizes.min(where=sizes > 0, initial=1.0))
        else:  # the kernel takes a beat's root mean square for its norm
            own_knee = knee / unit / (1.0 if per_sample else math.sqrt(length))
        own_knee = min(max(own_knee, 1 / _MAX_RESIDUAL), _MAX_RESIDUAL)
        shift, weights = np.empty(length), np.empty(count)
        converged = wacfm(residuals, exponent, float(m), own_knee, bool(per_sample), shift, weights)
        return shift, weights, converged

    return _of_whole_beats(beats, partial(_about_median, solve=solve))


def trimmed_mean_average(beats: ArrayLike, *, trim: float = 0.25) -> WeightedAverage:
    """Each sample's mean over the beats, less the share `trim` of them at both ends together.

    Parameters
    ----------
    beats
        Aligned beats as (beats, samples), in any unit. One with a NaN is left out.
    trim
        From 0, which gives the mean, to 1, which gives the median.

    Returns
    -------
    WeightedAverage
        The averaged beat, in the beats' unit, and each beat's weight.

    Examples
    --------
    >>> trimmed_mean_average([[0], [2], [4], [90]], trim=0.5).beat.tolist()
    [3.0]
    """
    require_between("trim", trim, 0, 1)
    return _of_whole_beats(beats, partial(_trimmed_mean, trim=trim))


def mean_average(beats: ArrayLike) -> WeightedAverage:
    """Each sample's mean over the beats.

    Parameters
    ----------
    beats
        Aligned beats as (beats, samples), in any unit. One with a NaN is left out.

    Returns
    -------
    WeightedAverage
        The averaged beat, in the beats' unit, and each beat's weight.

    Examples
    --------
    >>> mean_average([[0, 100], [2, 104]]).beat.tolist()
    [1.0, 102.0]
    """
    return trimmed_mean_average(beats, trim=0)


def median_average(beats: ArrayLike) -> WeightedAverage:
    """Each sample's median over the beats.

    Parameters
    ----------
    beats
        Aligned beats as (beats, samples), in any unit. One with a NaN is left out.

    Returns
    -------
    WeightedAverage
        The averaged beat, in the beats' unit, and each beat's weight.

    Examples
    --------
    >>> median_average([[0, 100], [2, 104], [90, 900]]).beat.tolist()
    [2.0, 104.0]
    """
    return trimmed_mean_average(beats, trim=1)


def _student_average(beats: ArrayLike) -> WeightedAverage:
    rows = _as_rows(beats)
    gaps = ~np.isfinite(rows)
    rows[gaps] = np.nan
    mendable = gaps & (gaps.mean(axis=1, keepdims=True) <= _MAX_GAP_SHARE) & ~gaps.all(axis=0)
    columns = mendable.any(axis=0)
    if columns.any():
        medians = 2 * np.nanmedian(rows[:, columns] / 2, axis=0)
        rows[:, columns] = np.where(mendable[:, columns], medians, rows[:, columns])
    # Flat lines, as from a loose electrode, agree so well that they would outweigh real beats.
    low, high = rows.min(axis=1), rows.max(axis=1)
    flat, n_real = low == high, np.sum(low < high)
    if n_real > min(flat.sum(), 2):
        rows[flat] = np.nan
    return _of_whole_beats(
        rows, partial(_about_median, solve=lambda residuals, _: student_of_residuals(residuals))
    )


def _as_rows(beats: ArrayLike) -> FloatArray:
    rows = as_real("beats", beats).astype(np.float64)
    if rows.ndim != 2 or rows.size == 0:
        raise ValueError(f"beats must be (beats, samples), at least 1 of each, got {rows.shape}")
    require_samples_last("beats", rows.shape, "beats")
    return rows


def _of_whole_beats(
    beats: ArrayLike, average: Callable[[FloatArray], WeightedAverage]
) -> WeightedAverage:
    rows = _as_rows(beats)
    whole = np.isfinite(rows).all(axis=1)
    if not whole.any():
        raise ValueError("beats must hold one beat with no NaN or infinity, and each has one")
    result = average(rows[whole])
    weights = np.zeros(len(rows))
    weights[whole] = result.weights / result.weights.sum()
    return result._replace(weights=weights)


def _trimmed_mean(beats: FloatArray, trim: float) -> WeightedAverage:
    count = len(beats)
    cut = min(int(count * trim / 2), (count - 1) // 2)
    kept = np.sort(beats, axis=0)[cut : count - cut]
    shares = ((beats >= kept[0]) & (beats <= kept[-1])).mean(axis=1)
    # Halved, the sum can't overflow. Clipped, rounding can't move the mean of equal values.
    half_mean = np.clip((kept / (2 * len(kept))).sum(axis=0), kept[0] / 2, kept[-1] / 2)
    return WeightedAverage(2 * half_mean, shares, True)


def _about_median(
    beats: FloatArray, solve: Callable[[FloatArray, float], tuple[FloatArray, FloatArray, bool]]
) -> WeightedAverage:
    """Solve for the distances from the median beat, in units of a typical one: no unit is left."""
    centre = _trimmed_mean(beats, 1.0).beat
    half_residuals = beats / 2 - centre / 2  # halved, the difference can't overflow
    sizes = np.abs(half_residuals[half_residuals != 0])
    if not sizes.size:
        return WeightedAverage(centre, np.ones(len(beats)), True)
    half_unit = float(np.partition(sizes, sizes.size // 2)[sizes.size // 2])
    limit = _MAX_RESIDUAL * half_unit
    residuals = np.ascontiguousarray(np.clip(half_residuals, -limit, limit) / half_unit)
    shift, weights, converged = solve(residuals, 2 * half_unit)
    return WeightedAverage(2 * (centre / 2 + half_unit * shift), weights, converged)


METHODS: dict[str, Callable[[ArrayLike], WeightedAverage]] = {
    "student": _student_average,
    "mean": mean_average,
    "median": median_average,
    "trimmed_mean": trimmed_mean_average,
    **{f"wacfm_{cost}": partial(wacfm_average, cost=cost) for cost in get_args(Cost)},
    **{
        f"wacfm_{cost}_per_sample": partial(wacfm_average, cost=cost, per_sample=True)
        for cost in get_args(Cost)
        if cost != "l2"  # whose weights are the same either way
    },
}
