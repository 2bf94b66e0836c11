"""The fitted model: two rounds of small networks that give each beat its odds of each class.

The first round sees a beat, its group and its intervals. The second also sees what the first made
of its neighbours and its group, and its timing against the beats that the first took for normal.
"""

from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np

from ....core.arrays import BoolArray, ByteArray, Float32Array, FloatArray
from ....core.vocabulary import BeatClass, BeatLabel
from ...beats.network import load_layers, outputs
from .features import Features, shape_features
from .shapes import Groups
from .timing import intervals_s, running_quantiles, shifted, sinus_features, timing_features
from .waves import Waves

# Written by `python -m benchmarks.train_beat_classes`.
MODEL_PATH = Path(__file__).with_name("model.npz")
# To the model, Q is a wave that is no beat. Pacing is found by rule.
CLASSES = np.array([BeatClass.N, BeatClass.S, BeatClass.V, BeatClass.F, BeatClass.Q], np.uint8)
N, S, V, F, Q = range(len(CLASSES))
LIKELY_VENTRICULAR, SURE_VENTRICULAR = 0.4, 0.8  # probabilities

Networks: TypeAlias = Sequence[Float32Array]
"""The layers, each (networks, inputs + 1, outputs): the weights, then a row of biases."""


class Model(NamedTuple):
    first: Networks
    second: Networks


class Evidence(NamedTuple):
    """All that the model is told of a segment's beats."""

    features: Float32Array
    """(beats, features)."""
    rr_s: FloatArray
    groups: Groups


@cache
def shipped_model() -> Model:
    return Model(*load_layers(MODEL_PATH, Model._fields))


def gather_evidence(waves: Waves, groups: Groups, beat_s: FloatArray, label: ByteArray) -> Evidence:
    rr_s = intervals_s(beat_s)
    timing = timing_features(rr_s)
    of_group = {
        f"group {name}": groups.mean(timing[name])
        for name in ("to the usual", "to the next interval", "pause")
    }
    features = shape_features(waves, groups, label, rr_s) | timing | of_group
    return Evidence(_columns(features), rr_s, groups)


def class_probabilities(evidence: Evidence, model: Model) -> Float32Array:
    """(beats, classes), in the order of `CLASSES`."""
    first = probabilities(evidence.features, model.first)
    return probabilities(second_features(evidence, first), model.second)


def decide(odds: Float32Array, conducted: BoolArray, label: ByteArray) -> ByteArray:
    """Each beat's `BeatClass`.

    A beat with the shape of those around it, or of a `conducted` group, needs strong evidence to be
    ventricular: between two ventricular beats, its intervals alone would make it the middle of a
    run. A beat that is both is never ventricular.
    """
    usual_shape = (label == BeatLabel.NORMAL) | (label == BeatLabel.PREMATURE)
    needed = np.where(usual_shape | conducted, SURE_VENTRICULAR, LIKELY_VENTRICULAR)
    needed[usual_shape & conducted] = np.inf
    column = np.where(
        odds[:, V] > needed, V, np.where(CLASSES == BeatClass.V, 0, odds).argmax(axis=1)
    )
    classes: ByteArray = CLASSES[column]
    return classes


def second_features(evidence: Evidence, first: Float32Array) -> Float32Array:
    features = sinus_features(evidence.rr_s, first[:, N] > 0.5)
    for name, column in (("S", S), ("V", V), ("Q", Q)):
        odds = first[:, column]
        features[f"{name} before"], features[f"{name} after"] = shifted(odds, 1), shifted(odds, -1)
        features[f"{name} in its group"] = evidence.groups.mean(odds)
        features[f"{name} nearby"] = running_quantiles(odds, 17, (0.85,))[0]
    return np.hstack([evidence.features, _columns(features)])


def probabilities(features: Float32Array, networks: Networks) -> Float32Array:
    """The networks' logits are averaged."""
    logits = outputs(features, networks).mean(axis=0)
    odds = np.exp(logits - logits.max(axis=1, keepdims=True))
    shares: Float32Array = odds / odds.sum(axis=1, keepdims=True)
    return shares


def _columns(features: Features) -> Float32Array:
    return np.array(list(features.values()), np.float32).T
