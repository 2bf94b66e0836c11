"""Ventricular fibrillation and flutter, and fast tachycardias that the beat detector loses.

There are no beats to count, so the signal is judged, in windows of four seconds.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from ...core.arrays import BoolArray, Float32Array, FloatArray
from ...core.spans import union, within, without
from ..beats.network import Layers, outputs
from ..trends import running_median
from .traces import Traces, cut
from .waveform import TINY, WINDOW_S, Waveform, describe_windows

# Sizes are a window's RMS, and shares are of the range of the patient's QRS in that lead.
LIVE_UV = 40.0  # a lead with less has no say
COARSE_UV, COARSE_SHARE = 60.0, 0.07  # less may be atrial waves in a pause
TACHYCARDIA_SHARE = 0.18
RESTLESS = 0.68  # mean size over RMS: 0.9 for a sine, 0.8 for noise, about 0.55 for an ECG

SURE = 4.0  # the most log odds that one window counts for
VF_EVIDENCE = 18.0  # summed log odds: five sure windows
BURST_EVIDENCE = 7.0
ENDING_EVIDENCE = 20.0  # of an ECG between two stretches of fibrillation
NOISE_COST = 0.3  # so that a minute of noise ends an episode too
LONGEST_UNSEEN_S = 30.0
EDGE_S = 1.5  # a window that reads as fibrillation holds it this far from its centre

REGULAR = 0.7  # the correlation of a window with itself a cycle later
LOST_S = 1.5  # with no beat: several cycles of a tachycardia
SLOWEST_BURST_BPM, SLOWEST_FLUTTER_BPM = 150.0, 200.0
STEADY_CHANGE = 0.12  # of the RR interval
PACE_BEATS = 5  # on each side


class Windows(NamedTuple):
    """The windows that are not plainly an ECG. Their centres lie on whole seconds."""

    time_s: FloatArray
    vf_odds: Float32Array
    """The log odds of the lead most like fibrillation, less what `ecg_odds` holds against it."""
    ecg_odds: Float32Array
    """The log odds of an ECG against fibrillation in the lead most like an ECG. 0 in noise."""
    rate_bpm: Float32Array
    """Of a large wave that repeats itself in most leads. NaN where there is none."""
    spikes_apart: BoolArray
    """Whether most leads show spikes at another pace than that wave's."""


class Episode(NamedTuple):
    start_s: float
    end_s: float
    rate_bpm: float
    """NaN where the waves are not regular."""


class Suspects(NamedTuple):
    """The leads of windows that are to be judged."""

    time_s: FloatArray
    size_uv: Float32Array
    """(leads, windows)."""
    live: BoolArray
    """(leads, windows): those that `waveform` has a row for."""
    waveform: Waveform


def suspect_windows(traces: Traces, time_s: FloatArray, beat_s: FloatArray) -> Suspects:
    """Of the windows centred on `time_s`: those in which a lead never rests, or beats are lost."""
    size = round(WINDOW_S * traces.rate_hz)
    first = traces.nearest(time_s - WINDOW_S / 2)
    waves = cut(traces.waves, first, size)
    size_uv = np.sqrt(np.einsum("lws,lws->lw", waves, waves) / size)
    live = size_uv > LIVE_UV  # not where there is a gap
    restless = np.abs(waves).mean(axis=2) > RESTLESS * size_uv
    suspect = (live & (restless | _beatless(time_s, beat_s))).any(axis=0)
    live, first = live[:, suspect], first[suspect]
    level, waves, sharp = (cut(band, first, size)[live] for band in traces[:3])
    waveform = describe_windows(level, waves, sharp, traces.rate_hz)
    return Suspects(time_s[suspect], size_uv[:, suspect], live, waveform)


