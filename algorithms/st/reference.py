"""The level from which the ST deviation is measured: it follows drift, and no episode.

A steady slope is set aside. Then the minutes of the surrounding hours vote for a resting level,
the restful ones with more weight. A second pass follows what is left, in calm stretches only.
"""

import numpy as np

from ...core.arrays import BoolArray, FloatArray
from ...core.spans import runs
from ..trends import bin_medians, bridge, neighbourhoods
from .danger import BOUND_UV
from .episodes import BRIDGED_S

BIN_S = 60.0
BINS_A_KNOT = 5

# Chosen on the Long-Term ST Database: see benchmarks/st_tuning.py.
REACH_S = 7200.0
FINE_REACH_S = 1800.0
CALM_UV = 30.0
QUANTILE = 0.65
"""Above the median, because most episodes are depressions."""

# A minute's weight falls by e for each of these: in heart rate, in distance from the
# isoelectric line, and in movement of the level.
RATE_SCALE_BPM = 20.0
LEVEL_SCALE_UV = 100.0
UNREST_SCALE_UV = 20.0
LEAST_LOG_WEIGHT = -50.0

END_S = 180.0
STEADY_UV = 40.0
OPENING_VOTE_S = 600.0
"""A steady opening counts as this much more time, so that a lasting change stays a deviation."""
BRACKET_VOTE_S = 900.0
"""So does each end where both agree: what leaves a level and comes back to it is the episode."""

QUICK_S = 600.0
"""A level that moves by `CALM_UV` within this time is not drifting."""
DRIFT_UV_PER_H = 100.0
SHORTEST_DRIFT_S = 5400.0
SHARED_BY = 0.65
"""A slope is drift if this share of the surrounding time has at least as steep a one."""
USUAL_S = 4 * 3600.0

PLAIN_EPISODE_UV, HIDDEN_S = 125.0, 30.0
"""A change is hidden if, for this long, less is left of it than makes an episode for certain."""


def track_reference(
    level_uv: FloatArray, heart_rate_bpm: FloatArray, *, window_s: float
) -> FloatArray:
    """The reference of (leads, windows) of levels, from which posture has been taken out."""
    per_bin = max(round(BIN_S / window_s), 1)
    bin_s = per_bin * window_s
    binned_uv = bin_medians(level_uv, per_bin)
    weight = _restfulness(binned_uv, bin_medians(heart_rate_bpm, per_bin))
    weight += _votes_of_the_ends(binned_uv, weight, bin_s)
    drift_uv = _steady_drift(binned_uv, bin_s)
    voted_uv = _running_quantile(binned_uv - drift_uv, weight, round(REACH_S / bin_s), QUANTILE)
    coarse_uv = _limit_drift(drift_uv + voted_uv, bin_s)
    rest_uv = binned_uv - coarse_uv
    calm = [_calm(*pair, bin_s) for pair in zip(binned_uv, rest_uv, strict=True)]
    fine_uv = _running_quantile(
        np.where(calm, rest_uv, 0), np.ones_like(weight), round(FINE_REACH_S / bin_s), QUANTILE
    )
    place = (np.arange(level_uv.shape[1]) + 0.5) / per_bin - 0.5
    return np.array([np.interp(place, np.arange(len(each)), each) for each in coarse_uv + fine_uv])


def bound_reference(
    level_uv: FloatArray,
    reference_uv: FloatArray,
    usual_uv: FloatArray,
    reported: BoolArray,
    *,
    window_s: float,
) -> FloatArray:
    """The reference, put back to the usual level wherever it hides a change past the bound.

    Steps and drift can add up to any size. The windows that a finding has `reported` are left as
    they are, so that an episode on top of a lasting change is still found.
    """
    moved_uv = level_uv - usual_uv
    shown_uv = np.sign(moved_uv) * (level_uv - reference_uv)
    hidden = (np.abs(moved_uv) >= BOUND_UV) & (shown_uv < PLAIN_EPISODE_UV) & ~reported
    bounded_uv = reference_uv.copy()
    for row in np.flatnonzero(hidden.any(axis=1)):
        size_uv = np.abs(bridge(moved_uv[row], round(BRIDGED_S / window_s)))
        for first, stop in runs((size_uv >= BOUND_UV / 2) & ~reported):
            if np.diff(runs(hidden[row, first:stop])).max(initial=0) * window_s >= HIDDEN_S:
                bounded_uv[row, first:stop] = usual_uv[row, first:stop]
    return bounded_uv


def _running_range(trend: FloatArray, reach: int) -> FloatArray:
    around = neighbourhoods(trend, reach, reach)
    spread: FloatArray = np.fmax.reduce(around, axis=-1) - np.fmin.reduce(around, axis=-1)
    return spread


def _size(leads_uv: FloatArray) -> FloatArray:
    """The norm over the leads. More than four count as four, since they repeat each other."""
    power: FloatArray = np.mean(np.nan_to_num(leads_uv) ** 2, axis=0)
    return np.sqrt(power * min(len(leads_uv), 4))


