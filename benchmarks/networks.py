"""Networks fitted by scikit-learn, as the plain arrays that the package ships."""

from pathlib import Path
from typing import NamedTuple

import numpy as np


def plain_layers(network, mean: np.ndarray, spread: np.ndarray) -> list[np.ndarray]:
    """Each layer's weights over its biases. The first also standardises the features."""
    layers = [np.vstack(pair) for pair in zip(network.coefs_, network.intercepts_, strict=True)]
    layers[0][:-1] /= spread[:, None]
    layers[0][-1] -= mean @ layers[0][:-1]
    # A dead unit's weights decay to subnormal numbers, on which a processor is slow.
    return [np.where(np.abs(layer) < 1e-12, 0, layer).astype(np.float32) for layer in layers]


def save(path: Path, networks: NamedTuple) -> None:
    layers = {
        f"{name}{depth}": layer
        for name, network in networks._asdict().items()
        for depth, layer in enumerate(network)
    }
    np.savez(path, **layers)
    print(f"{sum(layer.size for layer in layers.values())} weights in {path.name}")
