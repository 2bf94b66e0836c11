"""Semi-synthetic training examples for the beat detector: real beats, altered at random."""

from pathlib import Path

import numpy as np
import wfdb
from scipy import ndimage, signal

from benchmarks.beat_augmentation import AUGMENTATIONS, FS_HZ, Ecg, leads_off, noisy
from holter.algorithms.beats.bands import qrs_band
from holter.algorithms.beats.candidates import seed_beats
from holter.algorithms.beats.envelope import qrs_envelope
from holter.evaluation import read_annotations
from holter.evaluation.matching import inside

EXAMPLE_S = 100


def read_samples(record: Path) -> np.ndarray:
    """(leads, samples) in µV at 250 Hz."""
    read = wfdb.rdrecord(str(record))
    samples = signal.resample_poly(read.p_signal.T * 1000, FS_HZ, round(read.fs), 1, padtype="line")
    return np.ascontiguousarray(samples, np.float32)


def annotated(record: Path) -> Ecg:
    """A record with its reference beats. Flutter, which has none, is cut out."""
    samples, reference = read_samples(record), read_annotations(f"{record}.atr")
    kept = ~inside(np.arange(samples.shape[1]) / FS_HZ, reference.flutter)
    at = (reference.beat_s * FS_HZ).astype(int).clip(0, kept.size - 1)
    return Ecg(samples[:, kept], np.cumsum(kept)[at[kept[at]]] / FS_HZ)


def model_labelled(record: Path) -> Ecg | None:
    """A resting 12-lead ECG, repeated, with the plain peaks of all its leads as the beats.

    None where their rhythm is so uneven that one may be missing or false.
    """
    samples = read_samples(record)
    band = qrs_band(samples, FS_HZ)
    beat_s = seed_beats(band, qrs_envelope(band)) / band.rate_hz
    beat_s = beat_s[(beat_s > 0.4) & (beat_s < 9.6)]
    rr_s = np.diff(beat_s)
    if rr_s.size < 4 or rr_s.max() > 1.45 * np.median(rr_s) or rr_s.min() < 0.6 * np.median(rr_s):
        return None
    start, stop = np.round((beat_s[[0, -1]] - 0.25) * FS_HZ).astype(int)
    loop = samples[:, start:stop]
    loop = loop - np.linspace(samples[:, start], samples[:, stop], stop - start).T
    repeats = 4 * EXAMPLE_S * FS_HZ // loop.shape[1]
    times_s = beat_s[:-1] + (np.arange(repeats)[:, None] * loop.shape[1] - start) / FS_HZ
    return Ecg(np.tile(loop.astype(np.float32), repeats), times_s.ravel())


def training_noise(nstdb: Path) -> list[np.ndarray]:
    """The minutes of the noise records that the noise stress test does not use."""
    noises = [read_samples(nstdb / name) for name in ("em", "em", "ma", "bw")]
    minute = np.arange(noises[0].shape[1]) // (60 * FS_HZ)
    unused = (minute < 5) | np.isin(minute % 4, (0, 3))
    return [np.cumsum(np.diff(noise, prepend=0)[:, unused].ravel()) for noise in noises]


def example(ecg: Ecg, noises: list[np.ndarray], rng: np.random.Generator) -> Ecg:
    """A random stretch of some leads, with a random choice of the augmentations."""
    count = min(rng.choice([1, 2, 3, 8], p=[0.42, 0.46, 0.07, 0.05]), len(ecg.samples))
    leads = rng.choice(len(ecg.samples), count, replace=False)
    start = rng.integers(ecg.samples.shape[1] - EXAMPLE_S * FS_HZ)
    beat_s = ecg.beat_s - start / FS_HZ
    samples = ecg.samples[leads, start : start + EXAMPLE_S * FS_HZ]
    ecg = Ecg(samples - np.median(samples, 1)[:, None], beat_s[(beat_s > 0) & (beat_s < EXAMPLE_S)])
    for augment, chance in AUGMENTATIONS:
        if rng.random() < chance:
            ecg = augment(ecg, rng)
    if rng.random() < 0.5:
        ecg = noisy(ecg, noises, rng)
    if rng.random() < 0.3:
        ecg = leads_off(ecg, noises, rng)
    samples = ecg.samples + rng.normal(0, rng.uniform(0, 10), ecg.samples.shape)
    step = rng.choice([1, 5], p=[0.75, 0.25])  # 5: as the 50 Hz copy of the Long-Term ST Database
    samples = ndimage.uniform_filter1d(samples, step)[:, ::step]
    pace = np.exp(rng.normal(0, 0.12))  # a wrong rate makes every wave wider or narrower
    fs_hz = FS_HZ / step * pace
    lost_s = ecg.lost_s[0] / pace, ecg.lost_s[1] / pace
    return Ecg(np.ascontiguousarray(samples, np.float32), ecg.beat_s / pace, fs_hz, lost_s)