def _restfulness(level_uv: FloatArray, rate_bpm: FloatArray) -> FloatArray:
    """One weight a bin for all leads, so that they agree on which time is the episode."""
    level_uv = np.array([bridge(each) for each in level_uv])
    cost = np.nan_to_num(bridge(rate_bpm)) / RATE_SCALE_BPM + _size(level_uv) / LEVEL_SCALE_UV
    cost += _size(_running_range(level_uv, 1)) / UNREST_SCALE_UV
    weight: FloatArray = np.exp(np.maximum(cost.min() - cost, LEAST_LOG_WEIGHT))
    return weight


def _votes_of_the_ends(level_uv: FloatArray, weight: FloatArray, bin_s: float) -> FloatArray:
    count = round(END_S / bin_s)
    votes = np.zeros_like(weight)
    if len(weight) <= 2 * count:
        return votes
    opening_uv, closing_uv = level_uv[:, :count], level_uv[:, -count:]
    if _steady(np.hstack([opening_uv, closing_uv])):
        votes[:count] = votes[-count:] = np.percentile(weight, 75) * BRACKET_VOTE_S / END_S
    elif _steady(opening_uv):
        votes[:count] = weight[:count] * OPENING_VOTE_S / END_S
    return votes


def _steady(level_uv: FloatArray) -> bool:
    range_uv = np.ptp(level_uv, axis=1)
    return bool(np.fmax.reduce(range_uv) <= STEADY_UV)


def _steady_drift(level_uv: FloatArray, bin_s: float) -> FloatArray:
    """The sum of the slope that most of the surrounding hours share. Episodes are too brief."""
    lag, bins = round(QUICK_S / bin_s), level_uv.shape[1]
    if bins * bin_s < SHORTEST_DRIFT_S:
        return np.zeros_like(level_uv)
    around = neighbourhoods(level_uv, lag // 2, lag - lag // 2)
    slope_uv = (around[..., -1] - around[..., 0]) / lag
    reach = round(REACH_S / bin_s)
    low_uv, high_uv = (
        _running_quantile(slope_uv, np.ones(bins), reach, share)
        for share in (1 - SHARED_BY, SHARED_BY)
    )
    limit_uv = DRIFT_UV_PER_H * bin_s / 3600
    shared_uv = np.nan_to_num(np.clip(0, low_uv, high_uv))
    drift_uv: FloatArray = shared_uv.clip(-limit_uv, limit_uv).cumsum(axis=1)
    return drift_uv


def _running_quantile(
    level_uv: FloatArray, weight: FloatArray, reach: int, quantile: float
) -> FloatArray:
    """The weighted quantile of the bins within `reach`, found at knots and joined by lines."""
    bins = np.arange(level_uv.shape[1])
    knots, reach = np.union1d(bins[::BINS_A_KNOT], bins[-1:]), min(reach, len(bins))
    weights, rows = neighbourhoods(weight, reach, reach)[knots], np.arange(len(knots))
    found_uv = []
    for lead_uv in level_uv:
        around = neighbourhoods(lead_uv, reach, reach)[knots]
        order = np.argsort(around, axis=1)
        total = np.take_along_axis(np.where(np.isnan(around), 0, weights), order, 1).cumsum(axis=1)
        chosen = (total >= total[:, -1:] * quantile).argmax(axis=1)
        found_uv.append(np.interp(bins, knots, bridge(around[rows, order[rows, chosen]])))
    return np.array(found_uv)


def _calm(level_uv: FloatArray, rest_uv: FloatArray, bin_s: float) -> BoolArray:
    """The bins outside any excursion that the level entered or left quickly."""
    quick = _running_range(bridge(level_uv), round(QUICK_S / bin_s / 2)) > CALM_UV
    calm = ~np.isnan(level_uv)
    for first, stop in runs(np.abs(bridge(rest_uv)) > CALM_UV):
        if quick[first:stop].any():
            calm[first:stop] = False
    return calm


def _limit_drift(resting_uv: FloatArray, bin_s: float) -> FloatArray:
    """Follow each lead no faster than drift, unless it is on its way back to its usual level."""
    stride_uv = DRIFT_UV_PER_H * bin_s / 3600
    reference_uv = np.empty_like(resting_uv)
    last_uv = usual_uv = resting_uv[:, 0]
    for index, target_uv in enumerate(resting_uv.T):
        lowest_uv = np.minimum(last_uv - stride_uv, usual_uv)
        highest_uv = np.maximum(last_uv + stride_uv, usual_uv)
        reference_uv[:, index] = last_uv = np.minimum(np.maximum(target_uv, lowest_uv), highest_uv)
        usual_uv = usual_uv + (last_uv - usual_uv) * bin_s / USUAL_S
    return reference_uv
