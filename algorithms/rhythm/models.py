"""The small fitted networks that judge ventricular and atrial fibrillation."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np

from ...core.arrays import Float32Array
from ..beats.network import load_layers

Layers: TypeAlias = Sequence[Float32Array]
"""Each is (inputs + 1, outputs): the weights, then a row of biases."""

# Written by `python -m benchmarks.train_arrhythmia`.
MODELS_PATH = Path(__file__).with_name("fibrillation.npz")


class Models(NamedTuple):
    waveform: Layers
    """Are these four seconds of a lead an ECG, ventricular fibrillation or noise?"""
    intervals: Layers
    """Are these RR intervals those of atrial fibrillation?"""
    atrial: Layers
    """Is it atrial fibrillation, given the intervals and the P waves?"""


@cache
def shipped_models() -> Models:
    return Models(*load_layers(MODELS_PATH, Models._fields))


def outputs(features: Float32Array, layers: Layers) -> Float32Array:
    """(rows, outputs): the log odds that a perceptron with rectified hidden layers gives."""
    for layer in layers[:-1]:
        features = np.maximum(features @ layer[:-1] + layer[-1], 0)
    odds: Float32Array = features @ layers[-1][:-1] + layers[-1][-1]
    return odds
