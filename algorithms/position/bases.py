"""The Karhunen-Loève bases of the QRS complex and of the ST-T waveform."""

from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from ...core.arrays import FloatArray

ORDER = 4  # the paper's number of coefficients
QRS_WINDOW_S = 0.13
STT_WINDOW_S = 0.6
BASIS_FS_HZ = 500.0
BEFORE_P_WAVE_S = 0.24  # from a P wave's start to the middle of its QRS, with room to spare
MIN_STT_SHARE = 0.6  # of the RR interval: at high rates the T wave runs on into the P wave


class Bases(NamedTuple):
    """(4, samples) each, at 500 Hz. The rows are orthogonal, with a mean square of 1."""

    qrs: FloatArray
    stt: FloatArray


class SttWindows(NamedTuple):
    start_s: FloatArray
    length_s: FloatArray
    """The rest of the 600 ms counts as zeros."""


def stt_windows(beat_s: FloatArray) -> SttWindows:
    """From 40 + 1.2 √RR ms after each fiducial point, to before the next P wave."""
    rr_s = np.clip(np.diff(beat_s, prepend=-np.inf, append=np.inf), 0.25, 2.0)
    if len(beat_s) > 1:
        rr_s[0], rr_s[-1] = rr_s[1], rr_s[-2]
    delay_s = (40 + 1.2 * np.sqrt(1000 * rr_s[:-1])) / 1000
    end_s = np.maximum(rr_s[1:] - BEFORE_P_WAVE_S, MIN_STT_SHARE * rr_s[1:])
    return SttWindows(beat_s + delay_s, np.clip(end_s - delay_s, 0, STT_WINDOW_S))


def train_basis(windows: FloatArray) -> FloatArray:
    """The first four eigenvectors of (windows, samples), each scaled to unit energy, mean kept."""
    unit = windows / np.linalg.norm(windows, axis=1, keepdims=True)
    vectors = np.linalg.eigh(unit.T @ unit).eigenvectors[:, ::-1][:, :ORDER].T
    peaks = vectors[np.arange(ORDER), np.abs(vectors).argmax(axis=1)]
    basis: FloatArray = vectors * np.sign(peaks)[:, None] * np.sqrt(windows.shape[1])
    return basis


@cache
def shipped_bases() -> Bases:
    """The bases that `python -m benchmarks.train_kl_bases` made from PTB-XL."""
    table = np.loadtxt(files(__package__).joinpath("bases.txt").read_text("utf-8").splitlines()).T
    qrs_samples = round(QRS_WINDOW_S * BASIS_FS_HZ)
    return Bases(table[:, :qrs_samples], table[:, qrs_samples:])
