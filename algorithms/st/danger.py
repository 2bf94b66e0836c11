"""The safety net: plain tests of the measured ST level.

The reference, turns, noise and the fitted models have no say here, so none of them can hide
what these tests find.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.arrays import BoolArray, FloatArray
from ...core.spans import runs, union
from ..trends import bin_medians, bridge, median, running_median

BOUND_UV = 200.0
"""No change this large is put down to posture, drift or noise. The axis shifts that were
annotated in the Long-Term ST Database move the level by 30 to 130 µV."""

# At J + 80 ms, which lies higher than the J point of the guidelines. Of 134 normal ECGs in
# PTB-XL, 2 % exceed 395 µV in V2, 259 µV in V4 and 149 µV in V5, and none lies under −120 µV.
ELEVATION_LIMITS_UV = {
    **dict.fromkeys(("I", "II", "III", "aVR", "aVL", "aVF", "MLI", "MLII", "MLIII"), 200.0),
    **{"V1": 250.0, "V2": 400.0, "V3": 400.0, "V4": 300.0, "V5": 250.0, "V6": 200.0},
}
OTHER_LEAD_LIMIT_UV = 350.0
DEPRESSION_LIMIT_UV = 200.0
DISCORDANT_SHARE = 0.25
"""A wide QRS, as in a bundle branch block, moves the ST level the other way by up to this share."""
URGENT_FACTOR = 1.5

SUSTAINED_S = 300.0
SLOW_S = 1800.0
SLOW_EDGE_UV = 15.0
"""A slow change is dated from where the level last lay this near to its usual value."""
BIN_S = 300.0
USUAL_S = 12 * 3600.0


class Danger(NamedTuple):
    """One stretch of time, in the row of the lead that shows it most."""

    start_s: float
    end_s: float
    row: int
    peak_s: float
    peak_uv: float
    other_rows: tuple[int, ...] = ()


def early_level(level_uv: FloatArray, minutes: int, *, window_s: float) -> FloatArray:
    """Each lead's median level in its first minutes with a signal. 0 if it has none."""
    minutes_uv = bin_medians(level_uv, max(round(60 / window_s), 1))
    return np.nan_to_num([median(each[~np.isnan(each)][:minutes]) for each in minutes_uv])


def _opening_level(level_uv: FloatArray, window_s: float) -> FloatArray:
    """The first minute's level, unless the recording begins in an episode.

    It does if the leads soon come much nearer to the isoelectric line, and stay there.
    """
    first_uv, soon_uv, later_uv = (
        early_level(level_uv, n, window_s=window_s) for n in (1, 20, 240)
    )
    recovered = np.abs(first_uv).max() - np.abs(soon_uv).max() >= 0.75 * BOUND_UV
    stayed = np.abs(later_uv - soon_uv).max() < np.abs(later_uv - first_uv).max()
    return soon_uv if recovered and stayed else first_uv


def usual_level(level_uv: FloatArray, *, window_s: float) -> FloatArray:
    """(leads, windows): the median level of the 12 h before each window.

    Time that lay beyond the bound is left out, so a lasting change never becomes usual. The
    opening level stands in for the time before the recording.
    """
    per_bin = max(round(BIN_S / window_s), 1)
    binned_uv = bin_medians(level_uv, per_bin)
    opening_uv = _opening_level(level_uv, window_s)
    memory = max(round(USUAL_S / per_bin / window_s), 1)
    past_uv = np.repeat(opening_uv[:, None], memory, axis=1)
    usual_uv = np.empty_like(binned_uv)
    for index, now_uv in enumerate(binned_uv.T):
        usual_uv[:, index] = typical_uv = median(past_uv)
        past_uv[:, index % memory] = np.where(
            np.abs(now_uv - typical_uv) < BOUND_UV, now_uv, typical_uv
        )
    return usual_uv.repeat(per_bin, axis=1)[:, : level_uv.shape[1]]


