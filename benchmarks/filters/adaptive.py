"""Table 1 of the paper on locally adaptive myriad filters."""

import numpy as np

from holter.algorithms import filters, noise

from .common import N_SMOOTH, beside, print_table, ptb_cycles_uv

FS_HZ, REALISATIONS = 400, 200
METHODS = ("amh", "amz", "daw", "darn")
ALL = (*METHODS, "amh_restored")
# The variance of the paper's signal: its first case has 21.23 dB for a noise variance of 1e-4.
SIGNAL_VARIANCE = 1e-4 * 10**2.123
# Noise variance: the SNR in dB with no filter, and after each of METHODS.
PRINTED = {
    0.0001: (21.23, 27.93, 28.21, 28.18, 30.16),
    0.0003: (16.46, 25.48, 25.43, 24.98, 26.19),
    0.0006: (13.45, 23.38, 23.20, 22.47, 23.47),
    0.0008: (12.20, 22.42, 22.19, 21.34, 22.30),
    0.001: (11.23, 21.66, 21.39, 20.44, 21.38),
    0.0014: (9.77, 20.44, 20.14, 19.06, 19.99),
    0.0016: (9.19, 19.94, 19.63, 18.48, 19.43),
    0.002: (8.22, 19.09, 18.77, 17.53, 18.48),
    0.003: (6.46, 17.51, 17.18, 15.77, 16.76),
    0.006: (3.45, 14.66, 14.36, 12.68, 13.79),
}


def snrs_db(cycle: np.ndarray, variance: float, rng: np.random.Generator) -> list[float]:
    """With no filter and with each, over `REALISATIONS` cycles in a row."""
    clean = np.tile(cycle * np.sqrt(SIGNAL_VARIANCE / cycle.var()), REALISATIONS)
    noisy = clean + rng.normal(0, np.sqrt(variance), len(clean))
    outputs = [noisy, *(filters.denoise(noisy, FS_HZ, method=method) for method in ALL)]
    return [10 * np.log10(SIGNAL_VARIANCE / noise.mse(clean, output)) for output in outputs]


def every_snr_db(held_out: bool) -> np.ndarray:
    """As (noise levels, beats, filters)."""
    rng, cycles = np.random.default_rng(0), ptb_cycles_uv(FS_HZ, 0.93, held_out)
    return np.array([[snrs_db(cycle, variance, rng) for cycle in cycles] for variance in PRINTED])


def main() -> None:
    snrs = every_snr_db(held_out=False)
    for title, chosen in (
        (f"the {N_SMOOTH} smoothest PTB", snrs[:, :N_SMOOTH]),
        ("all PTB", snrs),
        ("held-out PTB-XL", every_snr_db(held_out=True)),
    ):
        rows = []
        for each, printed in zip(chosen, PRINTED.values(), strict=True):
            *published, restored = np.median(each, axis=0)
            worst = each.min(axis=0)
            rows.append([*beside(published, printed), f"{restored:.2f}", worst[1], worst[-1]])
        print_table(
            f"Locally adaptive filters: SNR in dB, median of {title} beats (printed)",
            ["none", *ALL, "worst amh", "worst amh_restored"],
            rows,
        )
