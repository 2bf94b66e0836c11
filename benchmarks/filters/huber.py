"""Tables 1 to 4 of the paper on the adaptive Huber M-filter."""

import numpy as np

from holter.algorithms import filters, noise

from .common import N_SMOOTH, beside, muscle_pieces, print_table, ptb_cycles_uv

FS_HZ, REALISATIONS = 2000, 200
FILTERS = {
    "Huber": filters.huber_filter,
    "RLS": filters.rls_filter,
    "median": filters.median_filter,
    "Savitzky-Golay": filters.savgol_filter,
    "mean of 21": filters.mean_filter,
}
# NMSE in %, then SNR improvement in dB, of the first four filters.
PRINTED_BY_ALPHA = {
    1.5: ((2.63, 179.95, 1.25, 210.40), (18.47, 12.88, 21.66, 11.95)),
    1.6: ((2.48, 12.13, 1.23, 14.61), (15.79, 12.90, 18.84, 11.93)),
    1.7: ((2.47, 30.62, 1.24, 35.22), (13.21, 12.83, 16.20, 12.01)),
    1.8: ((2.41, 2.09, 1.24, 2.51), (11.22, 12.72, 14.12, 11.93)),
    1.9: ((2.29, 1.38, 1.21, 1.64), (9.78, 12.65, 12.56, 11.95)),
    2.0: ((2.12, 0.80, 1.15, 0.91), (8.15, 12.48, 10.82, 11.91)),
}
PRINTED_BY_GSNR = {
    10: ((9.32, 5.90, 6.01, 7.58), (2.43, 5.57, 5.29, 4.79)),
    15: ((3.70, 2.02, 2.12, 2.58), (0.99, 4.99, 4.86, 4.72)),
    20: ((2.00, 0.97, 0.98, 1.16), (-1.33, 3.89, 4.20, 4.64)),
    30: ((0.70, 0.14, 0.09, 0.07), (-9.56, -1.77, 1.33, 3.84)),
    40: ((0.66, 0.10, 0.02, 0.01), (-18.67, -10.00, -4.28, 1.15)),
}


def scores(clean: np.ndarray, noisy: np.ndarray) -> np.ndarray:
    """The mean NMSE and SNR improvement, as (2, filters)."""
    each = [
        [
            (noise.nmse_percent(truth, after), noise.snr_improvement_db(truth, before, after))
            for truth, before, after in zip(clean, noisy, apply(noisy), strict=True)
        ]
        for apply in FILTERS.values()
    ]
    return np.mean(each, axis=1).T


def dispersion_at(gsnr_db: float, clean: np.ndarray) -> float:
    return 10 ** ((noise.dispersion_gsnr_db(clean, 1.0) - gsnr_db) / 10)


def report(noise_name: str, label: str, ours: dict, printed: dict) -> None:
    for index, measure in enumerate(("NMSE, %", "SNR improvement, dB")):
        rows = [
            [key, *beside(row[index, :-1], printed[key][index]), f"{row[index, -1]:.2f}"]
            for key, row in ours.items()
        ]
        print_table(f"Huber paper, {noise_name}: {measure} (printed)", [label, *FILTERS], rows)


def main() -> None:
    rng = np.random.default_rng(0)
    cycles = ptb_cycles_uv(FS_HZ)[:N_SMOOTH]
    clean = np.resize(cycles / cycles.std(axis=1, keepdims=True), (REALISATIONS, cycles.shape[1]))

    dispersion = dispersion_at(10, clean[0])
    by_alpha = {
        alpha: scores(
            clean,
            clean + noise.stable_noise(clean.shape, alpha=alpha, dispersion=dispersion, rng=rng),
        )
        for alpha in PRINTED_BY_ALPHA
    }
    report("α-stable noise at 10 dB", "α", by_alpha, PRINTED_BY_ALPHA)

    muscle = muscle_pieces(*clean.shape, FS_HZ, rng)
    alphas, dispersions = np.array([noise.fit_stable(piece) for piece in muscle]).T[..., None]
    by_gsnr = {
        gsnr: scores(
            clean, clean + muscle * (dispersion_at(gsnr, clean[0]) / dispersions) ** (1 / alphas)
        )
        for gsnr in PRINTED_BY_GSNR
    }
    report("muscle noise", "GSNR, dB", by_gsnr, PRINTED_BY_GSNR)
    print(f"\nThe muscle noise has a median α of {np.median(alphas):.2f}.")
