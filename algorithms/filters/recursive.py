"""The causal filters of Pander's M-filter paper: the adaptive Huber filter and RLS."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Float32Array, FloatArray
from ...core.kernel import fast_kernel, inline_kernel, kernel
from ..arguments import as_signal, require_between, require_count, require_odd
from .order import MAD_TO_SIGMA

# The paper's values, at its 2,000 Hz.
PAPER_FS_HZ = 2000.0
FORGETTING, VARIANCE_FORGETTING = 0.8, 0.65
# Eq. 24: 99 % of Gaussian errors lie within this many σ.
_CUTOFF_SIGMAS = 2.576
# The floor under the cut-off, as a share of the error at hand, so that it has no unit.
_LEAST_WEIGHT = 1e-3
# RLS starts as if it had seen one window this many times its first one's energy: a gentle start.
_RLS_PRIOR = 1.0


class RecursiveFilter(NamedTuple):
    """A causal filter. `advance(samples, state, filtered)` goes on from `state` and updates it.

    A state of zeros is the start, and a gap sets it back there.
    """

    state_size: int
    advance: Callable[[Float32Array, FloatArray, Float32Array], None]

    def __call__(self, signal: ArrayLike, states: FloatArray | None = None) -> Float32Array:
        """Filter along the last axis, from the start or from each lead's state."""
        samples = as_signal("signal", signal)
        if states is None:
            states = np.zeros((*samples.shape[:-1], self.state_size))
        filtered = np.empty_like(samples)
        for lead in np.ndindex(samples.shape[:-1]):
            self.advance(samples[lead], states[lead], filtered[lead])
        return filtered


def huber_filter(
    signal: ArrayLike,
    *,
    window: int = 21,
    forgetting: float = FORGETTING,
    variance_forgetting: float = VARIANCE_FORGETTING,
) -> Float32Array:
    """An exponential mean in which a sample far from the last output counts less (eqs. 20 to 25).

    "Far" follows the median of the last `window` squared errors. The output lags by about
    `forgetting / (1 − forgetting)` samples.

    Departures: it starts at the first sample, not at 0, with the median of the errors seen so far.
    On a flat stretch the variance reaches zero, so a weight has a floor of 0.001.

    Parameters
    ----------
    signal
        1-D or (leads, samples), in any unit. NaN marks a gap, and stays.
    window
        An odd number of samples, 3 or more.
    forgetting
        The share of the past that the mean keeps at each sample, 0 to 1.
    variance_forgetting
        The same for the estimate of the noise's variance.

    Returns
    -------
    Float32Array
        The filtered signal, in the shape and unit of `signal`.

    Examples
    --------
    >>> noise_uv = np.random.default_rng(0).normal(0, 20, 2000)
    >>> bool(huber_filter(noise_uv).std() < 10)
    True
    """
    return huber(window, forgetting, variance_forgetting)(signal)


def rls_filter(signal: ArrayLike, *, window: int = 21) -> Float32Array:
    """Each sample as predicted from the `window` before it, by recursive least squares.

    The paper names only the length. Ours predicts the distance from the window's mean, forgets
    nothing, and keeps the output within the range of the window and the sample.

    Parameters
    ----------
    signal
        1-D or (leads, samples), in any unit. NaN marks a gap, and stays.
    window
        How many earlier samples predict each one.

    Returns
    -------
    Float32Array
        The filtered signal, in the shape and unit of `signal`.

    Examples
    --------
    >>> wave = np.sin(np.arange(500) / 10)
    >>> bool(np.abs(rls_filter(wave) - wave)[100:].max() < 0.05)
    True
    """
    return rls(window)(signal)


def huber(
    window: int, forgetting: float = FORGETTING, variance_forgetting: float = VARIANCE_FORGETTING
) -> RecursiveFilter:
    require_odd("window", window)
    require_between("window", window, 3, math.inf)
    require_between("forgetting", forgetting, 0, 1)
    require_between("variance_forgetting", variance_forgetting, 0, 1)
    memory = float(forgetting), float(variance_forgetting)
    return RecursiveFilter(
        4 + 2 * window + 2,
        lambda samples, state, filtered: _huber(samples, window, *memory, state, filtered),
    )


