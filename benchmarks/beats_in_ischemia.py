"""How many beats stay normal through severe ischemia and large turns. Semi-synthetic.

Each PTB patient's beats are strung together with real noise, and scored on nine sets of leads.
"""

import numpy as np

from benchmarks import data_folder
from holter.algorithms import detect_beats
from holter.core import BeatLabel
from holter.evaluation.matching import pair_times
from holter.simulation import Ischemia, Scene, Simulation, Turn, real_heart, real_noise

FS_HZ = 250
ISCHEMIA = {
    "+900 µV in V2 within 12 s": Ischemia(100, 220, 900, "V2", 12, 0.3, rate_rise_bpm=20),
    "−500 µV in V5, 35 bpm faster": Ischemia(330, 480, -500, "V5", 40, 0.15, rate_rise_bpm=35),
    "+1000 µV in II within 10 s": Ischemia(560, 660, 1000, "II", 10, 0.4, rate_rise_bpm=0),
}
TURNS = tuple(Turn(at_s, deg, (1, 0, 0.3), duration_s=2) for at_s, deg in ((800, 45), (900, -45)))
SPANS_S = {name: (each.start_s, each.end_s) for name, each in ISCHEMIA.items()}
SPANS_S["a turn of 45°"] = (805, 895)
LEAD_SETS = (list(range(12)), [1, 10], [0], [1], [2], [6], [7], [8], [10])


def main():
    noise, shares = real_noise(data_folder() / "nstdb", FS_HZ), []
    for seed, header in enumerate(sorted((data_folder() / "ptbdb").glob("*.hea"))):
        scene = Scene(duration_s=1000, ischemia=tuple(ISCHEMIA.values()), turns=TURNS, seed=seed)
        simulation = Simulation(scene, heart=real_heart(header), noise=noise)
        samples, beat_s = simulation.read(0, simulation.n_samples), simulation.course.time_s
        for leads in LEAD_SETS:
            found, kept = detect_beats(samples[leads], FS_HZ), np.zeros(beat_s.size)
            rows, columns = pair_times(beat_s, found.time_s)
            kept[rows] = found.label[columns] == BeatLabel.NORMAL
            shares.append([kept[(beat_s > a) & (beat_s < b)].mean() for a, b in SPANS_S.values()])
    for name, column in zip(SPANS_S, np.transpose(shares), strict=True):
        print(f"{name:30} mean {column.mean():.1%}, worst of {column.size} {column.min():.1%}")


if __name__ == "__main__":
    main()
