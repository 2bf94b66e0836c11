"""HRV against that of reference beats, against known spectra, and with faulty beats.

python -m benchmarks.hrv [records] [spectra] [faults]
"""

from pathlib import Path

import numpy as np
import wfdb

from benchmarks import data_folder
from benchmarks.reporting import head, row, run_parts
from holter.algorithms.hrv import spectra as spectral
from holter.algorithms.hrv.selection import select_nn
from holter.storage import open_result
from holter.storage.result.stages import STAGES
from holter.tasks.runner import run_stages

BEATS, NORMAL = list("NLRBAaJSVrFejnE/fQ"), list("NLRB")
NOT_SINUS = ("(AFIB", "(AFL", "(P", "(VFL")
NO_SPANS = np.empty((0, 2))


def reference_beats(record: Path, fs_hz: float) -> tuple[np.ndarray, np.ndarray, bool]:
    """The beats' times, which of them are normal, and whether the record is in sinus rhythm."""
    notes = wfdb.rdann(str(record), "atr")
    beats = np.isin(notes.symbol, BEATS)
    sinus = not any(note.strip("\0") in NOT_SINUS for note in notes.aux_note)
    return notes.sample[beats] / fs_hz, np.isin(notes.symbol, NORMAL)[beats], sinus


def both_normal(normal: np.ndarray) -> np.ndarray:
    return np.append(False, normal[1:] & normal[:-1])


def rmssd_and_sdnn(beat_s: np.ndarray, ends_nn: np.ndarray) -> np.ndarray:
    nn_ms = np.where(ends_nn, 1000 * np.diff(beat_s, prepend=np.nan), np.nan)
    return np.array([np.sqrt(np.nanmean(np.diff(nn_ms) ** 2)), np.nanstd(nn_ms, ddof=1)])


def agree(ours: np.ndarray, true: np.ndarray) -> np.ndarray:
    return np.abs(ours - true) <= np.maximum(0.1 * true, 3)


def records(_: Path, scratch: Path) -> None:
    """The whole pipeline, against every interval between two normal reference beats."""
    stages = list(STAGES)[: list(STAGES).index("hrv") + 1]
    for database in ("mitdb", "svdb"):
        head(database, "RMSSD, ms", "reference", "SDNN, ms", "reference", "NN, %", "")
        agreed = []
        for header in sorted((data_folder() / database).glob("*.hea")):
            record = header.with_suffix("")
            beat_s, normal, sinus = reference_beats(record, wfdb.rdheader(str(record)).fs)
            if not sinus:
                continue
            with open_result(run_stages(header, scratch / "result.h5", None, stages)) as result:
                hrv = result.hrv
            true = rmssd_and_sdnn(beat_s, both_normal(normal))
            agreed.append(agree(np.array([hrv.rmssd_ms, hrv.sdnn_ms]), true))
            cells = hrv.rmssd_ms, true[0], hrv.sdnn_ms, true[1], hrv.nn_percent
            row(header.stem, *cells, "" if agreed[-1].all() else "differs")
        (rmssd, sdnn), both = np.sum(agreed, axis=0), np.all(agreed, axis=1).sum()
        print(f"\nWithin 10 % or 3 ms, of {len(agreed)}: RMSSD {rmssd}, SDNN {sdnn}, both {both}")


def synthetic_beats(
    rng: np.random.Generator, rr_s: float, tones: int, duration_s: float = 3600.0
) -> np.ndarray:
    """Beats whose intervals hold 800 ms² of LF and 300 ms² of HF, in so many tones each."""
    if tones == 1:
        frequency_hz = np.array([0.1, 0.25])
    else:
        frequency_hz = np.append(np.linspace(0.05, 0.14, tones), np.linspace(0.17, 0.38, tones))
    size_s = np.sqrt(2 * np.repeat([800, 300], tones) / tones) / 1000
    phase = rng.uniform(0, 2 * np.pi, 2 * tones)
    beat_s = [0.0]
    while beat_s[-1] < duration_s:
        angle = 2 * np.pi * frequency_hz * (beat_s[-1] + rr_s / 2) + phase
        beat_s.append(beat_s[-1] + rr_s + size_s @ np.sin(angle))
    return np.array(beat_s)


