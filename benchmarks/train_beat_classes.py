"""Fit the beat classifier on annotated recordings, and write it where the package reads it.

`python -m benchmarks.rhythm` scores it, by patient-wise cross-validation.
"""

import argparse
from collections.abc import Iterable, Sequence

import numpy as np
from sklearn.neural_network import MLPClassifier

from benchmarks import data_folder
from benchmarks.class_examples import UNSCORED, Case, Example, cases, examples
from benchmarks.networks import plain_layers, save
from holter.algorithms.rhythm.classes import model
from holter.core import BeatLabel

HIDDEN = (48, 24)
NETWORKS = 3
PENALTY = 0.2
LEARNING_RATES = [4e-3] * 4 + [1e-3] * 2 + [2e-4]  # one pass each
PLAIN_SHARE = 0.1  # of the normal beats that are plainly so, only this many are kept
# A class weighs no more in one segment than this many beats, so that no patient rules it.
MOST_BEATS = {model.N: 600, model.S: 100, model.V: 100, model.F: 20, model.Q: 20}
CLASS_WEIGHT = {model.N: 1.0, model.S: 2.0, model.V: 1.5, model.F: 1.0, model.Q: 1.0}
RUN_WEIGHT = 3.0  # ventricular beats in a row are rare, and matter most


def training_set(all_cases: Iterable[Case]) -> list[Example]:
    made = []
    for case in all_cases:
        made += examples(case)
        if case.database in ("mitdb", "svdb") and case.channel < 2:
            made += examples(case, short=True)
    return made


def train(segments: Sequence[Example], networks: int = NETWORKS) -> model.Model:
    rng = np.random.default_rng(0)
    weight = np.concatenate([_weights(each, rng) for each in segments])
    kept = weight > 0
    answer, weight = np.concatenate([each.answer for each in segments])[kept], weight[kept]

    def fitted(features):
        features = np.vstack(features)[kept]
        fits = [_fit(features, answer, weight, seed) for seed in range(networks)]
        return [np.stack(layers) for layers in zip(*fits, strict=True)]

    evidence = [each.evidence for each in segments]
    first = fitted([each.features for each in evidence])
    second = fitted(
        [model.second_features(e, model.probabilities(e.features, first)) for e in evidence]
    )
    return model.Model(first, second)


def _weights(example: Example, rng: np.random.Generator) -> np.ndarray:
    weight = np.zeros(example.answer.size)
    for column, most in MOST_BEATS.items():
        own = example.answer == column
        weight[own] = CLASS_WEIGHT[column] * min(most / max(own.sum(), 1), 1) ** 0.7
    ventricular = example.answer == model.V
    weight[ventricular & (np.roll(ventricular, 1) | np.roll(ventricular, -1))] *= RUN_WEIGHT
    steady = np.abs(np.log(example.evidence.rr_s / np.roll(example.evidence.rr_s, 1))) < 0.06
    plain = (example.answer == model.N) & (example.label == BeatLabel.NORMAL)
    share = np.where(plain, np.where(steady, PLAIN_SHARE, 3 * PLAIN_SHARE), 1)
    return np.where(
        (rng.random(weight.size) < share) & (example.answer != UNSCORED), weight / share, 0
    )


def _fit(features, answer, weight, seed):
    mean, spread = features.mean(axis=0, dtype=float), features.std(axis=0, dtype=float)
    features = ((features - mean) / spread).astype(np.float32)
    weight = (weight / weight.mean()).astype(np.float32)
    network = MLPClassifier(
        HIDDEN, alpha=PENALTY, batch_size=512, random_state=np.random.RandomState(seed)
    )
    network.set_params(learning_rate_init=LEARNING_RATES[0])
    for rate in LEARNING_RATES:
        if hasattr(network, "_optimizer"):
            network._optimizer.learning_rate_init = rate  # scikit-learn has no schedule for Adam
        network.partial_fit(features, answer, weight, classes=range(len(model.CLASSES)))
    return plain_layers(network, mean, spread)


def main():
    argparse.ArgumentParser(description=__doc__).parse_args()
    segments = training_set(cases(data_folder()))
    save(model.MODEL_PATH, train(segments))
    print(f"Fitted on {len({each.patient for each in segments})} patients.")


if __name__ == "__main__":
    main()
