"""Score the beat detector beside NeuroKit2, SleepECG and wfdb's XQRS, and score its labels.

Whole records are scored, flutter apart. The peers take one lead, so they get the first; our
detector is scored on that lead alone too. `--no-peers` takes seconds where the whole takes minutes.
"""

import argparse
import time
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
import wfdb
from scipy.stats import trim_mean

from benchmarks import data_folder
from holter.algorithms.beats.detect import DetectedBeats, detect_beats
from holter.core import BeatLabel
from holter.evaluation import Interval, Reference, Score, gross, match_times, read_annotations
from holter.evaluation.annotations import NORMAL_SYMBOLS, VENTRICULAR_SYMBOLS
from holter.evaluation.matching import inside, pair_times


class Record(NamedTuple):
    samples: np.ndarray
    """(leads, samples) in µV."""
    fs_hz: float
    reference: Reference


def read_record(path: Path) -> Record:
    """A record by its annotation file, or by its header if it has none."""
    record = wfdb.rdrecord(str(path.with_suffix("")))
    samples = np.ascontiguousarray(record.p_signal.T * 1000, np.float32)
    reference = Reference() if path.suffix == ".hea" else read_annotations(path)
    return Record(samples, float(record.fs), reference)


def read_ludb(path: Path) -> Record:
    """Its first and last beats are not annotated, and its integers are about 1 µV each."""
    record = wfdb.rdrecord(str(path.with_suffix("")), physical=False)
    marked = read_annotations(path)
    unmarked = Interval(0, marked.beat_s[0] - 0.2), Interval(marked.beat_s[-1] + 0.2, np.inf)
    reference = Reference(marked.beat_s, np.full(marked.beat_s.size, "Q"), flutter=unmarked)
    return Record(np.ascontiguousarray(record.d_signal.T, np.float32), float(record.fs), reference)


def stressed(record: Record, noise: Record, snr_db: float) -> Record:
    """As the noise stress test: noise in every other two minutes, after the first five."""
    fs_hz, (leads, size) = round(record.fs_hz), record.samples.shape
    reach = np.arange(-fs_hz // 20, fs_hz // 20 + 1)
    around = (record.reference.beat_s[1:301, None] * fs_hz).astype(int) + reach
    qrs_uv = trim_mean(np.ptp(record.samples[:, around], axis=2), 0.05, axis=1)
    seconds = noise.samples[:, : 300 * fs_hz].reshape(leads, 300, fs_hz)
    gain = qrs_uv / np.sqrt(8) / trim_mean(seconds.std(axis=2), 0.05, axis=1) / 10 ** (snr_db / 20)
    minute = np.arange(size) // (60 * fs_hz)
    on = (minute >= 5) & np.isin(minute % 4, (1, 2))
    added = np.cumsum(np.diff(noise.samples[:, :size], prepend=0) * on, axis=1) * gain[:, None]
    return record._replace(samples=(record.samples + added).astype(np.float32))


def score_times(reference: Reference, beat_s: np.ndarray) -> Score:
    scored = (times[~inside(times, reference.flutter)] for times in (reference.beat_s, beat_s))
    return match_times(*scored).score


def at_50_hz(samples, fs_hz):
    """The first lead as means of several samples, as in our copy of the Long-Term ST Database."""
    step = round(fs_hz / 50)
    means = samples[0, : samples.shape[1] // step * step].reshape(-1, step).mean(axis=1)
    return detect_beats(means, fs_hz / step)


OURS = {
    "holter": detect_beats,
    "holter, first lead": lambda samples, fs_hz: detect_beats(samples[0], fs_hz),
    "holter, first lead at 50 Hz": at_50_hz,
}


def peers():
    import neurokit2
    import sleepecg
    from wfdb.processing import xqrs_detect

    def neurokit(lead, fs_hz):
        return neurokit2.ecg_findpeaks(neurokit2.ecg_clean(lead, fs_hz), fs_hz)["ECG_R_Peaks"]

    def on_first_lead(detector):
        return lambda samples, fs_hz: detector(samples[0].astype(float) / 1000, fs_hz) / fs_hz

    return {
        "NeuroKit2": on_first_lead(neurokit),
        "SleepECG": on_first_lead(sleepecg.detect_heartbeats),
        "XQRS": on_first_lead(lambda lead, fs_hz: xqrs_detect(lead, fs_hz, verbose=False)),
    }


def kept_share(records, results, symbols):
    """Of the reference beats with these symbols, the share that is detected and called normal."""
    kept = total = 0
    for (_, _, reference), found in zip(records, results, strict=True):
        wanted_s = reference.beat_s[np.isin(reference.beat_symbol, symbols)]
        _, paired = pair_times(wanted_s, found.time_s)
        kept, total = kept + np.sum(found.label[paired] == BeatLabel.NORMAL), total + wanted_s.size
    return kept / total if total else np.nan


def score_row(name, records, results):
    """`results` are ours, or a peer's times."""
    ours = isinstance(results[0], DetectedBeats)
    score = gross(
        score_times(record.reference, found.time_s if ours else found)
        for record, found in zip(records, results, strict=True)
    )
    row = (
        f"  {name:28} Se {score.sensitivity:7.2%}  +P {score.predictivity:7.2%}  F1 {score.f1:7.2%}"
    )
    if ours and np.isfinite(normal := kept_share(records, results, NORMAL_SYMBOLS)):
        ventricular = kept_share(records, results, VENTRICULAR_SYMBOLS)
        row += f"  normal kept in {normal:.1%}, ventricular kept out {1 - ventricular:.1%}"
    return row


def databases(data):
    for name in ("mitdb", "nstdb", "edb"):
        yield name, [read_record(path) for path in sorted((data / name).glob("*.atr"))]
    yield "ludb", [read_ludb(path) for path in sorted((data / "ludb").glob("*.ii"))]
    bigeminy, noise = read_record(data / "mitdb/119.atr"), read_record(data / "nstdb/em.hea")
    yield (
        "mitdb 119 with noise at 12, 6, 0 dB",
        [stressed(bigeminy, noise, db) for db in (12, 6, 0)],
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--no-peers", action="store_true")
    detectors = OURS if parser.parse_args().no_peers else OURS | peers()
    for database, records in databases(data_folder()):
        detect_beats(*records[0][:2])  # compile before the clock starts
        print(f"{database}: {len(records)} records")
        for name, detector in detectors.items():
            start = time.process_time()
            with warnings.catch_warnings(action="ignore"):
                results = [detector(samples, fs_hz) for samples, fs_hz, _ in records]
            cpu_s = time.process_time() - start
            print(score_row(name, records, results), f" ({cpu_s:.2f} CPU s)", flush=True)


if __name__ == "__main__":
    main()