def level_limits(leads: Sequence[str], wide_qrs_uv: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The lowest and the highest level that is no finding, each (leads, windows).

    `wide_qrs_uv` is the main deflection of the QRS where that is wide, and 0 elsewhere.
    """
    highest_uv = np.array([[ELEVATION_LIMITS_UV.get(each, OTHER_LEAD_LIMIT_UV)] for each in leads])
    expected_uv = -DISCORDANT_SHARE * wide_qrs_uv
    return np.fmin(-DEPRESSION_LIMIT_UV, expected_uv), np.fmax(highest_uv, expected_uv)


def sustained_levels(
    level_uv: FloatArray, limits_uv: tuple[FloatArray, FloatArray], *, window_s: float
) -> list[Danger]:
    """Where the level lies beyond its limit for 5 min, or for most of a shorter recording."""
    trend_uv = _smoothed(level_uv, 60.0, window_s)
    share = np.fmax(*(trend_uv / limit_uv for limit_uv in limits_uv))
    needed_s = min(SUSTAINED_S, 0.8 * window_s * np.isfinite(level_uv).any(axis=0).sum())
    return _dangers(trend_uv, share, share >= 0.8, needed_s, window_s)


def slow_changes(level_uv: FloatArray, usual_uv: FloatArray, *, window_s: float) -> list[Danger]:
    """Where the level has moved past the bound from its usual value, and stays for 30 min."""
    moved_uv = _smoothed(level_uv, SUSTAINED_S, window_s) - usual_uv
    size_uv = np.abs(moved_uv)
    return _dangers(moved_uv, size_uv / BOUND_UV, size_uv >= SLOW_EDGE_UV, SLOW_S, window_s)


def is_urgent(lead: str, level_uv: float, usual_uv: float) -> bool:
    """Whether a sustained level looks like an acute occlusion: an elevation, new or very high."""
    limit_uv = ELEVATION_LIMITS_UV.get(lead, OTHER_LEAD_LIMIT_UV)
    is_new = level_uv - usual_uv >= BOUND_UV
    return level_uv >= limit_uv and (is_new or level_uv >= URGENT_FACTOR * limit_uv)


def _smoothed(level_uv: FloatArray, length_s: float, window_s: float) -> FloatArray:
    smooth_uv = running_median(level_uv, round(length_s / window_s / 2))
    return np.where(np.isnan(level_uv), np.nan, smooth_uv)


def _dangers(
    trend_uv: FloatArray, share: FloatArray, raised: BoolArray, needed_s: float, window_s: float
) -> list[Danger]:
    """The `raised` stretches in which `share` of the limit stays at 1 or more for long enough.

    Up to 5 min without signal, or under the limit, don't end one. Leads at once make one danger.
    """
    gap = SUSTAINED_S / window_s
    spans = []
    for row, beyond in enumerate(share >= 1):
        cores = union(runs(beyond), gap_s=gap).astype(int)
        firsts = [a for a, b in cores if beyond[a:b].sum() * window_s >= needed_s]
        known = np.where(np.isnan(share[row]), np.nan, raised[row])
        stretches = union(np.vstack([runs(bridge(known, round(gap)) == 1), cores])).astype(int)
        spans += [(a, b, row) for a, b in stretches.tolist() if any(a <= e < b for e in firsts)]
    dangers = []
    for first, stop in union([each[:2] for each in spans]).astype(int).tolist():
        peaks = [
            (a + int(np.nanargmax(share[row, a:b])), row)
            for a, b, row in spans
            if first <= a < stop
        ]
        peak, row = max(peaks, key=lambda at: share[at[1], at[0]])
        others = tuple(sorted({other for _, other in peaks} - {row}))
        times_s = first * window_s, stop * window_s
        dangers.append(
            Danger(*times_s, row, (peak + 0.5) * window_s, float(trend_uv[row, peak]), others)
        )
    return dangers
