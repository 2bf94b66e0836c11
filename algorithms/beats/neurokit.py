"""NeuroKit2's QRS detectors, in place of ours."""

import warnings

import numpy as np

from ...core.arrays import Float32Array, FloatArray
from ...core.errors import RecordingError

LOWEST_RATE_HZ = 200.0  # their filters assume about this much


def neurokit_beats(lead_uv: Float32Array, fs_hz: float, method: str) -> FloatArray:
    """The times of the beats that the named detector finds in one lead."""
    import neurokit2
    from scipy.signal import resample_poly

    known = np.flatnonzero(np.isfinite(lead_uv))
    lead_mv = np.interp(np.arange(lead_uv.size), known, lead_uv[known]) / 1000
    factor = int(np.ceil(LOWEST_RATE_HZ / fs_hz))
    lead_mv, rate_hz = resample_poly(lead_mv, factor, 1, padtype="line"), round(fs_hz * factor)
    with warnings.catch_warnings(action="ignore"):
        try:
            cleaned = neurokit2.ecg_clean(lead_mv, rate_hz, method=method)
        except ValueError:  # not every detector has a filter of its own
            cleaned = neurokit2.ecg_clean(lead_mv, rate_hz)
        try:
            peaks = neurokit2.ecg_findpeaks(cleaned, rate_hz, method=method)["ECG_R_Peaks"]
        except (ArithmeticError, IndexError, ValueError) as error:
            raise RecordingError(
                f"NeuroKit2's detector {method} failed ({error}). Choose another beats.method."
            ) from error
    beat_s: FloatArray = np.unique(np.asarray(peaks, float)) / (fs_hz * factor)
    return beat_s
