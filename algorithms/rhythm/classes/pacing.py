"""Paced beats, by rule: too few paced patients are public to fit a model on.

A spike often does not survive a Holter's filters, and the sharp R wave of a bundle branch block
looks like one that did. So it takes a very wide complex and two more signs.
"""

from collections.abc import Mapping

import numpy as np

from ....core.arrays import BoolArray, ByteArray, FloatArray
from ....core.vocabulary import BeatClass
from .outline import Outline
from .shapes import Groups, mismatches
from .waves import Waves

PACED_BPM = (48.0, 105.0)  # neither an escape rhythm nor a tachycardia must pass for pacing
SHORTEST_PACED_S = 0.45  # nor must a run that happens to have the paced shape
NARROW_MS, WIDE_MS, VERY_WIDE_MS = 120.0, 145.0, 180.0
SPIKE_ALONE_MS = 56.0
FAINT_SPIKE, SPIKE = 1.5, 2.3
NO_P_WAVE = 0.4
# Shares of the interval. The speed of a tape swings by 4 % within seconds, but not over minutes.
EXACT, REGULAR, FIXED, ON_TIME = 0.005, 0.04, 0.006, 0.08
STRETCH_BEATS, LEAST_STRETCHES = (24, 48), 4
EARLY = 0.9  # a pacemaker waits, so its beats are not earlier than the others
LIKE_PACED = 0.15  # a mismatch


def with_pacing(
    beat_class: ByteArray,
    waves: Waves,
    groups: Groups,
    outlines: Mapping[int, Outline],
    rr_s: FloatArray,
    has_pacemaker: bool,
) -> ByteArray:
    """The classes, with `P` for paced groups and their fusions with the heart's own beats."""
    usual_s = np.median(rr_s)
    found = [
        group
        for group, outline in outlines.items()
        if _is_paced(outline, rr_s[groups.of_beat == group], usual_s, has_pacemaker)
    ]
    if not found:
        return beat_class
    paced: BoolArray = np.isin(groups.of_beat, found) & (rr_s > SHORTEST_PACED_S)
    on_time = np.abs(rr_s / np.median(rr_s[paced]) - 1) < ON_TIME
    alike = np.min([mismatches(waves, groups.uv[group]) for group in found], axis=0) < LIKE_PACED
    narrow = np.isin(groups.of_beat, [g for g, each in outlines.items() if each.qrs_ms < NARROW_MS])
    classes = beat_class.copy()
    # Beside paced beats, the heart's own look early and strange.
    classes[narrow | (classes == BeatClass.S)] = BeatClass.N
    classes[paced | (on_time & (alike | np.isin(classes, (BeatClass.V, BeatClass.F))))] = (
        BeatClass.P
    )
    return classes


def _is_paced(outline: Outline, rr_s: FloatArray, usual_s: float, has_pacemaker: bool) -> bool:
    interval_s = np.median(rr_s)
    if not PACED_BPM[0] <= 60 / interval_s <= PACED_BPM[1] or interval_s < EARLY * usual_s:
        return False
    scatter = np.median(np.abs(rr_s / interval_s - 1))
    fixed = scatter < REGULAR and _drift(rr_s) < FIXED
    spike, no_p_wave = outline.spike >= SPIKE, outline.p_wave < NO_P_WAVE
    if has_pacemaker and outline.qrs_ms >= NARROW_MS and (fixed or spike):
        return True
    if outline.qrs_ms < SPIKE_ALONE_MS:  # it is so steep that the QRS complex looks flat beside it
        return bool(fixed and spike and no_p_wave)
    return outline.qrs_ms >= WIDE_MS and bool(
        (fixed and (spike or no_p_wave))
        or (spike and scatter < REGULAR and outline.qrs_ms >= VERY_WIDE_MS)
        or (outline.spike >= FAINT_SPIKE and scatter < EXACT and no_p_wave)
    )


def _drift(rr_s: FloatArray) -> float:
    """How far the mean interval wanders over minutes, as a share of it."""
    beats = int(np.clip(rr_s.size // LEAST_STRETCHES, *STRETCH_BEATS))
    stretches = rr_s.size // beats
    if stretches < LEAST_STRETCHES:
        return np.inf
    ordered_s = np.sort(rr_s[: stretches * beats].reshape(stretches, -1))
    means_s = ordered_s[:, beats // 6 : -(beats // 6)].mean(axis=1)
    return float(np.median(np.abs(means_s / np.median(means_s) - 1)))
