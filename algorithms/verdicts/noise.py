"""When noise explains an alarm. Long noise never does: ischemia may lie under it."""

import numpy as np

from ...core.arrays import BoolArray, Float32Array, FloatArray
from ...core.spans import runs
from ...core.times import duration
from ...core.vocabulary import Verdict
from ..trends import median, running_median
from .evidence import QUIET_UV, LeadTrends

BURST_S = 120.0
FLANK_S = 30.0
NOISY_SHARE = 0.3
NOISE_REACH = 3.0
"""Noise can account for a deviation of this many standard errors."""

SNR_FALL_DB = 8.0
"""Chance gives up to this much on one lead (see the noise stage in `position`)."""
DISTURBED_SHARE = 0.25
USUAL_SNR_S = 600.0


def disturbed_windows(
    beats_s: FloatArray, snr_db: Float32Array, *, window_s: float, n_windows: int
) -> BoolArray:
    """Where many beats are far noisier than in the minutes around. `snr_db` is (leads, beats).

    Our averages shrug off most bursts, so only the beats show what another monitor had to bear.
    """
    beat_db = median(snr_db.T.astype(float))
    known = np.isfinite(beat_db)
    window = np.minimum(beats_s[known] // window_s, n_windows - 1).astype(int)
    count = np.bincount(window, minlength=n_windows)
    mean_db = np.bincount(window, beat_db[known], n_windows) / np.where(count, count, np.nan)
    usual_db = running_median(mean_db, round(USUAL_SNR_S / window_s / 2))
    fallen = np.bincount(window, beat_db[known] < usual_db[window] - SNR_FALL_DB, n_windows)
    disturbed: BoolArray = fallen > DISTURBED_SHARE * count
    return disturbed


def noise_burst(
    trends: LeadTrends, ringing_s: tuple[float, float], disturbed: BoolArray
) -> tuple[Verdict, str] | None:
    """`artifact`, if brief noise falls at an alarm and the level left its reference only in that.

    The noise must fill much of a long alarm, and be large enough for the deviation.
    """
    noisy, (first_s, last_s) = disturbed | trends.noisy, ringing_s
    share = noisy[trends.windows(first_s, last_s)].mean()
    if share <= (NOISY_SHARE if last_s - first_s > 2 * FLANK_S else 0):
        return None
    bursts_s = runs(noisy) * trends.window_s
    touching_s = bursts_s[(bursts_s[:, 0] <= last_s) & (bursts_s[:, 1] >= first_s)]
    start_s, end_s = touching_s.min(initial=first_s), touching_s.max(initial=last_s)
    flanked = trends.windows(start_s - FLANK_S, end_s + FLANK_S)
    noisy, size_uv = noisy[flanked], np.abs(trends.deviation_uv[flanked])
    clean, deviant = ~noisy & ~np.isnan(size_uv), size_uv >= QUIET_UV
    burst_s = noisy.sum() * trends.window_s
    if burst_s > BURST_S or not clean[[0, -1]].all() or (deviant & clean).any():
        return None
    if median((size_uv / trends.uncertainty_uv[flanked])[deviant]) > NOISE_REACH:
        return None
    return Verdict.ARTIFACT, (
        f"{duration(burst_s)} of noise began at {trends.clock(touching_s.min())}, and the clean "
        "beats around it lie at the resting level"
    )
