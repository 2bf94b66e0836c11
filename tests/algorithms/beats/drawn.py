"""ECGs drawn from Gaussian waves, independent of the simulator and of the training examples."""

import numpy as np

FS_HZ = 250.0
# Each wave: centre (ms), width (ms), and µV in three leads.
P_WAVE = (-170, 22, (120, 80, 60))
QRS = ((-26, 8, (-100, 0, 150)), (0, 10, (1100, 500, -300)), (25, 9, (-250, -350, -700)))
T_WAVE = (260, 50, (300, 200, 350))
NORMAL = (P_WAVE, *QRS, T_WAVE)
WIDE_QRS = ((-32, 22, (700, 500, -800)), (30, 24, (800, 300, -1100)))
BLOCKED = (P_WAVE, *WIDE_QRS, (300, 60, (-350, -200, 500)))
PACED = ((-75, 2, (3000, -2000, 2500)), (0, 34, (-1200, -900, 800)), (310, 65, (500, 400, -300)))
VENTRICULAR = (
    (-20, 26, (-1300, 900, 1000)),
    (35, 28, (-500, 900, 900)),
    (280, 65, (500, -450, -450)),
)


def beat_times(duration_s, bpm=70, *, spread=0.02, seed=0):
    rr_s = 60 / bpm * np.exp(np.random.default_rng(seed).normal(0, spread, int(duration_s * 5)))
    time_s = 0.5 + np.append(0, np.cumsum(rr_s.clip(0.26)))
    return time_s[time_s < duration_s - 0.4]


def draw(beat_s, duration_s, waves=NORMAL, *, fs_hz=FS_HZ, bpm=60):
    """(3, samples), free of noise. Above 60 bpm the P and T waves close in on the QRS."""
    time_s, signal = np.arange(round(duration_s * fs_hz)) / fs_hz, 0
    for centre_ms, width_ms, heights_uv in waves:
        squeeze = min(60 / bpm, 1) ** 0.5 if abs(centre_ms) > 100 else 1
        wave = np.zeros(time_s.size)
        for centre_s in np.asarray(beat_s) + centre_ms * squeeze / 1000:
            near = slice(*np.searchsorted(time_s, (centre_s - 0.4, centre_s + 0.4)))
            wave[near] += np.exp(
                -0.5 * ((time_s[near] - centre_s) * 1000 / width_ms / squeeze) ** 2
            )
        signal = signal + np.outer(heights_uv, wave)
    return signal


def noisy(signal, noise_uv=10, seed=0):
    return signal + np.random.default_rng(seed).normal(0, noise_uv, signal.shape)
