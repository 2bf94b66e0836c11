"""Semi-synthetic scenes: asystole, tachycardia and noise put into real recordings.

They test the rhythm analysis. Nothing is fitted on them.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import wfdb
from scipy.signal import resample_poly

from holter.evaluation.annotations import BEAT_SYMBOLS

ASYSTOLES = ("flat", "zeros", "white noise", "muscle noise", "P waves", "own P waves")


class Ecg(NamedTuple):
    samples: np.ndarray
    """(leads, samples) in µV."""
    fs_hz: float
    beat_s: np.ndarray
    symbol: np.ndarray

    def at(self, time_s: float) -> int:
        return min(round(time_s * self.fs_hz), self.samples.shape[1])

    def write(self, folder: Path, name: str = "scene") -> Path:
        count = len(self.samples)
        codes = np.nan_to_num(np.rint(self.samples).clip(-32767, 32767), nan=-32768)
        signals = (f"{name}.dat 16 1000/mV 16 0 0 0 0 ECG{row + 1}\n" for row in range(count))
        header = folder / f"{name}.hea"
        header.write_text(f"{name} {count} {self.fs_hz} {codes.shape[1]}\n{''.join(signals)}")
        codes.T.astype("<i2").tofile(header.with_suffix(".dat"))
        return header


def read_ecg(record: Path, seconds: float | None = None) -> Ecg:
    source = wfdb.rdrecord(str(record))
    size = None if seconds is None else round(seconds * source.fs)
    samples, beat_s, symbol = source.p_signal.T[:, :size] * 1000, np.empty(0), np.empty(0, "U1")
    if record.with_suffix(".atr").exists():
        notes = wfdb.rdann(str(record), "atr", sampto=samples.shape[1] - 1)
        beats = np.isin(notes.symbol, BEAT_SYMBOLS)
        beat_s, symbol = notes.sample[beats] / source.fs, np.array(notes.symbol)[beats]
    return Ecg(samples, float(source.fs), beat_s, symbol)


def resampled(ecg: Ecg, fs_hz: int) -> Ecg:
    samples = resample_poly(ecg.samples, fs_hz, round(ecg.fs_hz), axis=1, padtype="line")
    return ecg._replace(samples=samples, fs_hz=float(fs_hz))


def _hole(ecg: Ecg, start_s: float, length_s: float) -> tuple[float, float, slice]:
    """Two beats at least `length_s` apart, and the samples from the T wave to the next QRS."""
    first = np.searchsorted(ecg.beat_s, start_s)
    later_s = ecg.beat_s[ecg.beat_s >= ecg.beat_s[first] + length_s]
    end_s = later_s[0] if later_s.size else ecg.samples.shape[1] / ecg.fs_hz
    stop = ecg.at(end_s - 0.08) if later_s.size else ecg.samples.shape[1]
    return ecg.beat_s[first], end_s, slice(ecg.at(ecg.beat_s[first] + 0.45), stop)


def with_asystole(
    ecg: Ecg, kind: str, start_s: float, length_s: float, muscle: Ecg | None = None
) -> tuple[Ecg, float, float]:
    """The scene, and the beats that bound its pause. A long one runs to the recording's end."""
    from_s, to_s, hole = _hole(ecg, start_s, length_s)
    samples, size = ecg.samples.copy(), hole.stop - hole.start
    line = np.linspace(samples[:, hole.start], samples[:, hole.stop - 1], size).T
    line += np.random.default_rng(0).normal(0, 15 if kind == "white noise" else 5, line.shape)
    if kind in ("flat", "zeros"):
        line[:] = samples[:, hole.start, None] * (kind == "flat")
    elif kind == "muscle noise":
        noise = muscle.samples[: len(line), :size]
        line += 0.25 * (noise - noise[:, :1])
    elif kind == "P waves":
        line += 150 * np.exp(-0.5 * ((np.arange(size) / ecg.fs_hz % 0.8 - 0.4) / 0.022) ** 2)
    elif kind == "own P waves":
        for beat_s in ecg.beat_s[(ecg.beat_s > from_s + 0.8) & (ecg.beat_s < to_s - 0.1)]:
            wave = samples[:, ecg.at(beat_s - 0.27) : ecg.at(beat_s - 0.07)]
            first = ecg.at(beat_s - 0.27) - hole.start
            chord = np.linspace(wave[:, 0], wave[:, -1], wave.shape[1]).T
            line[:, first : first + wave.shape[1]] += wave - chord
    samples[:, hole] = line
    return ecg._replace(samples=samples), from_s, to_s


def with_tachycardia(
    ecg: Ecg, bpm: float, start_s: float, length_s: float
) -> tuple[Ecg, float, float]:
    """The patient's own ventricular beat, with a shortened T wave, repeated at this rate."""
    from_s, to_s, hole = _hole(ecg, start_s, length_s)
    cycle_s, offsets_s = 60 / bpm, np.arange(-0.12, 0.45, 1 / ecg.fs_hz)
    ectopic_s = ecg.beat_s[1:-1][ecg.symbol[1:-1] == "V"]
    beat = np.median(ecg.samples[:, ((ectopic_s[:, None] + offsets_s) * ecg.fs_hz).astype(int)], 1)
    beat -= np.linspace(beat[:, 0], beat[:, -1], offsets_s.size).T
    squeezed_s = np.minimum(offsets_s, 0.06) + (offsets_s - 0.06).clip(0) * cycle_s / 0.6
    time_s, samples = np.arange(hole.stop - hole.start) / ecg.fs_hz, ecg.samples.copy()
    for lead, shape in zip(samples, beat, strict=True):
        waves = (np.interp(time_s % cycle_s + k * cycle_s, squeezed_s, shape) for k in (-1, 0, 1))
        lead[hole] = sum(waves) + np.linspace(lead[hole.start], lead[hole.stop - 1], time_s.size)
    return ecg._replace(samples=samples), from_s, to_s


def with_noise(ecg: Ecg, noise: Ecg, snr_db: float) -> Ecg:
    """In every other two minutes, scaled as in the noise stress test: by the QRS's height."""
    size, second = ecg.samples.shape[1], round(ecg.fs_hz)
    added = resampled(noise, second).samples[: len(ecg.samples), :size]

    def seconds(samples: np.ndarray) -> np.ndarray:
        return samples[:, : size // second * second].reshape(len(samples), -1, second)

    qrs_uv = np.median(np.ptp(seconds(ecg.samples), axis=2), axis=1)
    gain = qrs_uv / np.sqrt(8) / seconds(added).std(axis=2).mean(axis=1) / 10 ** (snr_db / 20)
    on = np.isin(np.arange(size) // (60 * second) % 4, (1, 2))
    steps = np.diff(added, prepend=0) * on * gain[:, None]
    return ecg._replace(samples=ecg.samples + steps.cumsum(axis=1))


def with_running(ecg: Ecg, share: float, steps_per_minute: float = 165.0) -> Ecg:
    """A wave at each step, of this share of the QRS's height, in every other two minutes."""
    time_s = np.arange(ecg.samples.shape[1]) / ecg.fs_hz
    phase = 2 * np.pi * (steps_per_minute / 60 * time_s + 0.5 * np.sin(time_s / 5))
    wave = (np.sin(phase) + 0.4 * np.sin(2 * phase + 1)) * np.isin(time_s // 60 % 4, (1, 2))
    qrs_uv = np.ptp(ecg.samples[:, : ecg.at(2)], axis=1)
    return ecg._replace(samples=ecg.samples + share * qrs_uv[:, None] * wave / np.ptp(wave))
