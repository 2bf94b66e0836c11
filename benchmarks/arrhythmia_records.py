"""The public recordings as the arrhythmia benchmarks need them: analysed, with their labels."""

import csv
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import wfdb

from benchmarks import data_folder
from holter.core.spans import union
from holter.evaluation.annotations import BEAT_SYMBOLS
from holter.settings import load_settings
from holter.storage import Result, open_result
from holter.tasks.runner import run_stages

STAGES = ("read", "beats", "baseline", "rhythm")
PURE_NOISE = ("nstdb/bw", "nstdb/em", "nstdb/ma")
FOLDS = 5
LATEST_S = 1e9


class Record(NamedTuple):
    name: str
    """Such as `mitdb/207`."""
    result: Result
    vf_s: np.ndarray
    af_s: np.ndarray
    atrial_flutter_s: np.ndarray
    beat_s: np.ndarray
    beat_symbol: np.ndarray


def names(*folders: str, suffix: str = ".hea") -> list[str]:
    data = data_folder()
    return [f"{f}/{path.stem}" for f in folders for path in sorted((data / f).glob(f"*{suffix}"))]


@cache
def strip_labels() -> dict[str, str]:
    with (data_folder() / "cinc2017" / "labels.csv").open() as file:
        return {f"cinc2017/{name}": label for name, label in csv.reader(file)}


def patient(name: str) -> str:
    folder, record = name.rsplit("/", 1)
    if folder == "cpsc2021":
        return name.rsplit("_", 1)[0]
    if record.startswith("118e"):
        return "mitdb/118"
    if folder == "qtdb":  # cut from other databases
        number = record.removeprefix("sel")
        source = "beat_times/nsrdb" if len(number) == 5 else "svdb" if number >= "8" else "mitdb"
        return f"{source}/{number}"
    return f"{folder}/{record[:5]}" if folder == "ltstdb" else name.replace("paced", "mitdb")


@cache
def _folds() -> dict[str, int]:
    everyone = names("cudb", "mitdb", "paced", "svdb", "cpsc2021", "cinc2017", "nstdb")
    everyone += names("ltstdb", "qtdb", "edb", "unisens")
    everyone += names("beat_times/afdb", "beat_times/nsrdb", suffix=".atr")
    return {each: at % FOLDS for at, each in enumerate(sorted(set(map(patient, everyone))))}


def fold(name: str) -> int:
    """Patients are dealt in turn, so each database is spread evenly."""
    return _folds()[patient(name)]


def rhythm_spans(notes: wfdb.Annotation, fs_hz: float, *rhythms: str) -> np.ndarray:
    texts = [text.strip("\0 ") for text in notes.aux_note]
    changes = [(at / fs_hz, t) for at, t in zip(notes.sample, texts, strict=True) if t[:1] == "("]
    ends_s = [at_s for at_s, _ in changes[1:]] + [LATEST_S] * bool(changes)
    pairs = zip(changes, ends_s, strict=True)
    return union([(start_s, end_s) for (start_s, text), end_s in pairs if text in rhythms])


def records(scratch: Path, record_names: list[str]) -> Iterator[Record]:
    """Each is analysed once, and its result is kept in `scratch`."""
    for name in record_names:
        path, source = scratch / f"{name.replace('/', '-')}.h5", data_folder() / f"{name}.hea"
        if not path.exists():
            channels = ["read.channels=noise1,noise2"] if name in PURE_NOISE else []
            settings = load_settings(assignments=channels)
            run_stages(source, path.with_suffix(".part"), settings, STAGES).replace(path)
        with open_result(path) as result:
            yield _labelled(name, result, source)


def _labelled(name: str, result: Result, source: Path) -> Record:
    none, fs_hz, duration_s = union([]), result.recording.fs_hz, result.recording.duration_s
    if not source.with_suffix(".atr").exists():
        af_s = union([(0, duration_s)]) if strip_labels().get(name) == "A" else none
        return Record(name, result, none, af_s, none, np.empty(0), np.empty(0, "U1"))
    notes = wfdb.rdann(str(source.with_suffix("")), "atr")
    time_s, symbol = notes.sample / fs_hz, np.array(notes.symbol)
    ends_s = np.append(time_s[symbol == "]"], duration_s)
    vf_s = union([(at_s, ends_s[ends_s >= at_s][0]) for at_s in time_s[symbol == "["]])
    af_s, flutter_s = (
        rhythm_spans(notes, fs_hz, *texts).clip(0, duration_s)
        for texts in (["(AFIB", "(AF"], ["(AFL"])
    )
    beats = np.isin(symbol, BEAT_SYMBOLS)
    return Record(name, result, vf_s, af_s, flutter_s, time_s[beats], symbol[beats])
