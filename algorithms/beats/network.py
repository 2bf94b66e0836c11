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


def outputs(features: Float32Array, layers: Layers) -> Float32Array:
    """(rows, outputs) of a perceptron with rectified hidden layers, on (rows, features).

    Layers with a leading axis are as many networks, and the outputs get that axis too.
    """
    values = features
    for depth, layer in enumerate(layers, 1):
        values = values @ layer[..., :-1, :]
        values += layer[..., -1:, :]
        if depth < len(layers):
            np.maximum(values, 0, out=values)
    return values


def log_odds(features: Float32Array, layers: Layers) -> Float32Array:
    return outputs(features, layers)[:, 0]
