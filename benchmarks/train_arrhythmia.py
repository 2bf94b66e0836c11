"""Fit the networks for ventricular and atrial fibrillation, and write them into the package.

They learn from real recordings only. `unisens`, the noise stress records and every scripted scene
are kept for testing. `python -m benchmarks.arrhythmia` scores them by cross-validation.
"""

import argparse
import tempfile
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
import wfdb
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression
from sklearn.neural_network import MLPClassifier

from benchmarks import data_folder
from benchmarks.arrhythmia_records import (
    PURE_NOISE,
    Record,
    fold,
    names,
    records,
    rhythm_spans,
    strip_labels,
)
from benchmarks.networks import save
from holter.algorithms.beats.network import Layers, outputs
from holter.algorithms.rhythm import fibrillation
from holter.algorithms.rhythm.models import MODELS_PATH, Models
from holter.algorithms.rhythm.ventricular import suspect_windows
from holter.core.spans import within
from holter.core.vocabulary import BeatClass
from holter.evaluation.annotations import BEAT_SYMBOLS, VENTRICULAR_SYMBOLS
from holter.tasks.stages.arrhythmia import p_waves_in, read_traces

ECG, VF, NOISE = range(3)
WITH_RHYTHM = ("mitdb", "cpsc2021", "svdb", "edb", "cinc2017")
MEMBERS = 3  # networks fitted from different starts, and averaged


class Examples(NamedTuple):
    name: str
    features: np.ndarray
    answers: np.ndarray


class TrainingSet(NamedTuple):
    waveform: list[Examples]
    intervals: list[Examples]
    atrial: list[Examples]
    """Their features are the intervals' and then the atrial ones, whose first is yet unknown."""


def sampled(name, features, answers, most: dict[int, int], rng) -> Examples:
    """At most so many of each answer, so that no patient outweighs the rest."""
    rows = [rng.permutation(np.flatnonzero(answers == each))[:n] for each, n in most.items()]
    return Examples(name, features[np.concatenate(rows)], answers[np.concatenate(rows)])


def waveform_examples(record: Record, rng) -> Examples:
    duration_s = record.result.recording.duration_s
    traces = read_traces(record.result, 0, duration_s)
    suspects = suspect_windows(traces, np.arange(2, duration_s - 2), record.result.beats.time_s)
    time_s = suspects.time_s[np.nonzero(suspects.live)[1]]
    answers = np.where(within(time_s, np.add(record.vf_s, (-2, 2))), -1, ECG)
    answers[within(time_s, np.add(record.vf_s, (1.5, -1.5)))] = VF
    if record.name in PURE_NOISE or strip_labels().get(record.name) == "~":
        answers[:] = NOISE
    features, is_vf = suspects.waveform.features, np.flatnonzero(answers == VF)
    if is_vf.size:  # each patient's fibrillation weighs the same, however long it lasts
        rows = np.r_[np.flatnonzero(answers != VF), rng.choice(is_vf, 400)]
        features, answers = features[rows], answers[rows]
    most = {ECG: 500 if record.beat_s.size else 200, VF: 400, NOISE: 1500}
    return sampled(record.name, features, answers, most, rng)


def af_answers(intervals, af_s, flutter_s) -> np.ndarray:
    """1 for a window in fibrillation, 0 outside it, and -1 for a mixed one or flutter."""
    own_s = intervals.end_s[intervals.first[:, None] + np.arange(intervals.size)]
    share = within(own_s, af_s).mean(axis=1)
    mixed = (np.abs(share - 0.5) < 0.25) | within(own_s, flutter_s).any(axis=1)
    return np.where(mixed, -1, share > 0.5)


def beat_time_intervals(name: str) -> tuple[fibrillation.Intervals, float]:
    """Of a database of which only the beats' times are at hand; and its sampling rate."""
    fs_hz, annotator = (250, "qrs") if "afdb" in name else (128, "atr")
    notes = wfdb.rdann(str(data_folder() / name), annotator)
    is_beat = np.isin(notes.symbol, BEAT_SYMBOLS)
    conducted = ~np.isin(notes.symbol, VENTRICULAR_SYMBOLS)[is_beat]
    return fibrillation.conducted_intervals(notes.sample[is_beat] / fs_hz, conducted), fs_hz


