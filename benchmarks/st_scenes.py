"""Verdicts and ST levels on semi-synthetic 12-lead scenes: real beats and noise, scripted events.

python -m benchmarks.st_scenes [--seed N] [--keep DIR]
"""

import argparse
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks import data_folder
from benchmarks.st_episodes import ST_STAGES
from holter.simulation import (
    Fidget,
    Ischemia,
    Scene,
    Simulation,
    Turn,
    real_heart,
    real_noise,
    write_simulation,
)
from holter.storage import Result, open_result
from holter.storage.reviews.monitor_alarms import MonitorAlarm
from holter.tasks import explain_alarms
from holter.tasks.runner import run_stages

FS_HZ = 250
SLOT_S = 720.0
"""Each event has this long to itself."""
LEADS = ("V2", "V3", "V5", "II", "aVF")
KINDS = (
    "posture",
    "gradual",
    "brief posture",
    "balloon",
    "fidgets",
    "gradual at a turn",
    "balloon at a turn",
    "gradual in a shifted posture",
)


def movement(rng: np.random.Generator) -> dict[str, float]:
    """Quick or slow, faint or violent, so that the rules can't learn one kind of turn."""
    return {
        "duration_s": rng.uniform(2, 16),
        "noise_uv": 80 * 5 ** rng.random(),
        "rate_rise_bpm": rng.uniform(0, 15),
    }


def script(seed: int) -> tuple[Scene, dict[str, tuple[float, float, str]]]:
    """One event of each kind in random order, and each one's start, end and lead."""
    rng = np.random.default_rng(seed)
    turns, fidgets, ischemia, events = [], [], [], {}
    for slot, kind in enumerate(rng.permutation(KINDS).tolist()):
        start_s = slot * SLOT_S + rng.uniform(180, 220)
        lead = str(rng.choice(LEADS))
        end_s = start_s + rng.uniform(*((70, 130) if kind[0] == "b" else (240, 300)))
        if "posture" in kind or "turn" in kind:
            shifted = "shifted" in kind
            step_uv = rng.choice((-1, 1)) * rng.uniform(0 if "turn" in kind else 120, 160)
            angle_deg, axis = rng.uniform(8, 20), tuple(rng.normal((0, 1, 0), 0.5))
            back_s = end_s if kind.endswith("posture") and not shifted else end_s + 150
            turns += [
                Turn(start_s - 130 * shifted, angle_deg, axis, step_uv, lead, **movement(rng)),
                Turn(back_s, -angle_deg, axis, -step_uv, lead, **movement(rng)),
            ]
        if kind == "fidgets":
            fidgets += [Fidget(start_s + 80 * n, rng.uniform(4, 20), 200) for n in range(4)]
        elif kind.startswith(("gradual", "balloon")):
            peak_uv = rng.choice((-1, 1)) * rng.uniform(200, 300)
            if kind.startswith("balloon"):
                shape = {"rise_s": rng.uniform(5, 20), "qrs_change": 0.15, "rate_rise_bpm": 0.0}
            else:
                shape = {"rise_s": rng.uniform(30, 110), "rate_rise_bpm": rng.uniform(0, 15)}
            ischemia.append(Ischemia(start_s, end_s, peak_uv, lead, **shape))
        events[kind] = (start_s, end_s, lead)
    scene = Scene(
        duration_s=len(KINDS) * SLOT_S + 120,
        turns=tuple(turns),
        fidgets=tuple(fidgets),
        ischemia=tuple(ischemia),
        ectopic_fraction=0.02,
        muscle_uv=25,
        motion_uv=15,
        wander_uv=150,
        seed=seed,
    )
    return scene, events


def outcomes(result: Result, events: dict) -> Iterator[tuple[str, bool]]:
    """Whether each event met with the right verdict, from us and as a monitor's alarm."""
    for kind, (start_s, end_s, lead) in events.items():
        during = [e for e in result.episodes if e.start_s < end_s and e.end_s > start_s]
        standing = any(each.verdict.stands for each in during)
        if kind == "fidgets":
            yield "fidgets raise nothing", not during
            for each in explain_alarms(result, [MonitorAlarm(start_s + 80 * n) for n in range(4)]):
                yield "a monitor's alarm on a fidget is an artifact", each.verdict == "artifact"
            continue
        alarms = [MonitorAlarm(start_s + 10, end_s - 10, lead), MonitorAlarm(start_s + 60)]
        explained = [each.verdict.stands for each in explain_alarms(result, alarms)]
        if kind.startswith(("gradual", "balloon")):
            yield f"{kind}: stands", standing
            yield "a monitor's alarm on ischemia stands", all(explained)
        else:
            yield f"{kind}: nothing stands", not standing
            yield f"{kind}: listed as positional", bool(during) and not standing
            yield "a monitor's alarm on posture is cleared", not any(explained)


def level_errors(result: Result, simulation: Simulation) -> np.ndarray:
    """Each level less the mean over its window's noise-free beats, read at the same points."""
    st, window_s = result.st, result.average.window_s
    normal_s = result.beats.time_s[result.beats.label == 0]
    clean_uv = simulation.read_clean(0, result.recording.n_samples)
    window = (normal_s // window_s).astype(int)
    samples = np.arange(clean_uv.shape[1])

    def read(point_ms: np.ndarray) -> np.ndarray:
        at = (normal_s[:, None] + (point_ms[window, None] + np.arange(-8, 9, 4)) / 1000) * FS_HZ
        return np.array([np.interp(at, samples, lead).mean(axis=1) for lead in clean_uv])

    beats = np.maximum(np.bincount(window, minlength=len(st.time_s)), 1)
    true_uv = read(st.st_point_ms) - read(st.pq_point_ms)
    return st.level_uv - [np.bincount(window, each, len(beats)) / beats for each in true_uv]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0, help="0 was used in development")
    parser.add_argument("--keep", type=Path, help="a folder that keeps the results between runs")
    arguments = parser.parse_args()
    noise = real_noise(data_folder() / "nstdb", FS_HZ)
    tally, errors_uv, uncertainties_uv = defaultdict(list), [], []
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        for number, header in enumerate(sorted((data_folder() / "ptbdb").glob("*.hea"))):
            scene, events = script(100 * arguments.seed + number)
            simulation = Simulation(scene, fs_hz=FS_HZ, heart=real_heart(header), noise=noise)
            path = folder / f"scene{arguments.seed}-{number:02d}.h5"
            if path.exists():
                run_stages(path, path, stages=ST_STAGES)
            else:
                run_stages(write_simulation(simulation, Path(scratch) / "scene"), path)
            with open_result(path) as result:
                for name, right in outcomes(result, events):
                    tally[name].append(right)
                    if not right:
                        print(f"{header.stem}: not so: {name}")
                errors_uv.append(np.abs(level_errors(result, simulation)).ravel())
                uncertainties_uv.append(result.st.uncertainty_uv.ravel())
    for name, flags in sorted(tally.items()):
        print(f"{name:45} {sum(flags)} of {len(flags)}")
    error_uv, uncertainty_uv = np.concatenate(errors_uv), np.concatenate(uncertainties_uv)
    print(f"windows with a level: {np.mean(~np.isnan(error_uv)):.1%}")
    measured = ~np.isnan(error_uv)
    print(f"levels within 20 µV: {np.mean(error_uv[measured] <= 20):.1%}")
    print(
        f"within twice their uncertainty: {np.mean((error_uv <= 2 * uncertainty_uv)[measured]):.1%}"
    )


if __name__ == "__main__":
    main()
