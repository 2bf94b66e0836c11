import numpy as np

from holter.algorithms import stable_noise


def clean_ecg(fs_hz=400, duration_s=2.4, qrs_s=0.012):
    """In µV: a beat every 0.8 s, with an R wave of 1 mV at 0.3 s."""
    since_s = np.arange(round(duration_s * fs_hz)) / fs_hz % 0.8 - 0.3
    waves = ((-0.16, 0.02, 100), (0, qrs_s, 1000), (2.5 * qrs_s, qrs_s, -250), (0.25, 0.05, 300))
    return sum(size * np.exp(-0.5 * ((since_s - at) / width) ** 2) for at, width, size in waves)


def noisy_ecg(fs_hz=400, duration_s=2.4, seed=0):
    """Every value is exact in float32."""
    clean = clean_ecg(fs_hz, duration_s)
    noisy = clean + 15 * stable_noise(len(clean), alpha=1.5, rng=seed)
    return noisy.astype(np.float32).astype(float)
