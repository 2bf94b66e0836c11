"""Every filter by name, with its windows scaled to the sampling rate."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Float32Array
from ..arguments import require_choice, require_positive
from . import adaptive, dynamic, linear, myriad, recursive, selection
from .recursive import RecursiveFilter
from .streams import FilterStream
from .windows import WindowFilter, window_samples

Filter: TypeAlias = WindowFilter | RecursiveFilter

DEFAULT_METHOD = "hampel"
# Pander's 21 and 35 samples at 2,000 Hz.
_PANDER_MS, _SAVGOL_MS = 10.5, 17.5
# Removes an impulse of up to half this length. No QRS wave is that narrow.
_HAMPEL_MS = 20.0


class Method(NamedTuple):
    window_ms: float
    """The length of its longest window, unless the caller gives another."""
    design: Callable[[float, float], Filter]
    """Takes `fs_hz` and `window_ms`."""


def denoise(
    signal: ArrayLike, fs_hz: float, *, method: str = DEFAULT_METHOD, window_ms: float | None = None
) -> Float32Array:
    """Filter a signal as the `denoise` stage does.

    Parameters
    ----------
    signal
        1-D or (leads, samples), in any unit. NaN marks a gap, and stays.
    fs_hz
        The sampling rate, in Hz.
    method
        A value of the setting `denoise.method`, other than "none".
    window_ms
        The method's longest window, in ms. Its other windows keep their proportion. None takes the
        method's own.

    Returns
    -------
    Float32Array
        The filtered signal, in the shape and unit of `signal`.

    Examples
    --------
    >>> denoise([0, 1, 2, 90, 4, 5, 6], fs_hz=250).tolist()
    [0.0, 1.0, 2.0, 4.0, 4.0, 5.0, 6.0]
    """
    return design(method, fs_hz, window_ms)(signal)


def denoise_stream(
    fs_hz: float, *, method: str = DEFAULT_METHOD, window_ms: float | None = None
) -> FilterStream:
    """As `denoise`, for a signal that arrives in blocks.

    Parameters
    ----------
    fs_hz
        The sampling rate, in Hz.
    method
        A value of the setting `denoise.method`, other than "none".
    window_ms
        The method's longest window, in ms. Its other windows keep their proportion. None takes the
        method's own.

    Returns
    -------
    FilterStream
        It gives the samples of `denoise`, `delay_samples` late.

    Examples
    --------
    >>> stream = denoise_stream(250)
    >>> parts = [stream.push([0, 1, 2, 90]), stream.push([4, 5, 6]), stream.flush()]
    >>> np.concatenate(parts).tolist()
    [0.0, 1.0, 2.0, 4.0, 4.0, 5.0, 6.0]
    """
    return FilterStream(design(method, fs_hz, window_ms))


def design(method: str, fs_hz: float, window_ms: float | None = None) -> Filter:
    require_choice("method", method, tuple(METHODS))
    chosen = METHODS[method]
    window_ms = chosen.window_ms if window_ms is None else window_ms
    require_positive("fs_hz", fs_hz)
    require_positive("window_ms", window_ms)
    return chosen.design(fs_hz, window_ms)


def _samples(fs_hz: float, window_ms: float, least: int = 3) -> int:
    """A window of one would leave the signal as it is, and some methods need more than three."""
    return max(window_samples(window_ms, fs_hz), least)


def _plain(make: Callable[[int], Filter], window_ms: float = _PANDER_MS) -> Method:
    return Method(window_ms, lambda fs_hz, window_ms: make(_samples(fs_hz, window_ms)))


def _weighted(make: Callable[..., Filter]) -> Method:
    """With triangular weights, 1 at the centre."""

    def weighted(window: int) -> Filter:
        return make(window, weights=np.bartlett(window + 2)[1:-1])

    return _plain(weighted, 2 * _PANDER_MS)


def _huber(fs_hz: float, window_ms: float) -> Filter:
    # The forgetting factors keep their time constants, in proportion to the window.
    steps = recursive.PAPER_FS_HZ * _PANDER_MS / (fs_hz * window_ms)
    return recursive.huber(
        _samples(fs_hz, window_ms),
        recursive.FORGETTING**steps,
        recursive.VARIANCE_FORGETTING**steps,
    )


def _amh(fs_hz: float, window_ms: float, restore: bool = False) -> Filter:
    windows_ms = window_ms / adaptive.LONG_MS * adaptive.SHORT_MS, window_ms
    return adaptive.amh(fs_hz, windows_ms, restore=restore)


def _amz(fs_hz: float, window_ms: float) -> Filter:
    scale = window_ms / adaptive.LONG_MS
    return adaptive.amz(fs_hz, (scale * adaptive.SHORT_MS, scale * adaptive.MIDDLE_MS, window_ms))


METHODS = {
    "hampel": Method(_HAMPEL_MS, lambda fs_hz, ms: selection.hampel(_samples(fs_hz, ms, 5))),
    "amf": _plain(adaptive.amf, adaptive.SHORT_MS),
    "amh": Method(adaptive.LONG_MS, _amh),
    "amh_restored": Method(adaptive.LONG_MS, partial(_amh, restore=True)),
    "amz": Method(adaptive.LONG_MS, _amz),
    "daw": Method(dynamic.LONGEST_MS, dynamic.daw),
    "darn": Method(dynamic.LONGEST_MS, dynamic.darn),
    "huber": Method(_PANDER_MS, _huber),
    "rls": _plain(recursive.rls),
    "savgol": Method(_SAVGOL_MS, lambda fs_hz, ms: linear.savgol(_samples(fs_hz, ms, 5))),
    "mean": _plain(linear.mean),
    "median": _plain(selection.median),
    "myriad": _plain(myriad.myriad),
    "myriad_polynomial": _plain(lambda window: myriad.myriad(window, search="polynomial")),
    "meridian": _plain(selection.meridian),
    "weighted_mean": _weighted(linear.mean),
    "weighted_median": _weighted(selection.median),
    "weighted_myriad": _weighted(myriad.myriad),
    "weighted_meridian": _weighted(selection.meridian),
}
