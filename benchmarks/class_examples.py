"""Annotated recordings as the beat classifier sees them: through the stages that come before it."""

import csv
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from holter.algorithms.rhythm.classes import model
from holter.algorithms.rhythm.classes.segment import SEGMENT_S
from holter.algorithms.rhythm.classes.shapes import group_beats
from holter.algorithms.rhythm.classes.waves import cut_waves
from holter.core import BeatLabel
from holter.evaluation import read_annotations
from holter.evaluation.matching import inside, pair_times
from holter.settings import load_settings
from holter.storage import open_result
from holter.tasks.runner import run_stages

ANNOTATED = ("mitdb", "svdb", "paced", "cpsc2021", "edb")
SYMBOLS = {model.N: "NLRBejn", model.S: "AaJS", model.V: "VEr", model.F: "F"}  # as EC57 has them
UNSCORED = -1
NORMAL_STRIPS = 300
SLOWER = 1.35  # the second lead's intervals are stretched: few patients here have a slow heart
SHORT_S, SHORT_EVERY_S = 20.0, 150.0  # so that the model also meets recordings with little context


class Case(NamedTuple):
    """One record, on all its leads or on one."""

    database: str
    name: str
    channel: int
    """From 1; 0 for all."""
    samples: np.ndarray
    fs_hz: float
    beat_s: np.ndarray
    label: np.ndarray
    answer: np.ndarray
    """For each detected beat, its column in the model's output, or `UNSCORED`."""

    @property
    def patient(self) -> str:
        return patient_of(self.database, self.name)


class Example(NamedTuple):
    """One segment."""

    patient: str
    evidence: model.Evidence
    answer: np.ndarray
    label: np.ndarray


def patient_of(database: str, name: str) -> str:
    return name.rpartition("_")[0] if database == "cpsc2021" else name


def cases(data: Path) -> Iterator[Case]:
    for database in ANNOTATED:
        for path in sorted((data / database).glob("*.atr")):
            for channel in (0,) if database == "edb" else (0, 1, 2):
                yield _case(path.with_suffix(".hea"), channel, path)
    with (data / "cinc2017" / "labels.csv").open() as table:
        normal = [row["record"] for row in csv.DictReader(table) if row["label"] == "N"]
    for name in normal[:NORMAL_STRIPS]:
        yield _case(data / "cinc2017" / f"{name}.hea", 0, None)


def examples(case: Case, *, short: bool = False) -> Iterator[Example]:
    duration_s = case.samples.shape[1] / case.fs_hz
    pace = SLOWER if case.channel == 2 else 1.0
    length_s = SHORT_S if short else duration_s / max(round(duration_s / SEGMENT_S), 1)
    for start_s in np.arange(0, duration_s - length_s + 1, SHORT_EVERY_S if short else length_s):
        own = slice(*np.searchsorted(case.beat_s, [start_s, start_s + length_s]))
        beat_s, label = case.beat_s[own], case.label[own]
        if beat_s.size:
            usual = label == BeatLabel.NORMAL
            waves = cut_waves(case.samples, case.fs_hz, beat_s * case.fs_hz, usual)
            groups = group_beats(waves, usual)
            evidence = model.gather_evidence(waves, groups, pace * beat_s, label)
            yield Example(case.patient, evidence, case.answer[own], label)


def first_stages(header: Path, folder: Path, channel: int = 0) -> Path:
    """A result with all that the `rhythm` stage needs."""
    settings = load_settings(assignments=[f"read.channels={channel}"] if channel else [])
    return run_stages(header, folder / "result.h5", settings, ("read", "beats", "baseline"))


def _case(header: Path, channel: int, annotations: Path | None) -> Case:
    with (
        tempfile.TemporaryDirectory() as scratch,
        open_result(first_stages(header, Path(scratch), channel)) as result,
    ):
        signal, beats = result.corrected_signal, result.beats
        samples = signal.read(0, signal.n_samples)
    answer = np.full(beats.time_s.size, model.Q if annotations else model.N)
    if annotations:
        reference = read_annotations(annotations)
        marked, found = pair_times(reference.beat_s, beats.time_s)
        answer[found] = UNSCORED
        for column, symbols in SYMBOLS.items():
            answer[found[np.isin(reference.beat_symbol[marked], list(symbols))]] = column
        answer[inside(beats.time_s, reference.flutter)] = UNSCORED
    database = header.parent.name
    return Case(
        database, header.stem, channel, samples, signal.fs_hz, beats.time_s, beats.label, answer
    )
