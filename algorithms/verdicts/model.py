"""The fitted logistic models, from the plain arrays in `models.json`.

`python -m benchmarks.st_fit` writes that file.
"""

import json
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import Literal, NamedTuple

import numpy as np


class Model(NamedTuple):
    """The log odds of a true ST episode are `intercept` + the sum of weight × (value − mean)."""

    features: list[str]
    means: list[float]
    weights: list[float]
    intercept: float
    threshold: float
    """Only a probability below this explains anything away."""

    def contributions(self, values: Mapping[str, float]) -> dict[str, float]:
        """What each feature adds to the log odds. One that is NaN adds nothing."""
        terms = np.subtract([values[each] for each in self.features], self.means) * self.weights
        return dict(zip(self.features, np.nan_to_num(terms).tolist(), strict=True))

    def probability(self, values: Mapping[str, float]) -> float:
        log_odds = self.intercept + sum(self.contributions(values).values())
        return float(0.5 + 0.5 * np.tanh(log_odds / 2))


@cache
def fitted(name: Literal["step", "alarm"]) -> Model:
    """The model of the ST step at a turn, or that of an alarm."""
    return Model(**json.loads(files(__package__).joinpath("models.json").read_text())[name])
