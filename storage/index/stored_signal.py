"""Recognise a recording by the signal in its result, for results that keep no checksums of it."""

from pathlib import Path

import numpy as np

from ...core.arrays import Float32Array
from ...core.errors import HolterError
from ..readers.recording import Recording
from ..result.reading import open_result

_BLOCK_SAMPLES = 1 << 16
# A result keeps each sample to 0.5 µV. The rest is room for fitting a gain and an offset.
_TOLERANCE_UV = 1.5


def compare_with_stored_signal(recording: Recording, result_path: Path) -> int | None:
    """How many samples longer a recording is than a result's, if they agree where both have any.

    None if they differ, or the result has no signals to tell by. Leads may have been renamed, and
    their gains corrected.
    """
    try:
        with open_result(result_path) as result:
            stored = result.recording
            if len(stored.leads) != len(recording.leads):
                return None
            shared, varied = min(stored.n_samples, recording.n_samples), False
            for start in range(0, shared, _BLOCK_SAMPLES):
                stop = min(start + _BLOCK_SAMPLES, shared)
                then, now = result.raw(start, stop), recording.read(start, stop)
                if not all(map(_agree, then, now)):
                    return None
                varied = varied or bool((np.abs(np.diff(then)) > 2 * _TOLERANCE_UV).any())
            return recording.n_samples - stored.n_samples if varied else None
    except HolterError:
        return None


def _agree(then: Float32Array, now: Float32Array) -> bool:
    """Whether one lead is a straight-line function of the other."""
    valid = np.isfinite(then)
    if (valid != np.isfinite(now)).any():
        return False
    if not valid.any():
        return True
    old, new = then[valid].astype(np.float64), now[valid].astype(np.float64)
    old, new = old - old.mean(), new - new.mean()
    gain = old @ new / (new @ new) if new.any() else 0.0
    return bool(np.abs(old - gain * new).max() <= _TOLERANCE_UV)
