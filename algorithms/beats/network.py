"""The two small networks that judge the candidates."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np

from ...core.arrays import Float32Array

Layers: TypeAlias = Sequence[Float32Array]
"""Each is (inputs + 1, outputs): the weights, then a row of biases."""

# Written by `python -m benchmarks.train_beat_network`.
NETWORK_PATH = Path(__file__).with_name("network.npz")


class Networks(NamedTuple):
    beat: Layers
    """Is this candidate a beat, given that there is an ECG?"""
    noise: Layers
    """Is there only noise around this wave, which was chosen as a beat?"""


@cache
def shipped_networks() -> Networks:
    return Networks(*load_layers(NETWORK_PATH, Networks._fields))


def load_layers(path: Path, names: Sequence[str]) -> list[Layers]:
    """The layers of each named network, from a file whose keys begin with those names."""
    with np.load(path) as stored:
        return [[stored[key] for key in sorted(stored) if key.startswith(name)] for name in names]


def log_odds(features: Float32Array, layers: Layers) -> Float32Array:
    """A perceptron with rectified hidden layers, on (candidates, features)."""
    for layer in layers[:-1]:
        features = np.maximum(features @ layer[:-1] + layer[-1], 0)
    odds: Float32Array = features @ layers[-1][:-1, 0] + layers[-1][-1, 0]
    return odds