def beat_time_examples(name: str, rng) -> Examples:
    intervals, fs_hz = beat_time_intervals(name)
    notes = wfdb.rdann(str(data_folder() / name), "atr")
    irregular, features = fibrillation.interval_features(intervals)
    spans_s = (rhythm_spans(notes, fs_hz, text) for text in ("(AFIB", "(AFL"))
    answers = af_answers(intervals, *spans_s)[irregular]
    return sampled(name, features, answers, {0: 500, 1: 500}, rng)


def atrial_examples(record: Record, rng) -> Examples | None:
    result = record.result
    conducted = result.rhythm.beat_class <= BeatClass.S
    intervals = fibrillation.conducted_intervals(result.beats.time_s, conducted)
    if not intervals.first.size:
        return None
    irregular, of_intervals = fibrillation.interval_features(intervals)
    p_waves = p_waves_in(result, intervals.windows_s, conducted)
    odds = np.where(irregular, 0, -np.inf)
    _, atrial = fibrillation.atrial_features(intervals, odds, p_waves)
    answers = af_answers(intervals, record.af_s, record.atrial_flutter_s)
    if record.name.startswith("svdb"):  # its AF is unmarked, and has no marked premature beats
        premature_s = record.beat_s[record.beat_symbol == "S"]
        answers[np.diff(np.searchsorted(premature_s, intervals.windows_s))[:, 0] < 2] = -1
    features = np.hstack([of_intervals, atrial])
    return sampled(record.name, features, answers[irregular], {0: 300, 1: 300}, rng)


def training_set(scratch: Path) -> TrainingSet:
    rng, found = np.random.default_rng(0), TrainingSet([], [], [])
    everyone = [*names(*WITH_RHYTHM, "cudb", "paced", "qtdb", "ltstdb"), *PURE_NOISE]
    for record in records(scratch, everyone):
        found.waveform.append(waveform_examples(record, rng))
        if record.name.startswith(WITH_RHYTHM) and (examples := atrial_examples(record, rng)):
            found.atrial.append(examples)
    for name in names("beat_times/afdb", "beat_times/nsrdb", suffix=".atr"):
        found.intervals.append(beat_time_examples(name, rng))
    return found


def fit(features, answers, hidden: int, penalty: float) -> Layers:
    """Several perceptrons side by side, as one whose output is the mean of theirs."""
    mean, spread = features.mean(axis=0, dtype=float), features.std(axis=0, dtype=float)
    members = [
        MLPClassifier(
            (hidden,),
            alpha=penalty,
            batch_size=512,
            learning_rate_init=4e-3,
            max_iter=25,
            random_state=seed,
        )
        for seed in range(MEMBERS)
    ]
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        for member in members:
            member.fit(((features - mean) / spread).astype(np.float32), answers)
    weights = np.hstack([each.coefs_[0] for each in members]) / spread[:, None]
    first = [weights, np.hstack([each.intercepts_[0] for each in members]) - mean @ weights]
    second = [*(each.coefs_[1] for each in members), sum(each.intercepts_[1] for each in members)]
    layers = np.vstack(first), np.vstack(second) / MEMBERS
    # A dead unit's weights decay to subnormal numbers, on which a processor is slow.
    return [np.where(np.abs(layer) < 1e-9, 0, layer).astype(np.float32) for layer in layers]


def train(examples: TrainingSet, without_fold: int | None = None) -> Models:
    def stacked(parts: list[Examples]) -> tuple[np.ndarray, np.ndarray]:
        _, features, answers = zip(*(p for p in parts if fold(p.name) != without_fold), strict=True)
        return np.vstack(features), np.concatenate(answers)

    (times, times_answers), (both, answers) = stacked(examples.intervals), stacked(examples.atrial)
    of_intervals, atrial = np.hsplit(both, [times.shape[1]])
    intervals = fit(np.vstack([times, of_intervals]), np.r_[times_answers, answers], 16, 0.1)
    odds = outputs(of_intervals, intervals)[:, 0]
    atrial[:, 0], suspect = odds.clip(max=2 * fibrillation.SURE), odds > fibrillation.SUSPECT_ODDS
    line = LogisticRegression(class_weight="balanced", max_iter=500)
    line.fit(atrial[suspect], answers[suspect])
    return Models(
        waveform=fit(*stacked(examples.waveform), 24, 0.3),
        intervals=intervals,
        atrial=[np.vstack([line.coef_.T, line.intercept_], dtype=np.float32)],
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--results", type=Path, help="keep the analysed recordings in this folder")
    with tempfile.TemporaryDirectory() as scratch:
        models = train(training_set(parser.parse_args().results or Path(scratch)))
    save(MODELS_PATH, models)


if __name__ == "__main__":
    main()
