"""How far an averaged beat can be trusted, judged from the scatter of the beats about it."""

import math
from functools import lru_cache

import numpy as np

from ...core.arrays import BoolArray, Float32Array, IntArray
from ...core.kernel import kernel
from ..lanes import LANES, load, spread, total

# From the fiducial point. Only the noise is measured here, so typical places are near enough.
# The PQ and ST spans are as long as those that the ST level is read over.
_PQ_S, _QRS_S, _ST_S, _ST_T_S = (-0.08, -0.06), (-0.06, 0.06), (0.11, 0.13), (0.08, 0.24)
# Over this lag a QRS changes much, and baseline wander little.
_SLOPE_LAG_S = 0.02
# The power of an average's QRS slopes over what its noise alone would give: 1 where a lead is off.
_MIN_QRS_POWER = 2.5


def judge_averages(
    beats: Float32Array,
    edges: IntArray,
    weights: Float32Array,
    averages: Float32Array,
    fs_hz: float,
    fiducial_index: int,
) -> tuple[Float32Array, BoolArray]:
    """The standard error of each average's ST level, and whether it shows a QRS above its noise.

    Average k was made from rows `edges[k]` to `edges[k + 1]` of `beats`, with `weights`. Rows are
    a whole number of lanes wide.
    """
    shares = _span_shares(fs_hz, fiducial_index, beats.shape[1])
    lag = max(round(_SLOPE_LAG_S * fs_hz), 1)
    errors, powers = np.empty((2, len(averages)), np.float32)
    _judge(beats, edges, weights, averages, *shares, lag, errors, powers)
    return errors, powers > _MIN_QRS_POWER


@lru_cache(maxsize=16)
def _span_shares(
    fs_hz: float, fiducial_index: int, width: int
) -> tuple[Float32Array, Float32Array, Float32Array]:
    """Weights for a beat's samples that give its ST level, its ST-T mean and its QRS mean."""

    def mean_over(span_s: tuple[float, float]) -> Float32Array:
        first, last = (fiducial_index + round(time_s * fs_hz) for time_s in span_s)
        shares = np.zeros(width, np.float32)
        shares[first : last + 1] = 1 / (last + 1 - first)
        return shares

    return mean_over(_ST_S) - mean_over(_PQ_S), mean_over(_ST_T_S), mean_over(_QRS_S)


@kernel
def _judge(
    beats: Float32Array,
    edges: IntArray,
    weights: Float32Array,
    averages: Float32Array,
    st_level: Float32Array,
    st_t: Float32Array,
    qrs: Float32Array,
    lag: int,
    errors: Float32Array,
    powers: Float32Array,
) -> None:
    width = beats.shape[1]
    for k in range(len(averages)):
        scatter = floor = 0.0
        slope_noise, slope_power = spread(0), spread(0)
        for i in range(edges[k], edges[k + 1]):
            # The jackknife: how far the average would move without this beat, for each µV.
            leverage = weights[i] / max(1 - weights[i], 1e-3)
            level, size = spread(0), spread(0)
            for column in range(0, width, LANES):
                residual = load(beats, i * width + column) - load(averages, k * width + column)
                level += residual * load(st_level, column)
                size += abs(residual) * load(st_t, column)
            for column in range(lag, width - LANES + 1, LANES):
                at, own = k * width + column, i * width + column
                slope = load(averages, at) - load(averages, at - lag)
                residual = (load(beats, own) - load(beats, own - lag) - slope) * leverage
                slope_noise += residual * residual * load(qrs, column)
                slope_power += slope * slope * load(qrs, column) * weights[i]
            scatter += (leverage * total(level)) ** 2
            floor += (weights[i] * total(size)) ** 2
        # A few levels can agree by chance. The residuals of the whole ST-T segment seldom do.
        errors[k] = math.sqrt(max(scatter, floor)) if edges[k + 1] > edges[k] else np.nan
        powers[k] = total(slope_power) / total(slope_noise)
