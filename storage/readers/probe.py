"""A look at a few stretches of a channel: whether it shows QRS complexes, and how large they are.

Nothing here depends on the unit. This decides what a channel is; the beats are found later.
"""

from collections import defaultdict
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...core.arrays import Float32Array, FloatArray, IntArray

_WINDOW_S = 8.0
_WINDOWS = 16
_QRS_SHARE = 1 / 8
_GOLDEN = 0.618  # orders the windows so that the first few lie far apart
_WORKING_HZ = 125.0
_QRS_S = 0.1
_REFRACTORY_S = 0.25
_LONGEST_RR_S = 2.0
# Lenient, since a lost lead may hide an alarm. benchmarks/readers.py counts what passes.
_MIN_LIKENESS = 0.85
_MIN_PROMINENCE = 4.0
_MIN_SHARPNESS = 0.3
_MIN_LEVELS = 8
_MIN_MOVING_SHARE = 0.02
_MOST_BIAS = 0.36


class Look(NamedTuple):
    shows_qrs: bool
    size: float
    """Peak to peak: of the QRS where there is one, else of whatever there is. 0 if flat."""


def look_at(read: Callable[[int, int], Float32Array], spans: IntArray, fs_hz: float) -> list[Look]:
    """One `Look` for each row that `read(start, stop)` gives, from windows spread over `spans`."""
    held = np.append(0, np.diff(spans).cumsum())
    width = min(round(_WINDOW_S * fs_hz), int(held[-1]))
    places = np.linspace(0, held[-1] - width, min(held[-1] // width, _WINDOWS)).astype(int)
    span = np.searchsorted(held, places, "right") - 1
    starts = spans[span, 0] + places - held[span]
    seen: dict[int, list[Look]] = defaultdict(list)
    order = np.argsort(np.argsort(np.arange(1, len(starts) + 1) * _GOLDEN % 1))
    for start in starts[order].tolist():
        for row, samples in enumerate(read(start, start + width)):
            if not _is_settled(seen[row]):
                seen[row].append(_look_at_window(samples.astype(np.float32).tobytes(), fs_hz))
        if all(map(_is_settled, seen.values())):
            break
    return [_overall(looks) for looks in seen.values()]


@lru_cache(maxsize=64)
def _look_at_window(content: bytes, fs_hz: float) -> Look:
    """Cached by the samples' bytes: several stages open a recording and see the same windows."""
    samples = np.frombuffer(content, np.float32)
    step = max(int(fs_hz // _WORKING_HZ), 1)
    valid = samples[np.isfinite(samples)].astype(np.float64)
    signal = valid[: len(valid) // step * step].reshape(-1, step).mean(axis=1)
    fs_hz /= step
    if len(signal) < fs_hz / 2 or signal.min() == signal.max():
        return Look(False, float(np.ptp(valid)) if len(valid) else 0.0)
    signal -= np.median(signal)
    smooth = _mean(signal, 0.02 * fs_hz)  # one period of the mains
    band = smooth - _mean(smooth, _QRS_S * fs_hz)
    reach = round(_QRS_S * fs_hz)
    peaks = _peaks(np.abs(band), fs_hz, reach)
    if len(peaks) < 3:
        return Look(False, float(np.ptp(signal)))
    around = peaks[:, None] + np.arange(-reach, reach + 1)
    size = float(np.median(np.ptp(signal[around], axis=1)))
    height = np.median(np.abs(band[peaks]))
    is_qrs = (
        _likeness(band[around]) >= _MIN_LIKENESS
        and height >= _MIN_PROMINENCE * np.median(np.abs(band))
        and np.median(np.ptp(band[around], axis=1)) >= _MIN_SHARPNESS * size
        and not _is_digital(valid)
    )
    return Look(bool(is_qrs), size)


def _is_digital(samples: FloatArray) -> bool:
    """A status has few levels, a reading is held for long, and a counter goes one way."""
    steps = np.diff(samples)
    moves = steps[steps != 0]
    is_held, rising = len(moves) < _MIN_MOVING_SHARE * len(steps), np.mean(moves > 0)
    return len(np.unique(samples)) < _MIN_LEVELS or is_held or bool(abs(rising - 0.5) > _MOST_BIAS)


def _is_settled(looks: list[Look]) -> bool:
    return sum(look.shows_qrs for look in looks) > _WINDOWS * _QRS_SHARE


def _overall(looks: list[Look]) -> Look:
    """A lead may be off for most of a recording, so a few windows with QRS complexes will do."""
    with_qrs = [look.size for look in looks if look.shows_qrs]
    live = [look.size for look in looks if look.size]
    if len(with_qrs) > len(live) * _QRS_SHARE:
        return Look(True, float(np.median(with_qrs)))
    return Look(False, float(np.median(live)) if live else 0.0)


def _mean(signal: FloatArray, width: float) -> FloatArray:
    half = int(width / 2)
    return np.convolve(np.pad(signal, half, "edge"), np.ones(2 * half + 1), "valid") / (
        2 * half + 1
    )


def _peaks(magnitude: FloatArray, fs_hz: float, margin: int) -> IntArray:
    """Local maxima that reach half the height of a typical beat."""
    reach = round(_REFRACTORY_S * fs_hz)
    around = sliding_window_view(np.pad(magnitude, reach), 2 * reach + 1)
    rising = np.diff(magnitude, prepend=np.inf) > 0
    peaks = np.flatnonzero(rising & (np.diff(magnitude, append=np.inf) <= 0))
    peaks = peaks[magnitude[peaks] == around[peaks].max(axis=1)]
    parts = np.array_split(magnitude, max(int(len(magnitude) / fs_hz / _LONGEST_RR_S), 1))
    tall = magnitude[peaks] >= np.median([part.max() for part in parts]) / 2
    return np.extract(tall & (peaks >= margin) & (peaks < len(magnitude) - margin), peaks)


def _likeness(shapes: FloatArray) -> float:
    """How well the most typical complex correlates with the nearer half of the others."""
    unit = shapes / np.linalg.norm(shapes, axis=1, keepdims=True)
    shifted = [np.roll(unit, shift, axis=1) @ unit.T for shift in (-2, -1, 0, 1, 2)]
    correlations = np.sort(np.max(shifted, axis=0), axis=1)
    return float(correlations[:, min(len(unit) // 2, len(unit) - 3)].max())