def with_ectopy(
    rng: np.random.Generator, beat_s: np.ndarray, share: float
) -> tuple[np.ndarray, np.ndarray]:
    """Some beats come 35 % early, with a full compensatory pause. Also which ones are normal."""
    normal = rng.random(len(beat_s)) >= share
    return beat_s - 0.35 * np.diff(beat_s, prepend=beat_s[0]) * ~normal, normal


def lf_and_hf_ms2(beat_s: np.ndarray, normal: np.ndarray) -> np.ndarray:
    ends = np.flatnonzero(select_nn(beat_s, normal, NO_SPANS))
    windows = [ends[beat_s[ends] // 300 == k] for k in range(int(beat_s[-1] // 300))]
    density = np.mean(
        [spectral.spectrum(beat_s[k], 1000 * (beat_s[k] - beat_s[k - 1])) for k in windows], axis=0
    )
    return np.array([spectral.band_power_ms2(density, band) for band in ("lf", "hf")])


def spectra(*_: Path) -> None:
    """The error of LF and HF power in three hours of a synthetic series."""
    head("series", "bpm", "no ectopy", "5 % ectopic", "5 % ectopic, labelled normal")
    for name, tones in (("two tones", 1), ("broad bands", 40)):
        for bpm in (55, 75, 100):
            rng = np.random.default_rng(bpm)
            clean_s = synthetic_beats(rng, 60 / bpm, tones, 10800)
            ectopic_s, normal = with_ectopy(rng, clean_s, 0.05)
            all_normal = np.ones_like(normal)
            cases = (clean_s, all_normal), (ectopic_s, normal), (ectopic_s, all_normal)
            errors = [lf_and_hf_ms2(*case) / [800, 300] - 1 for case in cases]
            row(name, bpm, *(f"LF {lf:+.1%}, HF {hf:+.1%}" for lf, hf in errors))


def with_faults(rng: np.random.Generator, beat_s: np.ndarray, normal: np.ndarray) -> tuple:
    """1 % each of the beats are missed, false, and early but labelled normal."""
    early_s, _ = with_ectopy(rng, beat_s, 0.01)
    found, extra = rng.random((2, len(beat_s))) > [[0.01], [0.99]]
    false_s = (beat_s - np.diff(beat_s, prepend=0) * rng.uniform(0.3, 0.7, len(beat_s)))[extra]
    time_s = np.append(early_s[found], false_s)
    order = np.argsort(time_s)
    return time_s[order], np.append(normal[found], np.ones(len(false_s), bool))[order]


def faults(*_: Path) -> None:
    """What the selection takes from healthy days' reference beats, and what faults it lets by."""
    head("nsrdb", "RMSSD, ms", "selected", "with faults", "faults unselected", "dropped, %")
    for path in sorted((data_folder() / "beat_times" / "nsrdb").glob("*.atr")):
        beat_s, normal, _ = reference_beats(path.with_suffix(""), 128)
        plain = both_normal(normal) & (np.diff(beat_s, prepend=0) < 2.5)
        selected = select_nn(beat_s, normal, NO_SPANS)
        faulty_s, labels = with_faults(np.random.default_rng(0), beat_s, normal)
        cases = (
            (beat_s, plain),
            (beat_s, selected),
            (faulty_s, select_nn(faulty_s, labels, NO_SPANS)),
            (faulty_s, both_normal(labels) & (np.diff(faulty_s, prepend=0) < 2.5)),
        )
        dropped = 100 * (1 - selected.sum() / plain.sum())
        row(path.stem, *(rmssd_and_sdnn(*case)[0] for case in cases), dropped)


if __name__ == "__main__":
    run_parts(__doc__, records, spectra, faults)
