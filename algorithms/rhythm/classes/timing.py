"""What the model is told of each beat's timing. Intervals are compared as logarithms."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.ndimage import rank_filter

from ....core.arrays import BoolArray, Float32Array, FloatArray

RR_RANGE_S = (0.15, 4.0)
STEP = 0.18  # an interval this much longer ends a run of short ones
RUN_REACH = 24  # beats
SINUS_BEATS = 7
LARGEST_RATIO = 1.0

_Value = TypeVar("_Value", bound=np.generic)


def intervals_s(beat_s: FloatArray) -> FloatArray:
    """The interval before each beat. One that spans lost signal is taken for a usual one."""
    rr_s = np.diff(beat_s, prepend=-np.inf)
    known = rr_s < RR_RANGE_S[1]
    if not known.any():
        return np.ones(beat_s.size)
    usual_s = running_quantiles(rr_s[known], 9, (0.5,))[0]
    rr_s[~known] = np.interp(beat_s[~known], beat_s[known], usual_s)
    return rr_s.clip(*RR_RANGE_S)


def timing_features(rr_s: FloatArray) -> dict[str, Float32Array]:
    """From the intervals alone."""
    rr = np.log(rr_s, dtype=np.float32)
    before, after = shifted(rr, 1), shifted(rr, -1)
    cycle = np.log((rr_s + shifted(rr_s, -1)) / 2, dtype=np.float32)
    usual = running_quantiles(cycle, 9, (0.5,))[0]
    lower, middle, upper = running_quantiles(rr, 33, (0.25, 0.5, 0.85))
    calm, unrest = running_quantiles(np.abs(rr - before), 33, (0.25, 0.5))
    ratios = {
        "to the last interval": rr - before,
        "to the next interval": rr - after,
        "to the last but one": rr - shifted(rr, 2),
        "to the next but one": rr - shifted(rr, -2),
        "to the usual": rr - usual,
        "last to the usual": before - usual,
        "pause": cycle - usual,
        "to the short ones": rr - lower,
        "to the median": rr - middle,
        "to the long ones": rr - upper,
        "to the segment's median": rr - np.median(rr),
        "to the segment's long ones": rr - np.quantile(rr, 0.9),
    }
    features = {name: _squashed(ratio) for name, ratio in ratios.items()}
    for side, way in (("began", 1), ("ends", -1)):
        step, beats = _end_of_run(rr[::way])
        features[f"run {side} by"], features[f"run {side} in"] = step[::way], beats[::way]
    # Bigeminy and trigeminy repeat, as fibrillation does not.
    repeats = np.min([np.abs(rr - shifted(rr, lag)) for lag in (1, 2, 3)], axis=0)
    disorder = running_quantiles(repeats, 33, (0.5,))[0]
    cycles = np.min([np.abs(rr - shifted(rr, lag)) for lag in (-3, -2, 2, 3)], axis=0)
    return features | {
        "disorder": np.log(disorder + np.float32(0.01)),
        "coupling": np.log(cycles + np.float32(0.01)),
        "to both neighbours": _squashed(rr - np.minimum(before, after)),
        "interval": rr,
        "calm": np.log(calm + np.float32(0.01)),
        "irregularity": np.log(unrest + np.float32(0.01)),
        "early for the irregularity": np.arcsinh((rr - usual) / (calm + np.float32(0.01))),
    }


def sinus_features(rr_s: FloatArray, normal: BoolArray) -> dict[str, Float32Array]:
    """Against the sinus rhythm: the nearest intervals between two `normal` beats."""
    rr = np.log(rr_s, dtype=np.float32)
    sinus = np.flatnonzero(normal & shifted(normal, 1))
    if sinus.size < 3:
        sinus = np.arange(rr.size)
    level = running_quantiles(rr[sinus], SINUS_BEATS, (0.5,))[0]
    change = running_quantiles(np.abs(rr[sinus] - shifted(rr[sinus], 1)), 25, (0.7,))[0]
    following = np.searchsorted(sinus, np.arange(rr.size))
    last, reach = (following - 1).clip(0), SINUS_BEATS // 2
    earlier = level[(last - reach).clip(0)]
    later = level[(following + 1 + reach).clip(max=sinus.size - 1)]
    spread = change[last] + np.float32(0.01)
    return {
        "to the sinus before": _squashed(rr - earlier),
        "to the sinus after": _squashed(rr - later),
        "to the last sinus": _squashed(rr - rr[sinus[last]]),
        "next to the sinus": _squashed(shifted(rr, -1) - level[last]),
        "sinus irregularity": np.log(spread),
        "early for the sinus": np.arcsinh((rr - level[last]) / spread),
    }


def shifted(values: NDArray[_Value], by: int) -> NDArray[_Value]:
    """For each beat, the value of the one `by` beats earlier. The ends are held."""
    return values.take(np.arange(len(values)) - by, mode="clip")


def running_quantiles(
    values: NDArray[_Value], width: int, quantiles: Sequence[float]
) -> list[NDArray[_Value]]:
    """Centred, of odd width, and mirrored at the ends."""
    reach = width // 2
    mirrored: np.ndarray
    if values.size > reach:
        mirrored = np.concatenate([values[reach - 1 :: -1], values, values[: -reach - 1 : -1]])
    else:
        mirrored = np.pad(values, reach, "symmetric")
    own = slice(reach, reach + values.size)
    return [rank_filter(mirrored, round(each * (width - 1)), width)[own] for each in quantiles]


def _end_of_run(rr: Float32Array) -> tuple[Float32Array, Float32Array]:
    """Back to the nearest much longer interval: how abruptly the rate rose there, and how far.

    A run of premature beats begins at one stroke, where a sinus rhythm quickens by degrees.
    """
    past = sliding_window_view(np.append(np.full(RUN_REACH, rr[0]), rr), RUN_REACH + 1)[:, ::-1]
    back = (past > rr[:, None] + np.float32(STEP)).argmax(axis=1)
    rows = np.arange(rr.size)
    step = past[rows, back] - past[rows, (back - 1).clip(0)]
    return _squashed(step), np.log(np.where(back > 0, back, 2 * RUN_REACH), dtype=np.float32)


def _squashed(ratio: Float32Array) -> Float32Array:
    """Fine where a few per cent matter, and bounded."""
    squashed: Float32Array = np.arcsinh(8 * ratio.clip(-LARGEST_RATIO, LARGEST_RATIO))
    return squashed
