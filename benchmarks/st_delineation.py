"""QRS onset and end against the cardiologists' marks of LUDB, beside NeuroKit2's delineator.

python -m benchmarks.st_delineation
"""

import tempfile
import warnings
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import wfdb

from benchmarks import data_folder
from holter.core.vocabulary import BeatLabel
from holter.storage import Result, open_result
from holter.tasks.runner import run_stages

MARKED_LEADS = ("ii", "v2", "v5")
SAME_BEAT_S = 0.15


def marks_s(record: Path, lead: str) -> np.ndarray:
    """(complexes, 3): the onset, peak and end of each QRS that is marked in full."""
    notes = wfdb.rdann(str(record), lead)
    found = [k for k in range(len(notes.symbol)) if notes.symbol[k : k + 3] == ["(", "N", ")"]]
    return np.array([notes.sample[k : k + 3] for k in found]).reshape(-1, 3) / 500


def nearest(times_s: np.ndarray, rows_s: np.ndarray) -> np.ndarray:
    """For each time, the (onset, end) of the row whose peak is nearest; NaN if none is near."""
    if len(rows_s) == 0:
        return np.full((len(times_s), 2), np.nan)
    rows_s = rows_s[np.abs(times_s[:, None] - rows_s[:, 1]).argmin(axis=1)]
    return np.where(np.abs(rows_s[:, 1:2] - times_s[:, None]) < SAME_BEAT_S, rows_s[:, ::2], np.nan)


def across_leads(bounds_s: np.ndarray) -> np.ndarray:
    """The earliest onset and the latest end of (leads, beats, 2)."""
    return np.column_stack([np.fmin.reduce(bounds_s[..., 0]), np.fmax.reduce(bounds_s[..., 1])])


def our_bounds_s(result: Result) -> tuple[np.ndarray, np.ndarray]:
    """The normal beats' times, and their (onset, end) by the averaged beat's points."""
    beats_s = result.beats.time_s[result.beats.label == BeatLabel.NORMAL]
    points_ms = [result.st.qrs_onset_ms[0], result.st.j_point_ms[0]]
    return beats_s, beats_s[:, None] + np.array(points_ms) / 1000


def neurokit_marks_s(record: Path, lead: str, method: str) -> np.ndarray:
    import neurokit2 as nk

    signal = wfdb.rdrecord(str(record), channel_names=[lead]).p_signal[:, 0]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        cleaned = nk.ecg_clean(signal, sampling_rate=500)
        peaks = nk.ecg_peaks(cleaned, sampling_rate=500)[1]["ECG_R_Peaks"]
        try:
            waves = nk.ecg_delineate(cleaned, peaks, sampling_rate=500, method=method)[1]
            return np.column_stack([waves["ECG_R_Onsets"], peaks, waves["ECG_R_Offsets"]]) / 500
        except (ValueError, IndexError):
            return np.empty((0, 3))


def errors_ms(record: Path, result: Result) -> Iterator[tuple[str, np.ndarray]]:
    """(beats, 2) for each delineator and reference."""
    beats_s, ours_s = our_bounds_s(result)
    true_s = np.array([nearest(beats_s, marks_s(record, lead)) for lead in MARKED_LEADS])
    yield "holter, against the widest marks", 1000 * (ours_s - across_leads(true_s))
    yield "holter, against each lead's marks", 1000 * (ours_s - true_s).reshape(-1, 2)
    for method in ("dwt", "prominence"):
        found_s = np.array(
            [nearest(beats_s, neurokit_marks_s(record, lead, method)) for lead in MARKED_LEADS]
        )
        yield (
            f"NeuroKit2 {method}, against the widest marks",
            1000 * (across_leads(found_s) - across_leads(true_s)),
        )
        yield (
            f"NeuroKit2 {method}, against each lead's marks",
            1000 * (found_s - true_s).reshape(-1, 2),
        )


def main() -> None:
    errors = defaultdict(list)
    with tempfile.TemporaryDirectory() as scratch:
        for header in sorted((data_folder() / "ludb").glob("*.hea")):
            with open_result(run_stages(header, Path(scratch) / "result.h5")) as result:
                for name, each in errors_ms(header.with_suffix(""), result):
                    errors[name].append(each)
    print(f"{'error in ms, mean ± SD':50}{'marks':>6}{'QRS onset':>14}{'QRS end':>14}")
    for name, parts in errors.items():
        both = np.concatenate(parts)
        cells = [f"{np.nanmean(each):+7.1f} ± {np.nanstd(each):4.1f}" for each in both.T]
        print(f"{name:50}{np.isfinite(both).all(axis=1).sum():6}{''.join(cells)}")


if __name__ == "__main__":
    main()
