"""Score the beat classes and the ventricular runs, by patient-wise cross-validation.

Each record goes through the `rhythm` stage with a model that was fitted without its patient. Whole
records are scored, flutter apart, and a beat that the detector missed or invented counts.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks import data_folder, rhythm_scenes
from benchmarks.class_examples import ANNOTATED, cases, first_stages, patient_of
from benchmarks.reporting import head, row, run_parts
from benchmarks.train_beat_classes import train, training_set
from holter.algorithms.rhythm.classes.model import Model
from holter.core import BeatClass, RhythmKind
from holter.core.spans import runs, touches
from holter.evaluation import Reference, read_annotations
from holter.evaluation.matching import inside, pair_times
from holter.settings import Settings
from holter.storage.result.draft import Draft
from holter.storage.result.groups.rhythm import Rhythm
from holter.tasks.stages import rhythm as stage

FOLDS = 4
CHANNELS = dict.fromkeys(("mitdb", "svdb", "paced"), (0, 1))  # all leads, and the first
# A class's symbols, and those on which EC57 does not count it as false.
CLASSES = {
    BeatClass.V: ("VEr", "FfQ?/"),
    BeatClass.S: ("AaJS", "fQ?/"),
    BeatClass.F: ("F", "fQ?"),
    BeatClass.P: ("/", "fQ?"),
}


def fold_models(data: Path) -> dict[str, Model]:
    """For each patient, a model that was fitted without that patient's fold."""
    segments = training_set(cases(data))
    patients = list(dict.fromkeys(each.patient for each in segments))
    models = {}
    for fold in range(FOLDS):
        held_out = set(patients[fold::FOLDS])
        fitted = train([each for each in segments if each.patient not in held_out])
        models |= dict.fromkeys(held_out, fitted)
    return models


def rhythm_of(path: Path, model: Model | None = None) -> tuple[np.ndarray, Rhythm]:
    """The beats' times and the rhythm of a result that holds the first stages."""
    with Draft.open(path) as draft:
        return draft.beats.time_s, stage.run(draft, Settings(), model)


def counts(beat_s: np.ndarray, rhythm: Rhythm, reference: Reference) -> Counter:
    marked, found = pair_times(reference.beat_s, beat_s)
    symbol = np.full(beat_s.size, "")
    symbol[found] = reference.beat_symbol[marked]
    scored, tally = ~inside(beat_s, reference.flutter), Counter(hours=rhythm.hours[-1].end_s / 3600)
    for beat_class, (symbols, excused) in CLASSES.items():
        called = scored & (rhythm.beat_class == beat_class)
        tally[beat_class, "true"] = np.isin(reference.beat_symbol, list(symbols)).sum()
        tally[beat_class, "right"] = (called & np.isin(symbol, list(symbols))).sum()
        tally[beat_class, "called"] = (called & ~np.isin(symbol, list(excused))).sum()

    ours_s = rhythm.spans_s(RhythmKind.VENTRICULAR_RUN)
    flutter_s = np.reshape([each[:2] for each in reference.flutter], (-1, 2))
    true_s = _runs_s(reference, "VEr")
    tally["runs"] = len(true_s)
    tally["runs found"] = touches(*true_s.T, [*ours_s, *rhythm.spans_s(RhythmKind.VF)]).sum()
    excused_s = np.vstack([_runs_s(reference, "VErF"), flutter_s])
    tally["false runs"] = len(ours_s) - touches(*ours_s.T, excused_s).sum()
    return tally


def _runs_s(reference: Reference, symbols: str) -> np.ndarray:
    found = runs(np.isin(reference.beat_symbol, list(symbols)))
    return reference.beat_s[found[found[:, 1] - found[:, 0] >= 3] - [0, 1]]


def cells(tally: Counter) -> Iterator[str]:
    for each in CLASSES:
        true, right, called = (tally[each, name] for name in ("true", "right", "called"))
        if true >= 50:
            yield f"{100 * right / true:.1f} / {100 * right / max(called, 1):.1f}"
        else:
            yield f"{called - right} false"
    yield f"{tally['runs found']} of {tally['runs']}"
    yield f"{tally['false runs'] / tally['hours']:.2f}"


def annotated(_: Path, scratch: Path) -> None:
    data = data_folder()
    models, totals = fold_models(data), defaultdict(Counter)
    for database in (*ANNOTATED, "nstdb"):
        for path in sorted((data / database).glob("*.atr")):
            model = models[
                path.stem[:3] if database == "nstdb" else patient_of(database, path.stem)
            ]
            for channel in CHANNELS.get(database, (0,)):
                found = rhythm_of(first_stages(path.with_suffix(".hea"), scratch, channel), model)
                name = f"`{database}`{', first lead' * channel}"
                totals[name].update(counts(*found, read_annotations(path)))
    head("records", *(f"{each.name} Se / +P" for each in CLASSES), "runs", "false runs an hour")
    for name, tally in totals.items():
        row(name, *cells(tally))


def healthy(_: Path, scratch: Path) -> None:
    data, totals = data_folder(), defaultdict(Counter)

    def add(name: str, header: Path) -> None:
        rhythm = rhythm_of(first_stages(header, scratch))[1]
        totals[name].update(BeatClass(code) for code in rhythm.beat_class)
        totals[name].update(event.kind for event in rhythm.events)

    add("`unisens`", data / "unisens" / "holter.hea")
    for name, record in rhythm_scenes.healthy_in_noise(data):
        add(name, rhythm_scenes.write(scratch, "noisy", record.samples, record.fs_hz))
    head("healthy people", "V %", "S %", "Q %", "ventricular runs", "supraventricular runs")
    for name, tally in totals.items():
        beats = sum(tally[each] for each in BeatClass)
        shares = (100 * tally[each] / beats for each in (BeatClass.V, BeatClass.S, BeatClass.Q))
        runs = (tally[RhythmKind.VENTRICULAR_RUN], tally[RhythmKind.SUPRAVENTRICULAR_RUN])
        row(name, *shares, *runs)


def sustained(_: Path, scratch: Path) -> None:
    data, totals = data_folder(), defaultdict(Counter)
    for name, samples, fs_hz, (start_s, end_s) in rhythm_scenes.ventricular_rhythms(data):
        header = rhythm_scenes.write(scratch, "spliced", samples, fs_hz)
        rhythm = rhythm_of(first_stages(header, scratch))[1]
        urgent = any(e.urgent and e.start_s < end_s and e.end_s > start_s for e in rhythm.events)
        warned = {"wide_rhythm", "wide_qrs", "paced"} & {each.kind for each in rhythm.cautions}
        totals[name]["urgent" if urgent else "caution" if warned else "neither"] += 1
    head("ventricular rhythm", "urgent", "a caution only", "neither")
    for name, tally in totals.items():
        row(name, tally["urgent"], tally["caution"], tally["neither"])


if __name__ == "__main__":
    run_parts(__doc__, annotated, healthy, sustained)
