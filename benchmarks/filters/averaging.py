"""Tables 1 to 3 of the paper on weighted averaging."""

from collections.abc import Callable
from functools import partial

import numpy as np

from holter.algorithms import noise
from holter.algorithms.averaging import weighted_average

from .common import beside, muscle_pieces, print_table, ptb_cycles_uv

FS_HZ, SEEDS = 2000, 20
PAPER_METHODS = ("trimmed_mean", "wacfm_l2", "wacfm_l1", "wacfm_l1_l2", "wacfm_lp")
GAMMAS_UV = (10, 50, 100, 200, 500)
# RMSE in µV of PAPER_METHODS.
TABLE_1 = {
    1.0: (21.55, 115.05, 73.19, 82.88, 71.21),
    1.1: (18.83, 43.72, 31.99, 45.29, 25.15),
    1.2: (17.83, 29.62, 20.67, 17.01, 18.47),
    1.3: (16.83, 24.29, 13.71, 18.90, 12.26),
    1.4: (15.32, 10.00, 8.97, 9.30, 7.43),
    1.5: (15.75, 7.86, 6.96, 7.60, 6.33),
    1.6: (14.65, 4.95, 4.40, 4.97, 4.24),
    1.7: (14.12, 4.62, 4.31, 4.64, 3.97),
    1.8: (14.33, 3.24, 3.10, 3.24, 3.06),
    1.9: (14.20, 2.72, 2.93, 2.71, 2.62),
    2.0: (13.86, 2.30, 2.28, 2.30, 2.29),
}
TABLE_2 = {
    10: (1.04, 1.27, 1.34, 1.27, 1.21),
    50: (5.22, 6.43, 6.47, 6.36, 6.15),
    100: (10.71, 13.18, 13.37, 12.85, 12.61),
    200: (20.89, 26.43, 27.72, 25.68, 25.37),
    500: (50.73, 63.14, 65.88, 61.28, 60.07),
}
TABLE_3 = {"0 to 20": (23.67, 14.26, 13.25, 14.24, 13.76)}


def stable_uv(shape: tuple[int, int], alpha: float, gamma_uv: float, rng) -> np.ndarray:
    """The paper's γ is √2 times the scale: for α = 2 it is the standard deviation."""
    return gamma_uv / np.sqrt(2) * noise.stable_noise(shape, alpha=alpha, rng=rng)


def uneven_noise(alpha: float, beat: np.ndarray, rng) -> np.ndarray:
    return np.vstack([stable_uv((20, len(beat)), alpha, gamma, rng) for gamma in GAMMAS_UV])


def even_noise(gamma_uv: float, beat: np.ndarray, rng) -> np.ndarray:
    return np.vstack([stable_uv((25, len(beat)), a, gamma_uv, rng) for a in (1.7, 1.8, 1.9, 2.0)])


def uneven_muscle(_: str, beat: np.ndarray, rng) -> np.ndarray:
    pieces = muscle_pieces(100, len(beat), FS_HZ, rng)
    present_db = np.array([noise.geometric_gsnr_db(beat.std(), piece) for piece in pieces])
    return pieces * 10 ** ((present_db - np.repeat((0, 5, 10, 15, 20), 20))[:, None] / 20)


def rmse_uv(make_noise: Callable, beat: np.ndarray, methods: tuple[str, ...]) -> np.ndarray:
    """Each method on the same noise, as (seeds, methods)."""
    errors = []
    for seed in range(SEEDS):
        beats = beat + make_noise(beat, np.random.default_rng(seed))
        errors.append([noise.mse(beat, weighted_average(beats, method=m).beat) for m in methods])
    return np.sqrt(errors)


def main() -> None:
    beat = ptb_cycles_uv(FS_HZ)[0]
    methods = (*PAPER_METHODS, "wacfm_l1_l2_per_sample", "student")
    for title, label, printed, make_noise in (
        ("Table 1, uneven noise", "α", TABLE_1, uneven_noise),
        ("Table 2, even noise", "γ, µV", TABLE_2, even_noise),
        ("Table 3, muscle noise", "GSNR, dB", TABLE_3, uneven_muscle),
    ):
        rows = []
        for key, theirs in printed.items():
            errors = rmse_uv(partial(make_noise, key), beat, methods)
            ours = np.median(errors, axis=0)  # under heavy tails the mean has no limit
            more = *ours[5:], errors[:, -1].max(), errors[:, -1].mean() / errors[:, 0].mean()
            rows.append([key, *beside(ours[:5], theirs), *(f"{each:.2f}" for each in more)])
        header = [label, *methods, "its worst seed", "its ratio to trimmed_mean"]
        print_table(f"Averaging paper, {title}: RMSE in µV (printed)", header, rows)
