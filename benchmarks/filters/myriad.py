"""Figures 3 to 5 of the myriad paper, and how often each search misses the least cost."""

from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from holter.algorithms import filters, noise

from .common import print_table, ptb_cycles_uv

FS_HZ, WINDOW, REALISATIONS, GSNR_DB = 2000, 21, 100, 10
KS = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5)
SEARCHES = ("fixed_point", "fixed_point_best_start", "polynomial")
# A result further than this from the dense search's, in σ of the noise, is a miss.
MISS_SIGMAS = 0.1

as_printed = partial(filters.myriad_filter, weights=np.full(WINDOW, 1 / WINDOW), cutoff=10)


def noisy_cycles_mv(alpha: float) -> tuple[np.ndarray, np.ndarray]:
    cycles = ptb_cycles_uv(FS_HZ) / 1000
    clean = np.resize(cycles, (REALISATIONS, cycles.shape[1]))
    added = noise.stable_noise(clean.shape, alpha=alpha, rng=0)
    excess_db = (
        np.array([noise.geometric_gsnr_db(cycle.std(), added[0]) for cycle in clean]) - GSNR_DB
    )
    return clean, clean + added * 10 ** (excess_db[:, None] / 20)


def errors_by_k(clean: np.ndarray, noisy: np.ndarray, search: str) -> np.ndarray:
    """The MSE at each of `KS`, in 1e-6 mV²."""
    return 1e6 * np.array([noise.mse(clean, as_printed(noisy, k=k, search=search)) for k in KS])


def least_cost_levels(samples: np.ndarray, k: float) -> np.ndarray:
    """By trying a fine grid between the deciles of each window, and each of its samples."""
    levels = []
    for window in sliding_window_view(samples, WINDOW):
        tried = np.concatenate([np.linspace(*np.percentile(window, (10, 90)), 400), window])
        levels.append(tried[np.log(k**2 + (window - tried[:, None]) ** 2).sum(axis=1).argmin()])
    return np.array(levels)


def main() -> None:
    rows = []
    for alpha in (1.0, 1.2, 1.5, 1.7, 1.8, 1.9, 2.0):
        clean, noisy = noisy_cycles_mv(alpha)
        fixed, parabola = (
            errors_by_k(clean, noisy, each) for each in ("fixed_point", "polynomial")
        )
        adaptive = [as_printed(x, k=filters.adaptive_k(x), search="polynomial") for x in noisy]
        others = (np.array(adaptive), filters.myriad_filter(noisy), filters.median_filter(noisy))
        best = (f"{each.min():.0f} (K = {KS[each.argmin()]})" for each in (fixed, parabola))
        rows.append([alpha, *best, *(f"{1e6 * noise.mse(clean, each):.0f}" for each in others)])
    header = ["α", "fixed point, best K", "polynomial, best K", "polynomial, printed adaptive K"]
    print_table("Myriad paper: MSE, 1e-6 mV²", [*header, "our default K", "median"], rows)

    samples = noise.stable_noise(4000, alpha=1.7, dispersion=2**-0.85, rng=0)  # σ near 1
    rows = []
    for k in (0.03, 0.1, 0.3, 1, 3):
        least = least_cost_levels(samples, k)
        found = (filters.myriad_filter(samples, k=k, search=each)[10:-10] for each in SEARCHES)
        rows.append([k, *(100 * np.mean(np.abs(each - least) > MISS_SIGMAS) for each in found)])
    title = f"Myriad: % of windows over {MISS_SIGMAS} σ from the least cost, α = 1.7"
    print_table(title, ["K / σ", *SEARCHES], rows)
