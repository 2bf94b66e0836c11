"""The level from which the ST deviation is measured: it follows drift, and no episode."""

import numpy as np

from ...core.arrays import FloatArray
from .trends import bridge, median, neighbourhoods

BIN_S = 60.0
REACH_S = 7200.0
RATE_SCALE_BPM = 20.0
LEVEL_SCALE_UV = 100.0
UNREST_SCALE_UV = 20.0
PAST = 1.0
Q = 0.65
DRIFT_UV_PER_H = 60.0
USUAL_S = 4 * 3600.0


def track_reference(
    level_uv: FloatArray, heart_rate_bpm: FloatArray, *, window_s: float
) -> FloatArray:
    """The reference of (leads, windows) of levels, from which posture has been taken out."""
    per_bin = max(round(BIN_S / window_s), 1)
    bin_s = per_bin * window_s
    binned_uv = _bin_medians(level_uv, per_bin)
    rate_bpm = np.nan_to_num(bridge(_bin_medians(heart_rate_bpm, per_bin)))
    resting_uv = [
        bridge(_resting_level(each, rate_bpm, round(REACH_S / bin_s))) for each in binned_uv
    ]
    limited_uv = _limit_drift(np.array(resting_uv), bin_s)
    place = (np.arange(level_uv.shape[1]) + 0.5) / per_bin - 0.5
    return np.array([np.interp(place, np.arange(len(each)), each) for each in limited_uv])


def _bin_medians(trend: FloatArray, per_bin: int) -> FloatArray:
    return median(neighbourhoods(trend, 0, per_bin - 1)[..., ::per_bin, :])


def _resting_level(level_uv: FloatArray, rate_bpm: FloatArray, reach: int) -> FloatArray:
    unrest = np.nan_to_num(np.ptp(neighbourhoods(level_uv, 1, 1), axis=-1), nan=UNREST_SCALE_UV)
    weight = np.exp(
        -rate_bpm / RATE_SCALE_BPM - np.abs(level_uv) / LEVEL_SCALE_UV - unrest / UNREST_SCALE_UV
    )
    around = neighbourhoods(level_uv, reach, reach)
    order = np.argsort(around, axis=1)
    weights = np.nan_to_num(neighbourhoods(weight, reach, reach))
    weights[:, :reach] *= PAST
    total = np.take_along_axis(weights, order, axis=1).cumsum(axis=1)
    middle = (total >= total[:, -1:] * Q).argmax(axis=1)
    rows = np.arange(len(order))
    resting_uv: FloatArray = around[rows, order[rows, middle]]
    return resting_uv


def _limit_drift(resting_uv: FloatArray, bin_s: float) -> FloatArray:
    """Follow each lead no faster than drift, unless it is on its way back to its usual level."""
    stride_uv = DRIFT_UV_PER_H * bin_s / 3600
    reference_uv = np.empty_like(resting_uv)
    last_uv = usual_uv = resting_uv[:, 0]
    for index, target_uv in enumerate(resting_uv.T):
        lowest_uv = np.minimum(last_uv - stride_uv, usual_uv)
        highest_uv = np.maximum(last_uv + stride_uv, usual_uv)
        reference_uv[:, index] = last_uv = np.clip(target_uv, lowest_uv, highest_uv)
        usual_uv = usual_uv + (last_uv - usual_uv) * bin_s / USUAL_S
    return reference_uv
