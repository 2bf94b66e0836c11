"""The small fitted networks that judge ventricular and atrial fibrillation."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

from ..beats.network import Layers, load_layers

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
