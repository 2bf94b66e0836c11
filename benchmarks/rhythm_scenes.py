"""Semi-synthetic tests of the rhythm stage: real recordings, with real noise added or respliced."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import wfdb
from scipy import signal

from benchmarks.beats import Record, read_record, stressed
from holter.algorithms import detect_beats
from holter.evaluation import Reference

# Healthy people among the QT Database's excerpts. The classifier is not fitted on them.
HEALTHY = ("sel16265", "sel16273", "sel16483", "sel16773", "sel16795", "sel17152")
NOISES = (("em", 12), ("em", 6), ("em", 0), ("ma", 6), ("ma", 0), ("bw", 0))
ECTOPIC = ("106", "116", "119", "208", "215", "223")  # of MIT-BIH, with many ventricular beats
# The rate in bpm, the length of the rhythm in seconds, and that of the sinus rhythm on each side.
RHYTHMS = (
    (170, 60, 120),
    (130, 600, 120),
    (170, 120, 0),
    (130, 120, 0),
    (170, 10, 0),
    (75, 120, 0),
)


def write(folder: Path, name: str, samples: np.ndarray, fs_hz: float) -> Path:
    """A WFDB record of (leads, samples) in µV."""
    leads = len(samples)
    wfdb.wrsamp(
        name,
        fs_hz,
        ["mV"] * leads,
        [f"ECG{number + 1}" for number in range(leads)],
        d_signal=np.rint(samples.T / 2).clip(-32767, 32767).astype(np.int16),
        fmt=["16"] * leads,
        adc_gain=[500] * leads,
        baseline=[0] * leads,
        write_dir=str(folder),
    )
    return folder / f"{name}.hea"


def healthy_in_noise(data: Path) -> Iterator[tuple[str, Record]]:
    """Noise in every other two minutes after the first five, on both leads and on the first."""
    noises = {name: read_record(data / "nstdb" / f"{name}.hea") for name, _ in NOISES}
    for number, name in enumerate(HEALTHY):
        record = read_record(data / "qtdb" / f"{name}.hea")
        beat_s = detect_beats(record.samples, record.fs_hz).time_s
        record = record._replace(reference=Reference(beat_s, np.full(beat_s.size, "N")))
        for kind, snr_db in NOISES:
            noise = noises[kind]
            samples = signal.resample_poly(noise.samples, round(record.fs_hz), 360, axis=1)
            samples = np.roll(samples, -number * 150 * round(record.fs_hz), axis=1)
            noisy = stressed(record, noise._replace(samples=samples), snr_db)
            yield f"`{kind}` at {snr_db} dB", noisy
            yield f"`{kind}` at {snr_db} dB, first lead", noisy._replace(samples=noisy.samples[:1])


def ventricular_rhythms(data: Path) -> Iterator[tuple[str, np.ndarray, float, tuple[float, float]]]:
    """Each scene's name, samples and sampling rate, and the start and end of its rhythm."""
    for name in ECTOPIC:
        record = read_record(data / "mitdb" / f"{name}.atr")
        for bpm, length_s, sinus_s in RHYTHMS:
            sinus = record.samples[:, : round(sinus_s * record.fs_hz)]
            sinus = sinus - np.median(record.samples, axis=1, keepdims=True)
            samples = np.hstack([sinus, strung(record, bpm, length_s), sinus])
            scene = f"{length_s} s at {bpm} bpm, {'within sinus rhythm' if sinus_s else 'alone'}"
            yield scene, samples, record.fs_hz, (sinus_s, sinus_s + length_s)


def strung(record: Record, bpm: float, length_s: float) -> np.ndarray:
    """The record's commonest lone ventricular beats in a row, each on the last's T wave."""
    rng, fs_hz = np.random.default_rng(0), record.fs_hz
    beat_s, symbol = record.reference.beat_s, record.reference.beat_symbol
    lone = np.flatnonzero((symbol[1:-2] == "V") & (np.diff(beat_s)[1:-1] > 0.65)) + 1
    window = np.arange(round(-0.12 * fs_hz), round(0.48 * fs_hz))
    beats = record.samples[:, (beat_s[lone, None] * fs_hz).astype(int) + window].swapaxes(0, 1)
    beats = beats - np.linspace(beats[..., 0], beats[..., -1], window.size, axis=-1)
    likeness = np.corrcoef(beats.reshape(len(beats), -1))
    beats = beats[np.argsort(-likeness[(likeness > 0.95).sum(axis=1).argmax()])[:12]]
    samples = np.zeros((len(record.samples), round((length_s + 1) * fs_hz)), np.float32)
    rr_s = 60 / bpm * (1 + 0.01 * rng.standard_normal(round(length_s * bpm / 50)))
    time_s = np.cumsum(rr_s * (1 + 0.03 * np.sin(np.arange(rr_s.size) / 30)))
    for first in (time_s[time_s < length_s] * fs_hz).astype(int):
        samples[:, first : first + window.size] += beats[rng.integers(len(beats))]
    return samples[:, : round(length_s * fs_hz)]
