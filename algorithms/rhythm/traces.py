"""A few leads at about 60 Hz: enough to see fibrillation, a silent heart and P waves."""

from functools import cache
from typing import NamedTuple

import numpy as np

from ...core.arrays import BoolArray, Float32Array, FloatArray, IntArray
from ...core.spans import runs
from ..beats.bands import TAPS_AT_ONCE, correlate

RATE_HZ = 62.5
TOP_HZ = 22.0  # half gain. A recording at 50 Hz holds this band too, so all rates look alike.
WANDER_S = 0.75  # less a Hann average this long, a lead starts at 1.3 Hz
SLOW_WAVE_S = 0.125  # less a Hann average this long, at 8 Hz: above P, T and fibrillation waves
SHORT_GAP_S = 0.3  # bridged: the clipped top of a wave, which some formats store as a gap
QRS_S = 0.18
MOST_LEADS = 3


class Traces(NamedTuple):
    """Each is (leads, samples) in µV, NaN in and beside gaps. Sample 0 lies at `start_s`."""

    level: Float32Array
    """Up to 22 Hz, with the baseline."""
    waves: Float32Array
    """1.3 to 22 Hz."""
    sharp: Float32Array
    """8 to 22 Hz: little but the QRS complex."""
    rate_hz: float
    start_s: float

    @property
    def end_s(self) -> float:
        return self.start_s + len(self.level.T) / self.rate_hz

    def nearest(self, time_s: FloatArray) -> IntArray:
        """The samples nearest to these times. They may lie outside the traces."""
        return np.rint((time_s - self.start_s) * self.rate_hz).astype(np.int64)


def make_traces(samples: Float32Array, fs_hz: float, start_s: float = 0.0) -> Traces:
    """Filter and decimate (leads, samples), with no delay."""
    factor = max(round(fs_hz / RATE_HZ), 1)
    rate_hz = fs_hz / factor
    level = np.array([_decimated(_bridged(lead, fs_hz), fs_hz, factor) for lead in samples])
    waves, sharp = (level - smoothed(level, span_s * rate_hz) for span_s in (WANDER_S, SLOW_WAVE_S))
    return Traces(level, waves, sharp, rate_hz, start_s)


def chosen_leads(samples: Float32Array) -> list[int]:
    """Up to three rows, one from each third of the leads: the one that is lost the least.

    In the standard order, that is II, V1 and V5 where nothing is lost.
    """
    if len(samples) <= MOST_LEADS:
        return list(range(len(samples)))
    sparse = samples[:, :: max(samples.shape[1] // 300, 1)]
    still = ~(np.abs(np.diff(sparse, prepend=0)) > 0)  # flat, or a gap
    lost = np.round(4 * still.mean(axis=1))
    rows = np.arange(len(samples))
    wanted = np.array([0.1, 0.52, 0.85]) * len(samples)
    chosen: list[int] = []
    for place in wanted:
        cost = lost + np.abs(rows - place) / len(samples)
        cost[chosen] = np.inf
        chosen.append(int(cost.argmin()))
    return sorted(chosen)


def smoothed(leads: Float32Array, span: float) -> Float32Array:
    """A Hann average over `span` samples, which need not be whole."""
    taps, out = _hann(span), np.empty_like(leads)
    reach = int(span / 2)
    for lead, row in zip(leads, out, strict=True):
        correlate(_padded(lead, reach, taps.size - reach), taps, row)
    return out


def cut(leads: Float32Array, first: IntArray, size: int) -> Float32Array:
    """(leads, windows, size): the windows that begin at `first`, moved inside at the ends."""
    windows = np.lib.stride_tricks.sliding_window_view(leads, size, axis=-1)
    return windows[..., first.clip(0, leads.shape[-1] - size), :]


def qrs_sizes(traces: Traces, beat_s: FloatArray) -> Float32Array:
    """(2, leads, beats): the range of `waves` and of `sharp` over each QRS. 0 in a gap."""
    around = traces.nearest(beat_s - QRS_S / 2) + np.arange(round(QRS_S * traces.rate_hz))[:, None]
    around = around.clip(0, traces.level.shape[1] - 1)
    ranges = [np.ptp(band.take(around, axis=1), axis=1) for band in (traces.waves, traces.sharp)]
    sizes: Float32Array = np.nan_to_num(ranges)
    return sizes


def _padded(lead: Float32Array, before: int, after: int) -> Float32Array:
    return np.concatenate([np.full(before, lead[0]), lead, np.full(after, lead[-1])])


@cache
def _hann(span: float) -> Float32Array:
    reach = int(span / 2)
    taps = np.cos(np.pi * np.arange(-reach, reach + 1) / span) ** 2
    return np.pad(taps / taps.sum(), (0, -taps.size % TAPS_AT_ONCE)).astype(np.float32)


@cache
def _low_pass_phases(fs_hz: float, factor: int) -> Float32Array:
    """(factor, 8): a windowed sinc, split by the phase of the samples that each tap meets."""
    size = TAPS_AT_ONCE * factor
    at = np.arange(size) - size // 2
    taps = np.sinc(2 * TOP_HZ / fs_hz * at) * np.cos(np.pi * at / size) ** 2
    return np.ascontiguousarray((taps / taps.sum()).reshape(-1, factor).T, np.float32)


def _decimated(lead: Float32Array, fs_hz: float, factor: int) -> Float32Array:
    reach = TAPS_AT_ONCE * factor // 2
    padded = _padded(lead, reach, reach + factor)
    total, part = np.zeros((2, -(-lead.size // factor)), np.float32)
    for phase, taps in enumerate(_low_pass_phases(fs_hz, factor)):
        correlate(np.ascontiguousarray(padded[phase::factor]), taps, part)
        total += part
    decimated: Float32Array = total
    return decimated


def _bridged(lead: Float32Array, fs_hz: float) -> Float32Array:
    missing: BoolArray = ~np.isfinite(lead)
    if not missing.any():
        return lead
    lead = np.where(missing, np.float32(np.nan), lead)
    lengths = np.diff(runs(missing)).ravel()
    short = np.flatnonzero(missing)[np.repeat(lengths <= SHORT_GAP_S * fs_hz, lengths)]
    if short.size and not missing.all():
        lead[short] = np.interp(short, np.flatnonzero(~missing), lead[~missing])
    return lead
