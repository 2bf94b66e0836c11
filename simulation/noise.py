"""Loops of muscle, motion and baseline noise, each with an RMS of 1."""

from os import PathLike
from pathlib import Path
from typing import NamedTuple

import numpy as np
import wfdb
from scipy import signal

from ..core.arrays import Float32Array, FloatArray
from ..core.errors import RecordingError

_LOOP_S = 1201


class Noise(NamedTuple):
    muscle: Float32Array
    motion: Float32Array
    wander: Float32Array


def model_noise(fs_hz: float, seed: int = 0) -> Noise:
    """Gaussian noise in the band of each kind."""
    rng = np.random.default_rng(seed)
    n_samples = round(_LOOP_S * fs_hz)
    frequency_hz = np.fft.rfftfreq(n_samples, 1 / fs_hz)

    def band(low_hz: float, high_hz: float) -> Float32Array:
        gain = frequency_hz**2 / (frequency_hz**2 + low_hz**2) / (1 + (frequency_hz / high_hz) ** 4)
        return _unit_rms(np.fft.irfft(gain * np.fft.rfft(rng.normal(size=n_samples)), n_samples))

    return Noise(band(10, 120), band(0.7, 6), band(0.03, 0.25))


def real_noise(folder: str | PathLike[str], fs_hz: float) -> Noise:
    """The records `ma`, `em` and `bw` of the MIT-BIH Noise Stress Test Database.

    The first two are high-passed (2 Hz, 0.5 Hz), so that each level sets one kind of noise.

    Parameters
    ----------
    folder
        Where the three records lie.
    fs_hz
        The simulation's sampling rate, in Hz.

    Returns
    -------
    Noise
        For `Simulation`.

    Examples
    --------
    >>> noise = real_noise("nstdb", 250)  # doctest: +SKIP
    >>> simulation = Simulation(everyday_scene(), fs_hz=250, noise=noise)  # doctest: +SKIP
    """

    def loop(name: str, above_hz: float) -> Float32Array:
        try:
            record = wfdb.rdrecord(str(Path(folder) / name), channels=[0])
        except (OSError, ValueError) as error:
            raise RecordingError(f"{folder}: no noise record {name} ({error}).") from error
        high_pass = signal.butter(2, above_hz, "highpass", fs=record.fs, output="sos")
        noise = signal.sosfiltfilt(high_pass, record.p_signal[:, 0])
        noise = signal.resample_poly(noise, round(fs_hz), round(record.fs), padtype="line")
        return _unit_rms(np.concatenate([noise, noise[::-1]]))

    return Noise(loop("ma", 2.0), loop("em", 0.5), loop("bw", 0.01))


def _unit_rms(noise: FloatArray) -> Float32Array:
    return np.asarray(noise / noise.std(), np.float32)
