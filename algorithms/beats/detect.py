"""The beats of a stretch of ECG."""

from typing import NamedTuple

import numpy as np

from ...core.arrays import ByteArray, Float32Array, FloatArray
from ...core.vocabulary import BeatLabel


class DetectedBeats(NamedTuple):
    time_s: FloatArray
    label: ByteArray


def detect_beats(signal: Float32Array, fs_hz: float) -> DetectedBeats:
    """Peaks of the leads' summed QRS energy, aligned to the median beat."""
    from scipy import ndimage
    from scipy.signal import butter, find_peaks, resample_poly, sosfiltfilt

    nothing = DetectedBeats(np.empty(0), np.empty(0, np.uint8))
    signal = np.nan_to_num(np.atleast_2d(signal))
    if signal.shape[1] < 3 * fs_hz:
        return nothing
    up, down = (2, 1) if fs_hz < 90 else (1, max(round(fs_hz / 125), 1))
    rate = fs_hz * up / down
    signal = resample_poly(signal, up, down, axis=1, padtype="edge")
    band = sosfiltfilt(butter(2, (6, 25), "band", fs=rate, output="sos"), signal)
    energy = ndimage.gaussian_filter1d((band**2).sum(axis=0), 0.03 * rate)
    envelope = np.sqrt(energy)
    tops = ndimage.maximum_filter1d(envelope, int(2 * rate))[:: int(rate)]
    level = np.repeat(ndimage.median_filter(tops, 15), int(rate))[: envelope.size]
    peaks, _ = find_peaks(envelope, np.maximum(0.4 * level, 10), distance=0.25 * rate)
    half = round(0.1 * rate)
    peaks = peaks[(peaks > 2 * half) & (peaks < envelope.size - 2 * half)]
    if peaks.size < 3:
        return nothing
    window = np.arange(-half, half + 1)
    rr = np.diff(peaks, prepend=2 * peaks[0] - peaks[1])
    early = rr < 0.82 * ndimage.median_filter(rr, 9, mode="mirror")
    template = np.median(band[:, peaks[~early, None] + window], axis=1)
    lags = np.arange(-5, 6)
    match = np.array(
        [np.einsum("lbs,ls->b", band[:, peaks[:, None] + window + lag], template) for lag in lags]
    )
    best = np.clip(match.argmax(axis=0), 1, lags.size - 2)
    before, top, after = (match[best + step, np.arange(peaks.size)] for step in (-1, 0, 1))
    fraction = np.clip(0.5 * (after - before) / np.maximum(2 * top - before - after, 1e-9), -1, 1)
    size = np.sqrt((band[:, peaks[:, None] + window] ** 2).sum(axis=(0, 2)) * (template**2).sum())
    label = np.where(early, BeatLabel.PREMATURE, BeatLabel.NORMAL).astype(np.uint8)
    label[top < 0.75 * size] = BeatLabel.VENTRICULAR
    return DetectedBeats((peaks + lags[best] + fraction) / rate, label)
