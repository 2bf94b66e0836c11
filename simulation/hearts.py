"""The beats that a recording is strung from: a model dipole's, or a real patient's."""

from os import PathLike
from typing import NamedTuple

import numpy as np
import wfdb
from scipy import signal

from ..algorithms.baseline import spline_baseline, window_levels
from ..algorithms.vcg import DOWER, INDEPENDENT_LEADS, INVERSE_DOWER
from ..core.arrays import FloatArray
from ..core.errors import RecordingError

BEAT_FS_HZ = 1000
BEAT_MS = np.arange(-350.0, 650.0)

# Waves of the dipole: centre (ms), width (ms), and X, Y, Z (µV).
_NORMAL_WAVES = (
    (-165, 22, (60, 95, -15)),
    (-27, 8, (-110, -50, -170)),
    (-2, 11, (1150, 720, 120)),
    (23, 9, (-190, -110, 520)),
    (205, 58, (130, 75, -110)),
    (262, 36, (210, 130, -140)),
)
_VENTRICULAR_WAVES = (
    (-22, 24, (-500, 900, 500)),
    (28, 26, (-700, 500, 1100)),
    (250, 65, (330, -360, -420)),
)


class Heart(NamedTuple):
    beats_uv: FloatArray
    """(beats, the eight independent leads, `BEAT_MS`), free of baseline. Used in turn."""
    rr_s: float


def dipole_heart() -> Heart:
    """A normal beat made of Gaussian waves, seen through Dower's lead vectors."""
    return Heart(_project(_NORMAL_WAVES)[np.newaxis], rr_s=0.88)


def ventricular_beat() -> FloatArray:
    """A wide ectopic beat of the model dipole, as (leads, `BEAT_MS`)."""
    return _project(_VENTRICULAR_WAVES)


def real_heart(record: str | PathLike[str]) -> Heart:
    """The usual beats of a resting 12-lead WFDB record in mV, such as one of the PTB database.

    They are found without the pipeline's detector, so that it can be scored on them.

    Parameters
    ----------
    record
        The record's header, with or without `.hea`.

    Returns
    -------
    Heart
        For `Simulation`.

    Examples
    --------
    >>> heart = real_heart("ptbdb/patient001/s0010_re")  # doctest: +SKIP
    >>> simulation = Simulation(everyday_scene(), heart=heart)  # doctest: +SKIP
    """
    leads_uv = _read_independent_leads(str(record).removesuffix(".hea"))
    band = signal.butter(2, (8, 30), "bandpass", fs=BEAT_FS_HZ, output="sos")
    energy = (signal.sosfiltfilt(band, INVERSE_DOWER @ leads_uv) ** 2).sum(axis=0)
    energy = np.convolve(energy, np.hanning(121), "same")
    peaks, _ = signal.find_peaks(energy, height=0.25 * np.percentile(energy, 98), distance=350)
    rr_ms = np.median(np.diff(peaks))

    knot_s = (peaks[peaks > 100] - 75) / BEAT_FS_HZ
    knot_uv = window_levels(leads_uv.astype(np.float32), BEAT_FS_HZ, knot_s)
    leads_uv -= spline_baseline(knot_s, knot_uv, BEAT_FS_HZ, 0, leads_uv.shape[1])

    on_time = np.abs(np.diff(peaks) / rr_ms - 1) < 0.15
    kept = peaks[1:-1][on_time[:-1] & on_time[1:]]
    kept = kept[(kept + BEAT_MS[0] >= 0) & (kept + BEAT_MS[-1] < leads_uv.shape[1])]
    if len(kept) < 3:
        raise RecordingError(f"{record}: too few regular beats to string a recording from.")
    # Fade out between the T wave and the next P wave, so that beats can be laid end to end.
    first_ms = max(BEAT_MS[0], -0.36 * rr_ms)
    last_ms = min(BEAT_MS[-1], 0.68 * rr_ms)
    fade = np.interp(BEAT_MS, (first_ms, first_ms + 40, last_ms - 40, last_ms), (0, 1, 1, 0))
    beats = fade * np.stack([leads_uv[:, peak + BEAT_MS.astype(int)] for peak in kept])
    misfit = np.linalg.norm(beats - np.median(beats, axis=0), axis=(1, 2))
    beats = beats[misfit < 2 * np.median(misfit)]
    # Forwards and then backwards, so that a slow drift in the record does not end in a step.
    return Heart(np.concatenate([beats, beats[::-1]]), float(rr_ms) / 1000)


def _project(waves: tuple[tuple[int, int, tuple[int, int, int]], ...]) -> FloatArray:
    dipole = [
        np.outer(xyz, np.exp(-0.5 * ((BEAT_MS - centre) / width) ** 2))
        for centre, width, xyz in waves
    ]
    leads_uv: FloatArray = DOWER @ np.sum(dipole, axis=0)
    return leads_uv


def _read_independent_leads(record: str) -> FloatArray:
    try:
        source = wfdb.rdrecord(record)
        names = [name.upper() for name in source.sig_name]
        columns = [names.index(lead) for lead in INDEPENDENT_LEADS]
    except (OSError, ValueError) as error:
        raise RecordingError(f"{record}: not a 12-lead WFDB record ({error}).") from error
    leads_mv = source.p_signal[:, columns].T
    return 1000 * signal.resample_poly(leads_mv, BEAT_FS_HZ, round(source.fs), axis=1)
