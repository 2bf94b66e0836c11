"""The clean beats and real noise that the experiments share, and their tables."""

import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import cache

import numpy as np
import wfdb
from scipy import signal

from holter.core.errors import RecordingError
from holter.simulation.hearts import BEAT_FS_HZ, Heart, real_heart

from .. import data_folder
from ..reporting import table

# Tulyakova gives 20 to 400 Hz for muscle noise. The record `ma` also holds much slow wander.
MUSCLE_ABOVE_HZ = 20
# The papers' own beats are not published. Their errors without noise show that they were smooth.
N_SMOOTH = 5


@cache
def ptb_hearts(held_out: bool = False) -> list[Heart]:
    """The 12 PTB patients, or 24 of PTB-XL, on which no constant was chosen."""
    paths = sorted((data_folder() / ("ptbxl" if held_out else "ptbdb")).glob("*.hea"))
    hearts = []
    for path in paths:
        with suppress(RecordingError):  # too few regular beats
            hearts.append(real_heart(path))
        if len(hearts) == 24:
            break
    return hearts


def ptb_cycles_uv(fs_hz: int, duration_s: float = 0.78, held_out: bool = False) -> np.ndarray:
    """The mean beat of each PTB patient's eight leads, from 280 ms before its QRS.

    They come in the order of their RMS frequency, so the broadest QRS complexes are first.
    """
    beats = np.vstack([heart.beats_uv[:, :, 70:].mean(axis=0) for heart in ptb_hearts(held_out)])
    beats = beats[np.argsort(np.diff(beats).std(axis=1) / beats.std(axis=1))]
    return signal.resample_poly(beats, fs_hz, BEAT_FS_HZ, axis=1)[:, : round(duration_s * fs_hz)]


@cache
def muscle_noise(fs_hz: int) -> np.ndarray:
    record = wfdb.rdrecord(str(data_folder() / "nstdb" / "ma"), channels=[0])
    high_pass = signal.butter(2, MUSCLE_ABOVE_HZ, "highpass", fs=record.fs, output="sos")
    noise = signal.sosfiltfilt(high_pass, record.p_signal[:, 0])
    return signal.resample_poly(noise, fs_hz, round(record.fs))


def muscle_pieces(count: int, length: int, fs_hz: int, rng: np.random.Generator) -> np.ndarray:
    noise = muscle_noise(fs_hz)
    return noise[rng.integers(len(noise) - length, size=(count, 1)) + np.arange(length)]


def least_cpu_s(work: Callable[[], object], repeats: int = 5) -> float:
    """The quickest of several runs, so that compiling and other programs do not count."""
    times = []
    for _ in range(repeats):
        start = time.thread_time()
        work()
        times.append(time.thread_time() - start)
    return min(times)


def beside(ours: Iterable[float], printed: Iterable[float], digits: int = 2) -> list[str]:
    """Cells that read "ours (printed)"."""
    return [f"{a:.{digits}f} ({b:.{digits}f})" for a, b in zip(ours, printed, strict=True)]


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n{title}")
    table(header, ([f"{c:.1f}" if isinstance(c, np.floating) else str(c) for c in r] for r in rows))
