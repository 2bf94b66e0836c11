"""Score ventricular fibrillation, pauses and atrial fibrillation, by patient-wise cross-validation.

Each recording is judged by networks that were fitted without its patient. Whole records count.
"""

from collections import Counter, defaultdict
from functools import cache
from itertools import cycle
from pathlib import Path

import numpy as np
import wfdb

from benchmarks import arrhythmia_scenes as scenes
from benchmarks import data_folder
from benchmarks.arrhythmia_records import (
    FOLDS,
    STAGES,
    Record,
    fold,
    names,
    records,
    rhythm_spans,
    strip_labels,
)
from benchmarks.reporting import head, row, run_parts
from benchmarks.rhythm_scenes import HEALTHY
from benchmarks.train_arrhythmia import beat_time_intervals, train, training_set
from holter.algorithms.rhythm import fibrillation
from holter.algorithms.rhythm.models import Models
from holter.core.spans import touches, union, without
from holter.core.vocabulary import RhythmKind
from holter.settings import Settings
from holter.storage import Result, open_result
from holter.storage.result.groups.rhythm import RhythmEvent
from holter.tasks.runner import run_stages
from holter.tasks.stages.arrhythmia import atrial_fibrillation, vf_and_pauses

SETTINGS = Settings()
SINUS = ("101", "112", "115", "122", "220", "230")
ECTOPIC = ("106", "116", "119", "124", "208", "215")


@cache
def fold_models(folder: Path) -> list[Models]:
    examples = training_set(folder)
    return [train(examples, without_fold=each) for each in range(FOLDS)]


def events_of(result: Result, models: Models) -> dict[str, list[RhythmEvent]]:
    found = defaultdict(list)
    for event in vf_and_pauses(result, SETTINGS, models).events:
        found[event.kind].append(event)
    vf_s, beat_class = spans(found[RhythmKind.VF]), result.rhythm.beat_class
    found["af"] += atrial_fibrillation(result, SETTINGS, beat_class, vf_s, models).events
    return found


@cache
def judged(folder: Path, database: str) -> list[tuple[Record, dict]]:
    return [
        (record, events_of(record.result, fold_models(folder)[fold(record.name)]))
        for record in records(folder, names(database))
    ]


def scene_events(ecg: scenes.Ecg, name: str, folder: Path, scratch: Path) -> dict:
    with open_result(run_stages(ecg.write(scratch), scratch / "scene.h5", stages=STAGES)) as result:
        return events_of(result, fold_models(folder)[fold(name)])


def spans(events: list[RhythmEvent]) -> np.ndarray:
    return np.reshape([(each.start_s, each.end_s) for each in events], (-1, 2))


def seconds(spans_s: np.ndarray) -> float:
    return float(np.diff(union(spans_s)).sum())


def overlap(true_s: np.ndarray, found_s: np.ndarray) -> Counter:
    return Counter(
        true=len(true_s),
        found=int(touches(*true_s.T, found_s).sum()),
        false=int((~touches(*found_s.T, true_s)).sum()),
        true_s=seconds(true_s),
        found_s=seconds(found_s),
        both_s=seconds(true_s) - seconds(without(true_s, found_s)),
    )


def by_duration(counts: Counter) -> str:
    shares = (
        counts["both_s"] / counts[key] if counts[key] else np.nan for key in ("true_s", "found_s")
    )
    return " / ".join(f"{100 * each:.1f}" if each >= 0 else "-" for each in shares)


def ventricular(folder: Path, _: Path) -> None:
    """A reference pause is 2.5 s between two annotated beats, outside VF."""
    head("records", "hours", "VF found", "false", "by duration", "pauses found", "other pauses")
    for group in ("cudb", "mitdb", "svdb paced qtdb edb cpsc2021", "unisens", "ltstdb", "cinc2017"):
        vf, pauses, hours = Counter(), Counter(), 0.0
        for record, found in (each for name in group.split() for each in judged(folder, name)):
            gaps_s = np.column_stack([record.beat_s[:-1], record.beat_s[1:]])
            gaps_s = gaps_s[np.diff(record.beat_s) >= SETTINGS.rhythm.pause_s]
            vf.update(overlap(record.vf_s, spans(found["vf"])))
            pauses.update(overlap(gaps_s[~touches(*gaps_s.T, record.vf_s)], spans(found["pause"])))
            hours += record.result.recording.duration_s / 3600
        row(
            group,
            f"{hours:.1f}",
            f"{vf['found']} of {vf['true']}",
            vf["false"],
            by_duration(vf),
            f"{pauses['found']} of {pauses['true']}",
            pauses["false"],
        )


