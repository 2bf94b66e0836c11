"""The hard cases of `holter simulate`, and balloon occlusions replayed between two turns.

python -m benchmarks.st_cases [--seed N] [--keep DIR] [CASE ...]

Each is semi-synthetic: the beats of a PTB patient in 12 leads, with Noise Stress Test noise.
"""

import argparse
import csv
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks import data_folder
from benchmarks.st_episodes import ST_STAGES
from holter.algorithms.trends import running_median
from holter.core.spans import within
from holter.simulation import (
    CASES,
    Replay,
    Scene,
    Simulation,
    Turn,
    case_scene,
    real_heart,
    real_noise,
    write_simulation,
)
from holter.storage import Result, open_result
from holter.tasks import MonitorAlarm, explain_alarms
from holter.tasks.runner import run_stages

FS_HZ = 250
LEADS = ("V2", "V5", "II", "V3", "aVF")
OCCLUSIONS = "occlusions"
LARGE_OCCLUSION_UV = 200.0
INFLATION_S = 420.0


@cache
def hearts() -> list:
    return [real_heart(each) for each in sorted((data_folder() / "ptbdb").glob("*.hea"))]


@cache
def noise():
    return real_noise(data_folder() / "nstdb", FS_HZ)


def analyse(scene: Scene, heart: int, path: Path) -> Result:
    """Of a kept result, only the ST stages run again."""
    if path.exists():
        return open_result(run_stages(path, path, stages=ST_STAGES))
    simulation = Simulation(scene, fs_hz=FS_HZ, heart=hearts()[heart], noise=noise())
    with tempfile.TemporaryDirectory() as scratch:
        return open_result(run_stages(write_simulation(simulation, Path(scratch) / "scene"), path))


def occlusions() -> Iterator[tuple[str, Replay]]:
    """Each STAFF III inflation less its resting baseline, from inflation to deflation."""
    folder = data_folder() / "staff3"

    def table(name: str) -> np.ndarray:
        return np.genfromtxt(folder / f"{name}.csv", delimiter=",", skip_header=1)[:, :9]

    with (folder / "inflations.csv").open() as file:
        for row in csv.DictReader(file):
            beats = table(row["inflation"])
            time_s = beats[:, 0] - float(row["start_s"])
            st_uv = beats[:, 1:] - np.nanmedian(table(row["baseline"])[:, 1:], axis=0)
            during = (time_s >= 0) & (time_s <= float(row["duration_s"]))
            smooth_uv = np.nan_to_num(running_median(st_uv.T, 10).T)
            yield row["inflation"], Replay(time_s[during], smooth_uv[during])


def flagged_share(result: Result, start_s: float, end_s: float) -> float:
    """How much of a stretch lies in a standing episode or a finding."""
    flags = [*(each for each in result.episodes if each.verdict.stands), *result.st.findings]
    return within(np.arange(start_s, end_s), [(e.start_s, e.end_s) for e in flags]).mean()


def alarms_stand(result: Result, start_s: float, end_s: float) -> list[bool]:
    alarms = [MonitorAlarm(start_s + 10, end_s - 10), MonitorAlarm((start_s + end_s) / 2)]
    return [each.verdict.stands for each in explain_alarms(result, alarms)]


def run_case(name: str, seed: int, folder: Path) -> None:
    shares, right = [], []
    for heart in range(len(hearts())):
        lead = LEADS[(heart + seed) % len(LEADS)]
        scene = case_scene(name, lead=lead, seed=100 * seed + heart)
        with analyse(scene, heart, folder / f"{name}-{seed}-{heart:02d}.h5") as result:
            if scene.ischemia:
                (episode,) = scene.ischemia
                span_s = max(episode.start_s, 0), min(episode.end_s, scene.duration_s)
                shares.append(flagged_share(result, *span_s))
                right.append((bool(shares[-1] >= 0.8), all(alarms_stand(result, *span_s))))
            else:
                quiet = not any(each.verdict.stands for each in result.episodes)
                stand = alarms_stand(result, *(each.time_s for each in scene.turns))
                right.append((quiet, not any(stand)))
        if not all(right[-1]):
            print(f"  {name}, heart {heart}, {lead}: {right[-1]}")
    ours, monitor = np.sum(right, axis=0)
    outcome = f"flagged for 80 % (least {min(shares):.0%})" if shares else "nothing stands"
    print(f"{name}: {outcome} in {ours} of {len(right)}; a monitor's alarms right in {monitor}")


def run_occlusions(seed: int, folder: Path) -> None:
    right = []
    for number, (name, course) in enumerate(occlusions()):
        if np.abs(course.st_uv).max() < LARGE_OCCLUSION_UV:
            continue
        replay = replace(course, time_s=course.time_s + INFLATION_S)
        start_s, end_s = replay.time_s[[0, -1]].tolist()
        axis = tuple(np.random.default_rng([seed, number]).normal((0, 1, 0), 0.5))
        turns = Turn(start_s, 14, axis), Turn(end_s, -14, axis)
        scene = Scene(duration_s=end_s + 300, turns=turns, replays=(replay,), seed=seed + number)
        with analyse(scene, (seed + number) % 12, folder / f"{name}-{seed}.h5") as result:
            stands = flagged_share(result, start_s, end_s) > 0
            right.append((bool(stands), all(alarms_stand(result, start_s, end_s))))
        if not all(right[-1]):
            print(f"  {name}, {np.abs(course.st_uv).max():.0f} µV: {right[-1]}")
    ours, monitor = np.sum(right, axis=0)
    print(f"{OCCLUSIONS}: {ours} of {len(right)} stand; a monitor's alarms in {monitor}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"of {', '.join([*CASES, OCCLUSIONS])}")
    parser.add_argument("--seed", type=int, default=0, help="0 was used in development")
    parser.add_argument("--keep", type=Path, help="a folder that keeps the results between runs")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        for name in arguments.cases or [*CASES, OCCLUSIONS]:
            if name == OCCLUSIONS:
                run_occlusions(arguments.seed, folder)
            else:
                run_case(name, arguments.seed, folder)


if __name__ == "__main__":
    main()
