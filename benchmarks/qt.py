"""PR, QRS and QT against cardiologists' marks, beside NeuroKit2's wavelet delineator.

python -m benchmarks.qt [qt_database] [ludb]
"""

import itertools
import warnings
from pathlib import Path

import numpy as np
import wfdb

from benchmarks import data_folder
from benchmarks.reporting import head, row, run_parts
from holter.algorithms.trends import median
from holter.algorithms.waves.slow_waves import TEndRule
from holter.storage import open_result
from holter.storage.result.groups.intervals import Intervals
from holter.tasks.runner import run_stages
from holter.tasks.stages.intervals import wave_points_ms

STAGES = ("read", "beats", "baseline", "rhythm", "denoise", "average", "intervals")
RULES = [
    TEndRule(foot, tail_ms)
    for foot, tail_ms in itertools.product((0.2, 0.35, 0.5, 0.6, 0.7, 0.8), range(0, 31, 6))
]


def marks_s(record: Path, extension: str, fs_hz: float) -> np.ndarray:
    """(beats, 5): the QRS peak, then the P onset, QRS onset, QRS end and T end. NaN if unmarked."""
    notes = wfdb.rdann(str(record), extension)
    text = "".join(each if each in "()ptu" else "N" for each in notes.symbol)
    time_s, rows = notes.sample / fs_hz, []
    for k in (k for k, symbol in enumerate(text) if symbol == "N"):
        t_end = text[k + 1 :].partition("N")[0].find("t)")
        rows.append(
            [
                time_s[k],
                time_s[k - 4] if text[:k].endswith("(p)(") else np.nan,
                time_s[k - 1] if text[:k].endswith("(") else np.nan,
                time_s[k + 1] if text[k:].startswith("N)") else np.nan,
                time_s[k + t_end + 2] if t_end >= 0 else np.nan,
            ]
        )
    return np.reshape(rows, (-1, 5))


def marked_ms(marks: np.ndarray) -> np.ndarray:
    """The median PR, QRS and QT."""
    _, p_onset, onset, end, t_end = 1000 * marks.T
    return median(np.array([onset - p_onset, end - onset, t_end - onset]))


def measured_ms(intervals: Intervals) -> np.ndarray:
    return np.array([intervals.median_pr_ms, intervals.median_qrs_ms, intervals.median_qt_ms])


def neurokit_qt_ms(record: Path, start_s: float) -> float:
    """The median QT of a minute of the first lead."""
    import neurokit2 as nk

    first = round(250 * start_s)
    signal = wfdb.rdrecord(str(record), first, first + 250 * 60, [0]).p_signal[:, 0]
    with warnings.catch_warnings(action="ignore"):
        cleaned = nk.ecg_clean(signal, sampling_rate=250)
        peaks = nk.ecg_peaks(cleaned, sampling_rate=250)[1]["ECG_R_Peaks"]
        try:
            waves = nk.ecg_delineate(cleaned, peaks, sampling_rate=250, method="dwt")[1]
            return 4 * float(median(np.subtract(waves["ECG_T_Offsets"], waves["ECG_R_Onsets"])))
        except (ValueError, IndexError):
            return np.nan


def cross_validated(errors_ms: np.ndarray) -> np.ndarray:
    """From (records, rules): each record's error under the rule that suits the others best."""
    loss = np.fmin(np.abs(errors_ms), 45)
    return errors_ms[np.arange(len(loss)), (loss.sum(axis=0) - loss).argmin(axis=1)]


def table(title: str, errors_ms: dict[str, np.ndarray]) -> None:
    """A record with no measurement counts as outside 30 ms."""
    head(title, "within 30 ms", "not measured", "median error, ms", "median absolute error, ms")
    for name, each in errors_ms.items():
        near = np.abs(each) <= 30
        share = f"{near.sum()} of {len(each)} ({near.mean():.0%})"
        row(name, share, np.isnan(each).sum(), f"{median(each):+.0f}", f"{median(abs(each)):.0f}")


def by_interval(ours_ms: list, true_ms: list) -> dict[str, np.ndarray]:
    columns = zip(("PR", "QRS", "QT"), np.transpose(ours_ms), np.transpose(true_ms), strict=True)
    return {name: (ours - true)[np.isfinite(true)] for name, ours, true in columns}


def qt_database(_: Path, scratch: Path) -> None:
    """The median of each 15 min record, against the median of its 30 or more marked beats."""
    ours_ms, true_ms, by_rule, peer = [], [], [], []
    for path in sorted(data_folder().glob("*/*.q1c")):
        marks = marks_s(path.with_suffix(""), "q1c", 250)
        true_ms.append(marked_ms(marks))
        made = run_stages(path.with_suffix(".hea"), scratch / "result.h5", None, STAGES)
        with open_result(made) as result:
            ours_ms.append(measured_ms(result.intervals))
            if np.isfinite(qt_ms := true_ms[-1][2]):
                points = np.array([wave_points_ms(result, rule) for rule in RULES])
                by_rule.append(median(points[:, 3] - points[:, 1]) - qt_ms)
                peer.append(neurokit_qt_ms(path.with_suffix(""), marks[0, 0] - 2) - qt_ms)
    errors_ms = by_interval(ours_ms, true_ms)
    errors_ms["QT, leaving one patient out"] = cross_validated(np.array(by_rule))
    errors_ms["QT by NeuroKit2"] = np.array(peer)
    table("QT Database", errors_ms)
    print("\nBest on all records:", RULES[np.fmin(np.abs(by_rule), 45).sum(axis=0).argmin()])


def ludb(_: Path, scratch: Path) -> None:
    """12 leads, against the earliest onset and the latest end in II, V2 and V5."""
    ours_ms, true_ms = [], []
    for header in sorted((data_folder() / "ludb").glob("*.hea")):
        first, *others = (marks_s(header.with_suffix(""), each, 500) for each in ("ii", "v2", "v5"))
        for other in others:
            for own, same in zip(*np.nonzero(abs(first[:, :1] - other[:, 0]) < 0.15), strict=True):
                first[own, 1:3] = np.fmin(first[own, 1:3], other[same, 1:3])
                first[own, 3:] = np.fmax(first[own, 3:], other[same, 3:])
        true_ms.append(marked_ms(first))
        with open_result(run_stages(header, scratch / "result.h5", None, STAGES)) as result:
            ours_ms.append(measured_ms(result.intervals))
    table("LUDB", by_interval(ours_ms, true_ms))


if __name__ == "__main__":
    run_parts(__doc__, qt_database, ludb)
