"""Train the beat detector's two networks, and write them where the package reads them.

With `--cross-validate`, write nothing: score each half of the MIT-BIH records, clean and with
noise added, with networks that were trained without it. Records 118 and 119 are never trained on,
since the noise stress test is made of them, and nor are the minutes of noise that it uses.
"""

import argparse
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from sklearn.neural_network import MLPClassifier

from benchmarks import data_folder
from benchmarks.beat_examples import annotated, example, model_labelled, training_noise
from benchmarks.beats import Record, read_record, score_row, stressed
from benchmarks.networks import plain_layers, save
from holter.algorithms.beats.bands import qrs_band
from holter.algorithms.beats.detect import detect_with
from holter.algorithms.beats.envelope import qrs_envelope, sliding
from holter.algorithms.beats.evidence import views
from holter.algorithms.beats.network import NETWORK_PATH, Networks, log_odds
from holter.algorithms.beats.sequence import choose_beats
from holter.algorithms.beats.unusable import noise_features
from holter.evaluation import match_times

LEARNING_RATES = [5e-3] * 8 + [1e-3] * 4 + [2e-4] * 2  # one pass each
NEVER_TRAINED_ON = ("118", "119")
# The folder, its records, and the fewest examples to make of each.
SOURCES = (("mitdb", "*.atr", 100), ("edb", "*.atr", 50), ("ptbxl", "*.hea", 16))
NEIGHBOURS = 21
SHORT_S = 10.0  # the shortest recording, in which the noise network has the least to go by


class Labelled(NamedTuple):
    """The candidates of one example."""

    time_s: np.ndarray
    features: np.ndarray
    is_beat: np.ndarray
    is_noise: np.ndarray


def labelled(ecg, rng) -> Labelled:
    band = qrs_band(ecg.samples, ecg.fs_hz)
    borrowed, *own = views(band, qrs_envelope(band))
    candidates = (own[0] if own and rng.random() < 0.3 else borrowed).candidates
    time_s = candidates.at / band.rate_hz
    is_beat = match_times(ecg.beat_s, time_s, tolerance_s=0.11).correct
    is_noise = (time_s > ecg.lost_s[0]) & (time_s < ecg.lost_s[1])
    inner = (time_s > 0.3) & (time_s < ecg.samples.shape[1] / ecg.fs_hz - 0.3)
    return Labelled(time_s[inner], candidates.features[inner], is_beat[inner], is_noise[inner])


def training_set(data) -> dict[str, list[Labelled]]:
    """Examples of each record, the more the more uneven its rhythm is."""
    rng, noises, examples = np.random.default_rng(0), training_noise(data / "nstdb"), {}
    for folder, pattern, least in SOURCES:
        for path in sorted((data / folder).glob(pattern)):
            record = path.with_suffix("")
            ecg = model_labelled(record) if folder == "ptbxl" else annotated(record)
            if ecg is None or record.name in NEVER_TRAINED_ON:
                continue
            uneven = np.mean(np.abs(np.diff(np.log(np.diff(ecg.beat_s) + 0.01))) > 0.2)
            examples[record.name] = []
            for _ in range(int(least * (1 + 5 * uneven))):
                made = example(ecg, noises, rng)
                short = made._replace(samples=made.samples[:, : round(SHORT_S * made.fs_hz)].copy())
                examples[record.name] += [labelled(made, rng), labelled(short, rng)]
    return examples


def fit(features, answers, hidden):
    mean, spread = features.mean(axis=0, dtype=float), features.std(axis=0, dtype=float)
    features = ((features - mean) / spread).astype(np.float32)
    model = MLPClassifier(
        hidden, alpha=0.01, batch_size=1024, learning_rate_init=LEARNING_RATES[0], random_state=0
    )
    model.partial_fit(features, answers, classes=[False, True])
    for rate in LEARNING_RATES[1:]:
        model._optimizer.learning_rate_init = rate  # scikit-learn has no schedule for Adam
        model.partial_fit(features, answers)
    return plain_layers(model, mean, spread)


def train(examples: list[Labelled]) -> Networks:
    beat = fit(
        np.vstack([each.features[~each.is_noise] for each in examples]),
        np.concatenate([each.is_beat[~each.is_noise] for each in examples]),
        hidden=(64, 32),
    )
    features, answers = [], []
    for each in examples:
        odds = log_odds(each.features, beat)
        if (chosen := choose_beats(each.time_s, odds)).size:
            features.append(
                noise_features(each.time_s[chosen], each.features[chosen], odds[chosen])
            )
            # Where most of what is chosen is wrong, the ECG is as good as gone.
            wrong = sliding(np.add, ~each.is_beat[chosen] * 1.0, NEIGHBOURS) / NEIGHBOURS
            answers.append(each.is_noise[chosen] | (wrong > 0.5))
    return Networks(beat, fit(np.vstack(features), np.concatenate(answers), hidden=(32, 16)))


def cross_validate(data, examples):
    paths, noise = sorted((data / "mitdb").glob("*.atr")), read_record(data / "nstdb" / "em.hea")
    results = defaultdict(list)
    for half in (paths[::2], paths[1::2]):
        others = examples.keys() - {path.stem for path in half}
        networks = train([each for name in sorted(others) for each in examples[name]])
        for record in map(read_record, half):
            cases: dict[str, Record] = {
                "both leads": record,
                "first lead": record._replace(samples=record.samples[:1]),
                **{f"with noise at {db} dB": stressed(record, noise, db) for db in (12, 6, 0)},
            }
            for name, case in cases.items():
                results[name].append((case, detect_with(networks, case.samples, case.fs_hz)))
    print("mitdb, two folds by patient")
    for name, pairs in results.items():
        print(score_row(name, *zip(*pairs, strict=True)))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cross-validate", action="store_true")
    arguments, data = parser.parse_args(), data_folder()
    examples = training_set(data)
    if arguments.cross_validate:
        cross_validate(data, examples)
        return
    save(NETWORK_PATH, train([each for record in examples.values() for each in record]))
    print(f"Fitted on {len(examples)} records.")


if __name__ == "__main__":
    main()