def judge_windows(suspects: Suspects, qrs_uv: Float32Array, layers: Layers) -> Windows:
    """Let the leads vote. `qrs_uv` is the range of each lead's usual QRS, or 0 if unknown.

    A lead that shows an ECG speaks against fibrillation. One that shows only noise does not.
    """
    time_s, size_uv, live, waveform = suspects

    def by_lead(values: Float32Array | BoolArray, fill: float) -> Float32Array:
        table = np.full(live.shape, fill, np.float32)
        table[live] = values
        return table

    ecg, vf, noise = (softmax(outputs(waveform.features, layers), axis=1) + TINY).T
    coarse = size_uv > np.maximum(COARSE_UV, COARSE_SHARE * qrs_uv)[:, None]
    best = np.where(coarse, by_lead(np.log(vf / (ecg + noise)), -SURE), -SURE).max(axis=0)
    against = by_lead(np.log((ecg + noise) / (vf + noise)), 0).max(axis=0).clip(0)

    large = size_uv > np.maximum(COARSE_UV, TACHYCARDIA_SHARE * qrs_uv)[:, None]
    repetition = by_lead(waveform.repetition, 0)
    regular = 2 * (repetition > REGULAR).sum(axis=0) > live.sum(axis=0)
    clearest = (repetition * large).argmax(axis=0), np.arange(time_s.size)
    regular &= large[clearest] & (repetition[clearest] > REGULAR)
    rate_bpm = np.where(regular, 60 / by_lead(waveform.cycle_s, np.nan)[clearest], np.nan)
    apart = 2 * by_lead(waveform.spikes_apart, 0).sum(axis=0) > live.sum(axis=0)
    vf_odds, ecg_odds = (best - against).clip(-SURE, SURE), against.clip(0, SURE)
    return Windows(time_s, vf_odds, ecg_odds, rate_bpm, apart & regular)


def ventricular_episodes(
    windows: Windows, beat_s: FloatArray, duration_s: float
) -> tuple[list[Episode], list[Episode]]:
    """The episodes of fibrillation or flutter, and the tachycardias outside them."""
    fibrillation, fast = [], []
    for part in _stretches(windows):
        evidence, first_s = _weighed(windows.time_s[part], windows.vf_odds[part])
        start_s, end_s = first_s - EDGE_S, windows.time_s[part][-1] + EDGE_S
        rate_bpm = _rate_bpm(windows, start_s, end_s)
        if evidence < BURST_EVIDENCE or _is_artifact(windows, beat_s, start_s, end_s):
            continue
        if evidence >= VF_EVIDENCE and not _is_tachycardia(beat_s, start_s, end_s, rate_bpm):
            fibrillation.append((start_s, end_s))
        elif evidence >= VF_EVIDENCE or rate_bpm > SLOWEST_BURST_BPM:
            fast.append((start_s, end_s))
    vf_s = _joined_where_beatless(union(fibrillation), beat_s)
    fast += _lost_tachycardias(windows, beat_s, vf_s)

    def episodes(spans_s: FloatArray) -> list[Episode]:
        return [
            Episode(*_snapped(start_s, end_s, duration_s), _rate_bpm(windows, start_s, end_s))
            for start_s, end_s in spans_s.tolist()
        ]

    fast_s = without(union(fast, gap_s=1.0), vf_s)
    return episodes(vf_s), [each for each in episodes(fast_s) if each.rate_bpm > 0]


def _beatless(time_s: FloatArray, beat_s: FloatArray) -> BoolArray:
    rr_s = np.diff(beat_s, prepend=-np.inf, append=np.inf)
    return rr_s[np.searchsorted(beat_s, time_s)] > LOST_S


def _stretches(windows: Windows) -> Iterator[slice]:
    """From one window of fibrillation to the last before an ECG returns.

    Noise hardly ends an episode: chest compressions and shocks are part of it.
    """
    positive = np.flatnonzero(windows.vf_odds > 0)
    if not positive.size:
        return
    unjudged = np.diff(windows.time_s, prepend=windows.time_s[0]) - 1
    against = np.cumsum(windows.ecg_odds + NOISE_COST + SURE * unjudged)
    breaks = np.flatnonzero(np.diff(against[positive]) > ENDING_EVIDENCE) + 1
    for part in np.split(positive, breaks):
        yield slice(part[0], part[-1] + 1)


def _weighed(time_s: FloatArray, odds: Float32Array) -> tuple[float, float]:
    """The greatest sum of successive windows' log odds, and where the first notable sum begins."""
    each = np.full(round(time_s[-1] - time_s[0]) + 2, -SURE)  # an unjudged window is an ECG
    each[np.rint(time_s - time_s[0]).astype(int) + 1] = odds
    sums = np.cumsum(each)
    rises = sums - np.minimum.accumulate(sums)
    notable = int(np.argmax(rises >= min(BURST_EVIDENCE, rises.max())))
    return float(rises.max()), float(time_s[0] + sums[: notable + 1].argmin())


