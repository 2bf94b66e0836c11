"""Fit the two models of the ST verdicts on real events, and cross-validate them by patient.

python -m benchmarks.st_fit [--keep DIR] [--write]

Each patient is analysed with models that were fitted on all the others. `--write` replaces
algorithms/verdicts/models.json with the models of all patients.
"""

import argparse
import json
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from benchmarks.st_episodes import (
    DATABASES,
    patient,
    plain_monitor,
    print_figures,
    results,
    settings_for,
)
from holter.algorithms.st.posture import Beats, measure_changes
from holter.algorithms.verdicts.judging import Span
from holter.algorithms.verdicts.model import Model
from holter.algorithms.verdicts.monitor import alarm_span
from holter.evaluation import Reference
from holter.storage import Result, open_result
from holter.tasks.stages import st, verdicts

PENALTY = 2.0
"""On the squared weights of the standardised features."""
# The direction in which each feature may count: with so few patients, chance could reverse one.
SIGNS = {
    "step": {"went_on": 1, "led_in": 1, "rate_rise": 1},
    "alarm": {
        "size": 1,
        "new_level": 1,
        "qrs_change": -1,
        "rate_rise": 1,
        "explained": -1,
    },
}
THRESHOLDS = {"step": 0.4, "alarm": 0.25}


class Example(NamedTuple):
    patient: str
    features: dict[str, float]
    is_episode: bool
    kind: str


class Record(NamedTuple):
    database: str
    result: Result
    reference: Reference


def in_episode(reference: Reference, start_s: float, end_s: float) -> bool:
    return any(each.start_s < end_s and start_s < each.end_s for each in reference.episodes)


def step_examples(result: Result, reference: Reference) -> Iterator[Example]:
    """The level's course at each onset, as if a turn lay there, and at real turns and shifts."""
    level_uv, average = result.st.level_uv.astype(float), result.average
    qrs_uv = np.full((len(level_uv), 1, level_uv.shape[1]), np.nan)  # no feature reads it
    beats = Beats(level_uv, qrs_uv, average.heart_rate_bpm.astype(float), average.window_s)
    turns_s, shifts_s = st.turns_s(result), [each.time_s for each in reference.changes]
    for change in measure_changes(beats, turns_s):
        at_shift = any(abs(each - change.time_s) < 40 for each in shifts_s)
        if at_shift or not in_episode(reference, change.time_s - 180, change.time_s + 180):
            yield Example(patient(result), change.features, False, "turn")
    for onset_s in (each.start_s for each in reference.episodes if each.start_s > 60):
        later_s = [each for each in turns_s if each > onset_s + 60]
        for change in measure_changes(beats, [onset_s, *later_s]):
            if change.time_s == onset_s:
                yield Example(patient(result), change.features, True, "onset")
            break


def alarm_examples(result: Result, reference: Reference) -> Iterator[Example]:
    """Our episodes, a plain monitor's alarms, and an alarm at each annotated onset and shift.

    An alarm during an episode of ours takes that episode's score, and so is no example.
    """
    if result.st.skipped:
        return
    judge, ours, who = verdicts.make_judge(result), result.st.episodes, patient(result)
    for each in ours:
        span = Span(each.start_s, each.end_s, (each.start_s, each.end_s))
        features = judge.weigh(span, judge.leads, is_episode=True).features
        yield Example(who, features, in_episode(reference, *span[:2]), "ours")
    alarms = [
        (alarm_span(*each[:2]), in_episode(reference, *each[:2]), "monitor")
        for each in plain_monitor(result)
    ]
    onsets_s = [each.start_s for each in reference.episodes if each.start_s >= 0]
    alarms += [(alarm_span(each, None), True, "onset") for each in onsets_s]
    alarms += [(alarm_span(each.time_s, None), False, "shift") for each in reference.changes]
    for span, is_episode, kind in alarms:
        if not any(each.start_s <= span.end_s and span.start_s <= each.end_s for each in ours):
            yield Example(who, judge.weigh(span, judge.leads).features, is_episode, kind)


