"""Semi-synthetic tests of the rhythm stage: real recordings, with real noise added or respliced."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import wfdb
from scipy import signal

from benchmarks.beats import Record, read_record, stressed
from holter.evaluation import Reference

# Healthy people among the QT Database's excerpts. The classifier is not fitted on them.
HEALTHY = ("sel16265", "sel16273", "sel16483", "sel16773", "sel16795", "sel17152")
NOISES = (("em", 12), ("em", 6), ("em", 0), ("ma", 6), ("ma", 0), ("bw", 0))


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
    from holter.algorithms import detect_beats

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
            yield f"{name} {kind} {snr_db} dB, 2 leads", noisy
            yield f"{name} {kind} {snr_db} dB, 1 lead", noisy._replace(samples=noisy.samples[:1])
