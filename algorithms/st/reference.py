"""The level from which the ST deviation is measured: it follows posture and drift, and no episode.

With posture taken out, the minutes of the surrounding hours vote for a resting level, the restful
ones with more weight. The bound has the last word.
"""

from collections.abc import Sequence

import numpy as np

from ...core.arrays import BoolArray, FloatArray
from ...core.spans import runs
from ..trends import bin_medians, bridge, median, neighbourhoods
from ..verdicts.model import Model
from .danger import BOUND_UV, usual_level
from .episodes import BRIDGED_S
from .posture import Beats, Posture, follow_posture

BIN_S = 60.0
BINS_A_KNOT = 5
REACH_S = 7200.0
QUANTILE = 0.65
"""Above the median, because most episodes are depressions."""
RATE_SCALE_BPM, LEVEL_SCALE_UV, UNREST_SCALE_UV = 15.0, 100.0, 20.0
"""A minute's weight falls by e for each: heart rate, distance from zero, and movement."""
STEADY_UV = 40.0
"""A level within this of another is the same level."""
END_S, END_VOTE_S = 180.0, 900.0
LONG_OPENING_S = 600.0
DRIFT_UV_PER_H = 100.0
PLAIN_EPISODE_UV, HIDDEN_S = 125.0, 30.0
"""A change is hidden if, for this long, less is left of it than makes an episode for certain."""


def find_reference(
    beats: Beats,
    turns_s: Sequence[float],
    reported: BoolArray,
    *,
    model: Model,
    max_step_uv: float,
) -> tuple[Posture, FloatArray]:
    """The posture, and the (leads, windows) of the reference, of which it is a part."""
    level_uv, window_s = beats.level_uv, beats.window_s
    posture = follow_posture(beats, turns_s, model=model, max_step_uv=min(max_step_uv, BOUND_UV))
    resting_uv = track_drift(level_uv - posture.offset_uv, beats.heart_rate_bpm, window_s=window_s)
    reference_uv = resting_uv + posture.offset_uv
    expected_uv = usual_level(level_uv - posture.axis_uv, window_s=window_s) + posture.axis_uv
    bounded_uv = bound_reference(level_uv, reference_uv, expected_uv, reported, window_s=window_s)
    posture.offset_uv[:] = np.where(bounded_uv == reference_uv, posture.offset_uv, posture.axis_uv)
    return posture, bounded_uv