def fit(name: str, examples: Sequence[Example]) -> Model:
    """Logistic regression. A patient's weight grows with the root of their number of examples."""
    signs = SIGNS[name]
    values = np.array([[each.features[feature] for feature in signs] for each in examples])
    truth = np.array([each.is_episode for each in examples])
    counts = Counter(each.patient for each in examples)
    weight = np.array([counts[each.patient] ** -0.5 for each in examples])
    weight /= weight.mean()
    means, scales = np.nanmean(values, axis=0), np.nanstd(values, axis=0)
    design = np.column_stack([np.nan_to_num((values - means) / scales), np.ones(len(values))])
    penalty = np.r_[np.full(len(signs), PENALTY), 0]

    def cost(betas: np.ndarray) -> tuple[float, np.ndarray]:
        odds = design @ betas
        loss = weight @ (np.logaddexp(0, odds) - truth * odds) + penalty @ betas**2 / 2
        return loss, design.T @ (weight * (expit(odds) - truth)) + penalty * betas

    bounds = [*((0, None) if sign > 0 else (None, 0) for sign in signs.values()), (None, None)]
    betas = minimize(cost, np.zeros(len(bounds)), jac=True, bounds=bounds).x
    weights, intercept = (betas[:-1] / scales).round(5).tolist(), round(float(betas[-1]), 5)
    return Model(list(signs), means.round(5).tolist(), weights, intercept, THRESHOLDS[name])


def held_out_models(name: str, examples: list[Example], patients: set[str]) -> dict[str, Model]:
    """For each patient, the model of the others. Prints how well those rank and are calibrated."""
    models = {one: fit(name, [e for e in examples if e.patient != one]) for one in patients}
    scores = np.array([models[each.patient].probability(each.features) for each in examples])
    truth = np.array([each.is_episode for each in examples])
    area = np.mean(np.sign(scores[truth, None] - scores[~truth]) + 1) / 2
    print(f"{name}: {dict(Counter(each.kind for each in examples))}, {truth.sum()} episodes")
    print(f"  held out: ROC area {area:.2f}, Brier score {np.mean((scores - truth) ** 2):.3f}")
    for low in np.arange(0, 1, 0.2):
        if (band := (scores >= low) & (scores < low + 0.2)).any():
            print(f"  score {low:.1f} to {low + 0.2:.1f}: {truth[band].sum()} of {band.sum()} true")
    return models


def analyse_again(record: Record, models: dict[str, Model]) -> None:
    """The result's cached groups are replaced in memory, so that its file stays as it is."""
    result, settings = record.result, settings_for(record.database)
    with mock.patch("holter.algorithms.verdicts.model.fitted", models.get):
        result.st = st.run(result, settings)
        if "alarm" in models:
            result.episodes = verdicts.run(result, settings).episodes


def held_out(
    records: Sequence[Record], models: dict[str, dict[str, Model]]
) -> Iterator[tuple[Result, Reference]]:
    for record in records:
        own = {name: each[patient(record.result)] for name, each in models.items()}
        analyse_again(record, own)
        with mock.patch("holter.algorithms.verdicts.model.fitted", own.get):
            yield record.result, record.reference


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keep", type=Path, help="a folder that keeps the results between runs")
    parser.add_argument("--write", action="store_true", help="replace the shipped models")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as opened:
        records = []
        for database in DATABASES:
            found = results(database, arguments.keep or Path(scratch), again=())
            for path, reference in [(result.path, reference) for result, reference in found]:
                records.append(Record(database, opened.enter_context(open_result(path)), reference))
        patients = {patient(each.result) for each in records}
        steps = [example for each in records for example in step_examples(*each[1:])]
        whole = {"step": fit("step", steps)}
        for record in records:
            analyse_again(record, whole)
        alarms = [example for each in records for example in alarm_examples(*each[1:])]
        whole["alarm"] = fit("alarm", alarms)
        models = {
            "step": held_out_models("step", steps, patients),
            "alarm": held_out_models("alarm", alarms, patients),
        }
        for database in DATABASES:
            own = [each for each in records if each.database == database]
            print_figures(database, held_out(own, models))
    text = json.dumps({name: model._asdict() for name, model in whole.items()}, indent=1)
    if arguments.write:
        Path(str(files("holter.algorithms.verdicts") / "models.json")).write_text(text + "\n")
    print(*whole.values(), sep="\n")


if __name__ == "__main__":
    main()
