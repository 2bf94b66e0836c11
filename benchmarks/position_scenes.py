"""The semi-synthetic set for position changes: real PTB beats, real noise, scripted events.

Of the six scenes only `protocol` has turns. The ranges are wide on purpose, so that a detector
can't learn one kind of turn: any axis, quick and slow movements, faint and violent bursts.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benchmarks import data_folder
from holter.simulation import Fidget, Ischemia, Scene, Simulation, Turn, real_heart, real_noise

SCENES = ("protocol", "quiet", "fidgets", "gradual", "balloon", "restless")
ISCHEMIC_LEADS = ("II", "aVF", "V2", "V3", "V4", "V5")


def simulations(seed, fs_hz=250) -> Iterator[tuple[str, str, Simulation]]:
    """Each PTB patient's name, a scene's name and its simulation."""
    noise = real_noise(data_folder() / "nstdb", fs_hz)
    for number, record in enumerate(sorted((data_folder() / "ptbdb").glob("*.hea"))):
        heart = real_heart(record)
        for name, scene in scenes(100 * seed + number).items():
            yield record.stem, name, Simulation(scene, fs_hz=fs_hz, heart=heart, noise=noise)


def scenes(seed):
    """One patient's six scenes by name. Half of the patients have 3 % ventricular beats."""
    rng = np.random.default_rng(seed)
    patient = {
        "ectopic_fraction": 0.03 * (seed % 2),
        "muscle_uv": rng.uniform(6, 25),
        "motion_uv": rng.uniform(2, 15),
        "wander_uv": rng.uniform(40, 150),
    }
    scripts = {
        "protocol": {"duration_s": 1260, "turns": protocol(rng)},
        "quiet": {"duration_s": 1200},
        "fidgets": {"duration_s": 900, "fidgets": fidgets(rng)},
        "gradual": {"duration_s": 1200, "ischemia": gradual(rng)},
        "balloon": {"duration_s": 900, "ischemia": balloon(rng)},
        "restless": {"duration_s": 1200, **restless(rng)},
    }
    return {
        name: Scene(**script, **patient, seed=int(rng.integers(2**31)))
        for name, script in scripts.items()
    }


def protocol(rng):
    """The paper's: supine, right side, supine, left side, five times over, a minute each."""
    turns = []
    for side in range(10):
        axis = tuple(rng.normal(size=3))
        angle_deg, step_uv = rng.uniform(8, 20), rng.choice((0, 1)) * rng.uniform(-150, 150)
        for minute, sign in ((2 * side + 1, 1), (2 * side + 2, -1)):
            time_s = 60 * minute + rng.uniform(-3, 3)
            movement = {"rate_rise_bpm": rng.choice((0, 1)) * rng.uniform(0, 12), **burst(rng)}
            turns.append(Turn(time_s, sign * angle_deg, axis, sign * step_uv, **movement))
    return tuple(turns)


def varied_simulations(seed) -> Iterator[Simulation]:
    """The protocol with harder turns, on the PTB hearts and 24 of PTB-XL's."""
    data, rng = data_folder(), np.random.default_rng(seed)
    noise = real_noise(data / "nstdb", 250)
    records = [*sorted(data.glob("ptbdb/*.hea")), *sorted(data.glob("ptbxl/*.hea"))[-24:]]
    for number, record in enumerate(records):
        scene = scenes(100 * seed + number)["protocol"]
        turns = []
        for there, back in zip(scene.turns[::2], scene.turns[1::2], strict=True):
            angle_deg, size = (
                rng.uniform(6, 30),
                np.exp(rng.choice((0, 1)) * rng.uniform(-0.45, 0.25)),
            )
            turns += [
                replace(
                    turn,
                    rotation_deg=sign * angle_deg,
                    size_factor=size**sign,
                    noise_uv=25 * 12 ** rng.random(),
                    duration_s=rng.uniform(2, 14),
                )
                for turn, sign in ((there, 1), (back, -1))
            ]
        yield Simulation(replace(scene, turns=tuple(turns)), heart=real_heart(record), noise=noise)


def fidgets(rng):
    return tuple(
        Fidget(90 * each + rng.uniform(-20, 20), **burst(rng, 30)) for each in range(1, 10)
    )


def burst(rng, longest_s=12):
    return {"duration_s": rng.uniform(2, longest_s), "noise_uv": 50 * 8 ** rng.random()}


def gradual(rng):
    return tuple(
        Ischemia(
            start_s,
            start_s + rng.uniform(280, 400),
            **depth(rng),
            rise_s=rng.uniform(45, 130),
            qrs_change=rng.uniform(0, 0.08),
        )
        for start_s in (120, 680)
    )


def balloon(rng):
    return tuple(
        Ischemia(
            start_s,
            start_s + rng.uniform(90, 240),
            **depth(rng),
            rise_s=rng.uniform(5, 15),
            qrs_change=rng.uniform(0.05, 0.2),
            rate_rise_bpm=0,
        )
        for start_s in (120, 520)
    )


def restless(rng):
    """Gradual ischemia, with a fidget while it rises and another while it falls."""
    ischemia = gradual(rng)
    times_s = [
        edge_s + each.rise_s * rng.uniform(0.2, 0.8)
        for each in ischemia
        for edge_s in (each.start_s, each.end_s - each.rise_s)
    ]
    return {"ischemia": ischemia, "fidgets": tuple(Fidget(t, **burst(rng)) for t in times_s)}


def depth(rng):
    peak_uv = rng.choice((-1, 1)) * rng.uniform(150, 400)
    return {"peak_uv": peak_uv, "lead": str(rng.choice(ISCHEMIC_LEADS))}