def track_drift(level_uv: FloatArray, heart_rate_bpm: FloatArray, *, window_s: float) -> FloatArray:
    """The resting level of (leads, windows) of levels, from which posture has been taken out."""
    per_bin = max(round(BIN_S / window_s), 1)
    bin_s = per_bin * window_s
    binned_uv = bin_medians(level_uv, per_bin)
    weight = _votes(binned_uv, bin_medians(heart_rate_bpm, per_bin), bin_s)
    reach = round(REACH_S / bin_s)
    drift_uv = _steady_drift(binned_uv, reach, bin_s)
    voted_uv = drift_uv + _running_quantile(binned_uv - drift_uv, weight, reach)
    resting_uv = _limit_drift(binned_uv, voted_uv, bin_s)
    # A second vote, of the nearest half hour, follows what lies close to the first result.
    near_uv = np.where(np.abs(binned_uv - resting_uv) < STEADY_UV, binned_uv - resting_uv, 0)
    resting_uv += _running_quantile(near_uv, np.ones_like(weight), reach // 4)
    place = (np.arange(level_uv.shape[1]) + 0.5) / per_bin - 0.5
    return np.array([np.interp(place, np.arange(len(each)), each) for each in resting_uv])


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


def _size(leads_uv: FloatArray) -> FloatArray:
    """The norm over the leads. More than four count as four, since they repeat each other."""
    power: FloatArray = np.mean(np.nan_to_num(leads_uv) ** 2, axis=0)
    return np.sqrt(power * min(len(leads_uv), 4))


def _votes(level_uv: FloatArray, rate_bpm: FloatArray, bin_s: float) -> FloatArray:
    """One weight a bin for all leads, so that they agree on which time is the episode.

    A steady opening gets extra votes, so that a lasting change stays a deviation. So do both ends
    where they agree: what leaves a level and comes back to it is the episode.
    """
    whole_uv = np.array([bridge(each) for each in level_uv])
    cost = np.nan_to_num(bridge(rate_bpm)) / RATE_SCALE_BPM + _size(whole_uv) / LEVEL_SCALE_UV
    around_uv = neighbourhoods(whole_uv, 1, 1)
    cost += _size(np.fmax.reduce(around_uv, -1) - np.fmin.reduce(around_uv, -1)) / UNREST_SCALE_UV
    weight: FloatArray = np.exp(np.maximum(cost.min() - cost, -50))
    count = max(round(END_S / bin_s), 1)
    ends = np.r_[:count, -count:0]
    if len(weight) <= 2 * count:
        return weight
    if _steady(level_uv[:, ends]):
        weight[ends] += np.percentile(weight, 75) * END_VOTE_S / END_S
    elif _steady(level_uv[:, :count]):
        weight[:count] *= END_VOTE_S / END_S
    return weight


def _steady_drift(level_uv: FloatArray, reach: int, bin_s: float) -> FloatArray:
    """The sum of the slope that most of the surrounding hours share. Episodes are too brief."""
    bins = level_uv.shape[1]
    if bins < 0.75 * reach:
        return np.zeros_like(level_uv)
    around_uv = neighbourhoods(level_uv, BINS_A_KNOT, BINS_A_KNOT)
    slope_uv = (around_uv[..., -1] - around_uv[..., 0]) / (2 * BINS_A_KNOT)
    low_uv, high_uv = (
        _running_quantile(slope_uv, np.ones(bins), reach, each) for each in (1 - QUANTILE, QUANTILE)
    )
    drift_uv: FloatArray = np.nan_to_num(np.clip(0, low_uv, high_uv)).cumsum(axis=1)
    return drift_uv


def _running_quantile(
    level_uv: FloatArray, weight: FloatArray, reach: int, quantile: float = QUANTILE
) -> FloatArray:
    """The weighted quantile of the bins within `reach`, found at knots and joined by lines."""
    bins = np.arange(level_uv.shape[1])
    knots, reach = np.union1d(bins[::BINS_A_KNOT], bins[-1:]), min(reach, len(bins))
    weights, rows = neighbourhoods(weight, reach, reach)[knots], np.arange(len(knots))
    found_uv = []
    for lead_uv in level_uv:
        around = neighbourhoods(lead_uv, reach, reach)[knots]
        missing = np.isnan(around)
        order = np.argsort(np.where(missing, np.inf, around), axis=1)  # NaN makes NumPy slow
        total = np.take_along_axis(np.where(missing, 0, weights), order, 1).cumsum(axis=1)
        chosen = (total >= total[:, -1:] * quantile).argmax(axis=1)
        found_uv.append(np.interp(bins, knots, bridge(around[rows, order[rows, chosen]])))
    return np.array(found_uv)


def _start(level_uv: FloatArray, voted_uv: FloatArray, bin_s: float) -> FloatArray:
    """A long and steady opening that is nearer to the isoelectric line overrules the vote."""
    opening_uv = level_uv[:, : max(round(LONG_OPENING_S / bin_s), 1)]
    both_uv = np.column_stack([median(opening_uv), voted_uv])
    if _steady(opening_uv) and _size(both_uv).argmin() == 0:
        return np.where(np.isnan(both_uv[:, 0]), voted_uv, both_uv[:, 0])
    return voted_uv


def _steady(level_uv: FloatArray) -> bool:
    return bool(np.fmax.reduce(np.ptp(level_uv, axis=1)) <= STEADY_UV)


def _limit_drift(level_uv: FloatArray, voted_uv: FloatArray, bin_s: float) -> FloatArray:
    """Follow the vote no faster than drift, unless it is on its way back to its recent level.

    The vote looks ahead. It is followed only as far as the level has come, or the reference would
    meet a lasting change halfway.
    """
    stride_uv = DRIFT_UV_PER_H * bin_s / 3600
    reference_uv = np.empty_like(voted_uv)
    last_uv = recent_uv = _start(level_uv, voted_uv[:, 0], bin_s)
    for index, (now_uv, target_uv) in enumerate(zip(level_uv.T, voted_uv.T, strict=True)):
        lowest_uv = np.fmax(np.minimum(last_uv - stride_uv, recent_uv), np.minimum(now_uv, last_uv))
        highest_uv = np.fmin(
            np.maximum(last_uv + stride_uv, recent_uv), np.maximum(now_uv, last_uv)
        )
        reference_uv[:, index] = last_uv = np.minimum(np.maximum(target_uv, lowest_uv), highest_uv)
        recent_uv = recent_uv + (last_uv - recent_uv) * bin_s / (2 * REACH_S)
    return reference_uv
