"""Figures 3 to 5 of the myriad paper, and how often each search misses the least cost."""

from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from holter.algorithms import filters, noise

from .common import N_SMOOTH, print_table, ptb_cycles_uv

FS_HZ, WINDOW, REALISATIONS, GSNR_DB = 2000, 21, 100, 10
KS = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5)
SEARCHES = ("fixed_point", "fixed_point_best_start", "polynomial")
# A result further than this from the dense search's, in σ of the noise, is a miss.
MISS_SIGMAS = 0.1

as_printed = partial(filters.myriad_filter, weights=np.full(WINDOW, 1 / WINDOW), cutoff=10)


def noisy_cycles(alpha: float) -> tuple[np.ndarray, np.ndarray]:
    """The noise has the paper's γ of 1, which sets the unit of K and of the cut-off."""
    cycles = ptb_cycles_uv(FS_HZ)[:N_SMOOTH]
    clean = np.resize(cycles / cycles.std(axis=1, keepdims=True), (REALISATIONS, cycles.shape[1]))
    added = noise.stable_noise(clean.shape, alpha=alpha, rng=0)
    clean *= 10 ** ((GSNR_DB - noise.geometric_gsnr_db(1, added)) / 20)
    return clean, clean + added


def errors_by_k(clean: np.ndarray, noisy: np.ndarray, search: str) -> np.ndarray:
    """The MSE at each of `KS`."""
    return np.array([noise.mse(clean, as_printed(noisy, k=k, search=search)) for k in KS])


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
        clean, noisy = noisy_cycles(alpha)
        fixed, parabola = (
            errors_by_k(clean, noisy, each) for each in ("fixed_point", "polynomial")
        )
        adaptive = [as_printed(x, k=filters.adaptive_k(x), search="polynomial") for x in noisy]
        others = (np.array(adaptive), filters.myriad_filter(noisy), filters.median_filter(noisy))
        small = (f"{each[KS.index(0.1)]:.2f}" for each in (fixed, parabola))
        best = (f"{each.min():.2f} (K = {KS[each.argmin()]})" for each in (fixed, parabola))
        rows.append([alpha, *small, *best, *(f"{noise.mse(clean, each):.2f}" for each in others)])
    header = ["α", "fixed point, K = 0.1", "polynomial, K = 0.1", "fixed point, best K"]
    header += ["polynomial, best K", "polynomial, adaptive K", "our default K", "median"]
    print_table("Myriad paper: MSE", header, rows)

    samples = noise.stable_noise(4000, alpha=1.7, dispersion=2**-0.85, rng=0)  # σ near 1
    rows = []
    for k in (0.03, 0.1, 0.3, 1, 3):
        least = least_cost_levels(samples, k)
        found = (filters.myriad_filter(samples, k=k, search=each)[10:-10] for each in SEARCHES)
        rows.append([k, *(100 * np.mean(np.abs(each - least) > MISS_SIGMAS) for each in found)])
    title = f"Myriad: % of windows over {MISS_SIGMAS} σ from the least cost, α = 1.7"
    print_table(title, ["K / σ", *SEARCHES], rows)
