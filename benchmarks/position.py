"""Score the position detectors: `python -m benchmarks.position PART`.

scripted  the paper's Table I, on the semi-synthetic set
varied    the default detector on turns that are fainter and change the beat's size
leads     the default detector on that set, with fewer leads and at other rates
real      Long-Term ST, the accelerometer recording and the resting PTB records
"""

import argparse
import csv
from collections import defaultdict
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from benchmarks import data_folder
from benchmarks.position_scenes import SCENES, simulations, varied_simulations
from benchmarks.reporting import table
from holter.core.vocabulary import STANDARD_LEADS
from holter.evaluation import gross, match_times
from holter.settings import Settings
from holter.simulation import write_simulation
from holter.storage import open_result
from holter.tasks.runner import run_stages
from holter.tasks.stages import position

STAGES = ("read", "motion", "beats", "baseline", "rhythm", "vcg", "quality", "kl")
DEFAULT = ("default", "laplacian", True)
VARIANTS = list(
    product(("published", "default"), ("laplacian", "gaussian", "gaussian-mad"), (False, True))
)
REPORTED_SEED = 7  # seeds 0 to 5 were looked at while the detector was designed
SCRIPTED_TOLERANCE_S, REAL_TOLERANCE_S = 15, 60
CLEAR_POSTURES_S = (1115, 1241, 1588, 1699)  # of `unisens`
MONTAGES = (
    (("II", "V2", "V5"), 250),
    (("II", "V5"), 250),
    (("V5",), 250),
    (STANDARD_LEADS, 50),
    (("V5",), 50),
)


class Found(NamedTuple):
    hours: float
    changes: dict
    """The confirmed changes of each variant."""

    def times_s(self, variant):
        return [change.time_s for change in self.changes[variant]]


def detect(header, variants=VARIANTS):
    with TemporaryDirectory() as folder:
        path = run_stages(header, Path(folder, "result.h5"), stages=STAGES)
        with open_result(path) as result:
            changes = {each: position.run(result, settings(*each)).changes for each in variants}
            return Found(result.recording.duration_s / 3600, changes)


def settings(preset, detector, noise_stage):
    return Settings(position={"preset": preset, "detector": detector, "noise_stage": noise_stage})


def run_scripted(seed, variants, leads=STANDARD_LEADS, fs_hz=250):
    """For each scene's name, the turns and the findings of each patient."""
    runs = defaultdict(list)
    with TemporaryDirectory() as folder:
        for _, name, simulation in simulations(seed, fs_hz):
            header = write_simulation(simulation, Path(folder, "scene"), leads=leads)
            runs[name].append((simulation.scene.turns, detect(header, variants)))
    return runs


def scripted_cells(runs, variant):
    """Se and +P averaged over the patients, as in the paper, then false detections an hour."""
    scores = [
        match_times(
            [turn.time_s for turn in turns],
            found.times_s(variant),
            tolerance_s=SCRIPTED_TOLERANCE_S,
        ).score
        for turns, found in runs["protocol"]
    ]
    shares = np.nanmean([(each.sensitivity, each.predictivity) for each in scores], axis=0)
    rates = [per_hour([found for _, found in runs[name]], variant) for name in SCENES[1:]]
    return [f"{100 * share:.1f}" for share in shares] + [f"{rate:.1f}" for rate in rates]


def per_hour(findings, variant):
    count = sum(len(found.changes[variant]) for found in findings)
    return count / sum(found.hours for found in findings)


def scripted(seed):
    runs = run_scripted(seed, VARIANTS)
    rows = [[*names(variant), *scripted_cells(runs, variant)] for variant in VARIANTS]
    table(["preset", "test", "noise stage", "Se %", "+P %", *SCENES[1:]], rows)
    errors_deg = [
        change.rotation_deg - abs(turn.rotation_deg)
        for turns, found in runs["protocol"]
        for turn, change in product(turns, found.changes[DEFAULT])
        if abs(turn.time_s - change.time_s) <= SCRIPTED_TOLERANCE_S
    ]
    print("Rotation error, 5th, 50th and 95th centile:", np.percentile(errors_deg, (5, 50, 95)))


def varied(seed):
    scores = []
    with TemporaryDirectory() as folder:
        for simulation in varied_simulations(seed):
            found = detect(write_simulation(simulation, Path(folder, "scene")), [DEFAULT])
            turns_s = [turn.time_s for turn in simulation.scene.turns]
            scores.append(
                match_times(turns_s, found.times_s(DEFAULT), tolerance_s=SCRIPTED_TOLERANCE_S).score
            )
    total = gross(scores)
    shares = (f"{100 * each:.1f}" for each in (total.sensitivity, total.predictivity))
    table(["hearts", "turns", "Se %", "+P %"], [[len(scores), total.found + total.missed, *shares]])


def fewer_leads(seed):
    rows = []
    for leads, fs_hz in MONTAGES:
        cells = scripted_cells(run_scripted(seed, [DEFAULT], leads, fs_hz), DEFAULT)
        rows.append([", ".join(leads) if len(leads) < 12 else "12", fs_hz, *cells])
    table(["leads", "Hz", "Se %", "+P %", *SCENES[1:]], rows)


def ltstdb_events(label):
    """The times of the events whose label starts so, by segment."""
    times_s = defaultdict(list)
    with (data_folder() / "ltstdb" / "events.csv").open() as file:
        for row in csv.DictReader(file):
            if row["label"].startswith(label):
                times_s[row["segment"]].append(float(row["time_s"]))
    return times_s


def real(_seed):
    data = data_folder()
    segments = {path.stem: detect(path) for path in sorted(data.glob("ltstdb/*.hea"))}
    resting = [detect(path) for path in sorted(data.glob("ptbdb/*.hea"))]
    unisens = detect(data / "unisens" / "holter.hea")
    shifts, onsets = ltstdb_events("sst0"), ltstdb_events("(st0")

    def matched(events, variant):
        score = gross(
            match_times(events[name], found.times_s(variant), tolerance_s=REAL_TOLERANCE_S).score
            for name, found in segments.items()
        )
        return f"{score.found} / {score.found + score.missed}"

    rows = []
    for variant in VARIANTS:
        times_s = unisens.times_s(variant)
        clear = match_times(CLEAR_POSTURES_S, times_s, tolerance_s=SCRIPTED_TOLERANCE_S).score
        rows.append(
            [
                *names(variant),
                matched(shifts, variant),
                f"{per_hour(segments.values(), variant):.1f}",
                matched(onsets, variant),
                f"{clear.found} / 4 (of {len(times_s)})",
                sum(len(found.changes[variant]) for found in resting),
            ]
        )
    columns = ["axis shifts", "an hour", "ischemic onsets", "unisens", "PTB at rest"]
    table(["preset", "test", "noise stage", *columns], rows)


def names(variant):
    preset, detector, noise_stage = variant
    return preset, detector, "on" if noise_stage else "off"


def main():
    parts = {"scripted": scripted, "varied": varied, "leads": fewer_leads, "real": real}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=parts)
    parser.add_argument("--seed", type=int, default=REPORTED_SEED)
    arguments = parser.parse_args()
    for name, part in parts.items():
        if arguments.part in (None, name):
            part(arguments.seed)


if __name__ == "__main__":
    main()