def rls(window: int) -> RecursiveFilter:
    require_count("window", window)
    return RecursiveFilter(
        2 + window * (window + 2),
        lambda samples, state, filtered: _rls(samples, window, state, filtered),
    )


@kernel
def _huber(
    samples: Float32Array,
    window: int,
    forgetting: float,
    variance_forgetting: float,
    state: FloatArray,
    filtered: Float32Array,
) -> None:
    seen, level, summed, variance = int(state[0]), state[1], state[2], state[3]
    recent, ordered = state[4 : 4 + window], state[4 + window :]
    gain = (1 - variance_forgetting) * MAD_TO_SIGMA * (1 + 5 / (window - 1))
    slot = seen % window
    for i in range(len(samples)):
        sample = np.float64(samples[i])
        if math.isnan(sample):
            seen, slot, filtered[i] = 0, 0, np.nan
            continue
        if seen == 0:
            level, summed, variance = sample, 0.0, 0.0
            state[4:] = np.inf
            ordered[0] = -np.inf
        error = sample - level
        square = error * error
        _replace(ordered, window, recent[slot], square)
        recent[slot] = square
        seen, slot = seen + 1, slot + 1 if slot + 1 < window else 0
        variance = variance_forgetting * variance + gain * ordered[1 + min(seen, window) // 2]
        weight = 1.0
        if square > _CUTOFF_SIGMAS**2 * variance:
            weight = max(_CUTOFF_SIGMAS * math.sqrt(variance / square), _LEAST_WEIGHT)
        summed = weight + forgetting * summed
        level += error * (weight / summed)
        filtered[i] = level
    state[0], state[1], state[2], state[3] = seen, level, summed, variance


@inline_kernel
def _replace(ordered: FloatArray, window: int, leaving: float, entering: float) -> None:
    """Swap one value for another in `ordered[1:-1]`, with no branch to mispredict."""
    below, here = ordered[0], ordered[1]
    for rank in range(1, window + 1):
        above = ordered[np.uint64(rank + 1)]
        kept = here if here < leaving else above
        least = kept if kept < entering else entering
        ordered[np.uint64(rank)] = below if below > least else least
        below, here = kept, above


@fast_kernel
def _rls(samples: Float32Array, window: int, state: FloatArray, filtered: Float32Array) -> None:
    """`state` is: samples seen, the unit, the last samples, the taps, the inverse correlation."""
    past, taps = state[2 : 2 + window], state[2 + window : 2 + 2 * window]
    inverse = state[2 + 2 * window :].reshape(window, window)
    regressor, gain = np.empty(window), np.empty(window)
    for i in range(len(samples)):
        sample = np.float64(samples[i])
        if math.isnan(sample):
            state[0], filtered[i] = 0, np.nan
            continue
        if state[0] == 0:
            state[:] = 0
            past[:] = sample
        state[0] += 1
        mean, low, high = 0.0, sample, sample
        for j in range(window):
            mean, low, high = mean + past[j] / window, min(low, past[j]), max(high, past[j])
        # Starts again, too, where the signal outgrows the scale that float64 can carry along.
        if high - low > 1e6 * state[1]:
            state[1] = high - low
            state[2 + window :] = 0
            for j in range(window):
                inverse[j, j] = 1 / (_RLS_PRIOR * window * (high - low) ** 2)
        predicted, innovation = mean, 1.0
        for j in range(window):
            regressor[j] = past[j] - mean
            predicted += taps[j] * regressor[j]
        for j in range(window):
            product = 0.0
            for m in range(window):
                product += inverse[j, m] * regressor[m]
            gain[j] = product
            innovation += product * regressor[j]
        for j in range(window):
            step = gain[j] / max(innovation, 1.0)
            taps[j] += step * (sample - predicted)
            for m in range(window):
                inverse[j, m] -= step * gain[m]
        for j in range(window - 1):
            past[j] = past[j + 1]
        past[window - 1] = sample
        filtered[i] = min(max(predicted, low), high)