def atrial(folder: Path, _: Path) -> None:
    head("records", "episodes found", "false", "Se / +P by duration", "with flutter left out")
    for database in ("mitdb", "cpsc2021"):
        strict, lenient = Counter(), Counter()
        for record, found in judged(folder, database):
            strict.update(overlap(record.af_s, spans(found["af"])))
            outside_s = without(spans(found["af"]), record.atrial_flutter_s)
            lenient.update(overlap(record.af_s, outside_s))
        _atrial_row(database, strict, lenient)
    for database in ("beat_times/afdb", "beat_times/nsrdb"):
        strict, lenient = Counter(), Counter()
        for name in names(database, suffix=".atr"):
            intervals, fs_hz = beat_time_intervals(name)
            odds = fibrillation.interval_odds(intervals, fold_models(folder)[fold(name)].intervals)
            end_s, notes = intervals.end_s[-1], wfdb.rdann(str(data_folder() / name), "atr")
            found_s = fibrillation.fibrillation_spans(intervals, odds, end_s, 30)
            af_s, flutter_s = (
                rhythm_spans(notes, fs_hz, t).clip(0, end_s) for t in ("(AFIB", "(AFL")
            )
            strict.update(overlap(af_s, found_s))
            lenient.update(overlap(af_s, without(found_s, flutter_s)))
        _atrial_row(f"{database}, RR intervals alone", strict, lenient)

    called, labels = Counter(), Counter(strip_labels().values())
    for record, found in judged(folder, "cinc2017"):
        called[strip_labels()[record.name]] += bool(found["af"])
    head("cinc2017: AF called in", "AF", "normal", "other", "noise", "F1")
    f1 = 200 * called["A"] / (called.total() + labels["A"])
    row("strips", *(f"{called[each]} of {labels[each]}" for each in "ANO~"), f"{f1:.1f}")


def _atrial_row(name: str, strict: Counter, lenient: Counter) -> None:
    found = f"{strict['found']} of {strict['true']}"
    row(name, found, strict["false"], by_duration(strict), by_duration(lenient))


def asystole(folder: Path, scratch: Path) -> None:
    """Found: pauses cover nine tenths of it. Every other record has one lead."""
    data, lengths_s = data_folder(), {"3 s": 3, "9 s": 9, "60 s": 60, "to the end": 1e4}
    muscle = scenes.read_ecg(data / "nstdb" / "ma")
    ecgs = {f"mitdb/{each}": scenes.read_ecg(data / "mitdb" / each, 240) for each in SINUS}
    head("asystole", *lengths_s)
    for kind in scenes.ASYSTOLES:
        found = Counter()
        for (name, ecg), leads in zip(ecgs.items(), cycle((1, 2))):
            for column, length_s in lengths_s.items():
                cut = ecg._replace(samples=ecg.samples[:leads])
                scene, *span_s = scenes.with_asystole(cut, kind, 100, length_s, muscle)
                path = run_stages(scene.write(scratch), scratch / "scene.h5", stages=STAGES[:-1])
                with open_result(path) as result:
                    events = vf_and_pauses(result, SETTINGS, fold_models(folder)[fold(name)]).events
                pauses = [each for each in events if each.kind == RhythmKind.PAUSE]
                counts = overlap(np.array([span_s]), spans(pauses))
                found[column] += counts["both_s"] > 0.9 * counts["true_s"]
        row(kind, *(f"{found[each]} of {len(ecgs)}" for each in lengths_s))


def tachycardia(folder: Path, scratch: Path) -> None:
    """40 s of it, through the whole stage. Found: VF or ventricular runs cover half."""
    ecgs = {each: scenes.read_ecg(data_folder() / "mitdb" / each, 600) for each in ECTOPIC}
    head("ventricular tachycardia", "found", "urgent", "with a pause")
    for bpm in (150, 180, 220, 260, 300):
        counts = Counter()
        for ecg in ecgs.values():
            scene, *span_s = scenes.with_tachycardia(ecg, bpm, 200, 40)
            path = run_stages(scene.write(scratch), scratch / "scene.h5", stages=STAGES)
            with open_result(path) as result:
                events = [e for e in result.rhythm.events if touches(e.start_s, e.end_s, [span_s])]
            runs = [each for each in events if each.kind in ("vf", "ventricular_run")]
            counts["found"] += overlap(np.array([span_s]), spans(runs))["both_s"] > 20
            counts["urgent"] += any(each.urgent for each in runs)
            counts["pause"] += any(each.kind == "pause" for each in events)
        row(f"{bpm} bpm", f"{counts['found']} of {len(ecgs)}", counts["urgent"], counts["pause"])


def healthy(folder: Path, scratch: Path) -> None:
    data = data_folder()
    people = [f"qtdb/{each}" for each in HEALTHY] + [f"mitdb/{each}" for each in SINUS[:4]]
    ecgs = {name: scenes.read_ecg(data / name, 900) for name in people}
    noises = {each: scenes.read_ecg(data / "nstdb" / each) for each in ("em", "ma", "bw")}
    disturbances = {
        **{
            f"{name} at {db} dB": lambda ecg, n=noise, db=db: scenes.with_noise(ecg, n, db)
            for name, noise in noises.items()
            for db in ((6, 0) if name != "bw" else (0,))
        },
        "steps as high as the QRS": lambda ecg: scenes.with_running(ecg, 1),
        "steps three times as high": lambda ecg: scenes.with_running(ecg, 3),
    }
    kinds = ("vf", "ventricular_run", "pause", "af")
    head("sinus rhythm with", "hours", *kinds)
    for disturbance, add in disturbances.items():
        counts = Counter()
        for name, leads in zip(people, cycle((1, 2))):
            ecg = ecgs[name]
            found = scene_events(
                add(ecg._replace(samples=ecg.samples[:leads])), name, folder, scratch
            )
            counts.update({kind: len(found[kind]) for kind in kinds})
        row(disturbance, len(people) / 4, *(counts[kind] for kind in kinds))
    for _, found in judged(folder, "unisens"):
        row("unisens, as recorded", 1, *(len(found[kind]) for kind in kinds))


if __name__ == "__main__":
    run_parts(__doc__, ventricular, atrial, asystole, tachycardia, healthy)
