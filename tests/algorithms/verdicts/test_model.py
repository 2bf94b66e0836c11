import numpy as np
import pytest

from benchmarks.st_fit import SIGNS, Example, fit
from holter.algorithms.verdicts.model import fitted
from holter.algorithms.verdicts.wording import FACTS


@pytest.mark.parametrize("name", ["step", "alarm"])
def test_the_shipped_models_weigh_each_feature_in_its_stated_direction(name):
    model = fitted(name)
    assert dict(zip(model.features, np.sign(model.weights), strict=True)) == SIGNS[name]


def test_every_feature_of_an_alarm_has_words():
    assert set(FACTS) == set(fitted("alarm").features)


def test_an_unknown_feature_counts_as_the_mean():
    model = fitted("step")
    unknown = model.probability(dict.fromkeys(model.features, np.nan))
    assert unknown == pytest.approx(1 / (1 + np.exp(-model.intercept)))


def test_the_fit_recovers_known_weights():
    rng = np.random.default_rng(0)
    values = rng.normal(size=(4000, 3)) * [0.5, 1, 10]
    truth = rng.random(4000) < 1 / (1 + np.exp(-values @ [2, 0.5, 0.1]))
    examples = [
        Example("one", dict(zip(SIGNS["step"], row, strict=True)), is_episode, "")
        for row, is_episode in zip(values, truth, strict=True)
    ]
    assert fit("step", examples).weights == pytest.approx([2, 0.5, 0.1], rel=0.15)