def _joined_where_beatless(spans_s: FloatArray, beat_s: FloatArray) -> FloatArray:
    """A shock or a gap in the signal does not end fibrillation, unless beats follow."""
    between_s = np.column_stack([spans_s[:-1, 1], spans_s[1:, 0]])
    beats = np.diff(np.searchsorted(beat_s, between_s))[:, 0]
    joined = (beats < 3) & (np.diff(between_s)[:, 0] < LONGEST_UNSEEN_S)
    return union(np.vstack([spans_s, between_s[joined]]))


def _lost_tachycardias(
    windows: Windows, beat_s: FloatArray, vf_s: FloatArray
) -> Iterator[tuple[float, float]]:
    """The stretches of large, fast and regular waves in which the beats stop."""
    beside_vf = within(windows.time_s, np.add(vf_s, (-WINDOW_S / 2, WINDOW_S / 2)))
    time_s = windows.time_s[np.isfinite(windows.rate_bpm) & ~beside_vf]
    lost_s = time_s[_beatless(time_s, beat_s)]
    for first_s, last_s in union(np.column_stack([time_s, time_s]), gap_s=2.0):
        lost = np.searchsorted(lost_s, last_s, "right") - np.searchsorted(lost_s, first_s)
        if lost >= 2 and not _is_artifact(windows, beat_s, first_s - EDGE_S, last_s + EDGE_S):
            yield first_s - EDGE_S, last_s + EDGE_S


def _is_tachycardia(beat_s: FloatArray, start_s: float, end_s: float, rate_bpm: float) -> bool:
    """Whether the waves are too slow for flutter, and the detector counts them all."""
    rr_s = np.diff(beat_s[slice(*np.searchsorted(beat_s, [start_s, end_s]))])
    counted_s = rr_s[np.abs(rr_s * rate_bpm / 60 - 1) < 2 * STEADY_CHANGE].sum()
    return bool(rate_bpm < SLOWEST_FLUTTER_BPM and counted_s > 0.85 * (end_s - start_s))


def _is_artifact(windows: Windows, beat_s: FloatArray, start_s: float, end_s: float) -> bool:
    """Whether the heart can be seen to beat on. Spikes count only at the pace of a runner."""
    own = slice(*np.searchsorted(windows.time_s, [start_s, end_s]))
    under_steps = windows.spikes_apart[own] & (windows.rate_bpm[own] < SLOWEST_FLUTTER_BPM)
    return bool(under_steps.mean() > 0.7) or _beats_march_through(beat_s, start_s, end_s)


def _beats_march_through(beat_s: FloatArray, start_s: float, end_s: float) -> bool:
    """Whether the heart keeps its pace, from before the waves to their end."""
    first, inside, stop = np.searchsorted(beat_s, [start_s - 2 * WINDOW_S, start_s, end_s])
    if inside - first < 4:
        return False
    rr_s = np.diff(beat_s[first : stop + 1])
    pace_s = running_median(rr_s, PACE_BEATS)
    steady = np.abs(rr_s / pace_s - 1) < STEADY_CHANGE
    jumps = np.abs(np.log(pace_s[PACE_BEATS:] / pace_s[:-PACE_BEATS])) > 2 * STEADY_CHANGE
    steady_s = (rr_s * steady)[inside - first - 1 :].sum()
    is_slow = pace_s[0] > 60 / SLOWEST_BURST_BPM
    return bool(is_slow and not jumps.any() and steady_s > 0.8 * (end_s - start_s))


def _snapped(start_s: float, end_s: float, duration_s: float) -> tuple[float, float]:
    """No window is centred near an end of the recording."""
    return (
        0.0 if start_s < WINDOW_S / 2 else start_s,
        duration_s if end_s > duration_s - WINDOW_S / 2 else end_s,
    )


def _rate_bpm(windows: Windows, start_s: float, end_s: float) -> float:
    rates = windows.rate_bpm[slice(*np.searchsorted(windows.time_s, [start_s, end_s]))]
    regular = rates[np.isfinite(rates)]
    return float(np.median(regular)) if 4 * regular.size >= max(rates.size, 1) else np.nan
