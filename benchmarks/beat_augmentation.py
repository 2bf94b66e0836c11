"""Data augmentation: rhythms, shapes and noise that the recordings at hand lack."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import ndimage, signal

from holter.algorithms.beats.bands import qrs_band

FS_HZ = 250


class Ecg(NamedTuple):
    samples: np.ndarray
    beat_s: np.ndarray
    fs_hz: float = FS_HZ
    lost_s: tuple[float, float] = (0, 0)
    """The stretch in which every lead holds noise alone."""


def _qrs_size(ecg: Ecg) -> np.ndarray:
    """(leads, 1): the usual peak-to-peak amplitude."""
    window = (ecg.beat_s[:, None] * FS_HZ).astype(int) + np.arange(-12, 13)
    return np.median(np.ptp(ecg.samples.take(window, 1, mode="clip"), axis=2), 1)[:, None]


def _new_rhythm(ecg: Ecg, rng: np.random.Generator) -> Ecg:
    """Splice the beats to 28–230 bpm, evenly or not, with pauses and P waves that are blocked."""
    rr_s, spread = np.exp(rng.uniform(np.log(0.26), np.log(2.2))), rng.choice([0.02, 0.02, 0.2])
    pauses = rng.choice([0, 0.05, 0.3])
    parts, beat_s, size = [], [], 0
    at = np.round(ecg.beat_s * FS_HZ).astype(int)
    for this, following in pairwise(at[1:]):
        wanted = round(FS_HZ * max(rr_s * np.exp(rng.normal(0, spread)), 0.25))
        cycle = ecg.samples[:, this:following]
        if wanted < cycle.shape[1]:
            cycle = _shortened(cycle, wanted)
        elif cycle.shape[1] > 0.6 * FS_HZ:
            cut = cycle.shape[1] - round(0.26 * FS_HZ)
            rest = np.repeat(cycle[:, cut : cut + 1], wanted - cycle.shape[1], 1)
            if rng.random() < pauses:
                p_wave = signal.detrend(cycle[:, cut:-16])
                p_wave = (p_wave - p_wave[:, :1]) * signal.windows.tukey(p_wave.shape[1], 0.3)
                blocked = np.tile(np.pad(p_wave, ((0, 0), (0, 150))), rng.integers(1, 8))
                rest = np.hstack([rest, cycle[:, cut : cut + 1] + blocked])
            cycle = np.hstack([cycle[:, :cut], rest, cycle[:, cut:]])
        parts.append(cycle)
        beat_s.append(size / FS_HZ)
        size += cycle.shape[1]
    return Ecg(np.hstack(parts), np.array(beat_s))


def _shortened(cycle: np.ndarray, size: int) -> np.ndarray:
    """Keep the QRS halves at both ends, and squeeze and shrink what lies between."""
    edge, old = 18, cycle.shape[1]
    place = np.interp(np.arange(size), [0, edge, size - edge, size], [0, edge, old - edge, old])
    short = np.array([np.interp(place, np.arange(old), lead) for lead in cycle])
    chord = np.linspace(short[:, edge], short[:, -edge], size - 2 * edge).T
    short[:, edge:-edge] = chord + (short[:, edge:-edge] - chord) * (size / old) ** 0.7
    return short


def _tall_t(ecg: Ecg, rng: np.random.Generator) -> Ecg:
    rr_s = np.median(np.diff(ecg.beat_s))
    delay_s, width_s = rng.uniform(0.22, 0.32) * min(rr_s, 1.3) ** 0.5, rng.uniform(0.022, 0.06)
    waves = _pulses(ecg, ecg.beat_s + delay_s, width_s)
    height = (
        _qrs_size(ecg) * np.exp(rng.uniform(-0.9, 1)) * rng.choice([-1, 1], (len(ecg.samples), 1))
    )
    return ecg._replace(samples=ecg.samples + height * waves)


def _pulses(ecg: Ecg, time_s: np.ndarray, width_s: float) -> np.ndarray:
    """Gaussian waves of height 1."""
    pulses = np.zeros(ecg.samples.shape[1])
    pulses.put((time_s * FS_HZ).astype(int), 1, mode="clip")
    return ndimage.gaussian_filter1d(pulses, width_s * FS_HZ) * width_s * FS_HZ * 2.5


def _tall_p(ecg: Ecg, rng: np.random.Generator) -> Ecg:
    waves = _pulses(ecg, ecg.beat_s - rng.uniform(0.12, 0.2), rng.uniform(0.018, 0.035))
    height = _qrs_size(ecg) * rng.uniform(-0.3, 0.8, (len(ecg.samples), 1))
    return ecg._replace(samples=ecg.samples + height * waves)


def _ischemia(ecg: Ecg, rng: np.random.Generator) -> Ecg:
    """An ST shift up to the size of the QRS complex, which slurs the complex's end."""
    time_s, size = np.arange(100) / FS_HZ, ecg.samples.shape[1]
    end_s = min(0.36, 0.7 * np.median(np.diff(ecg.beat_s)))
    corners_s = 0, rng.uniform(0.02, 0.05), end_s * rng.uniform(0.35, 0.7), end_s
    pulses = np.zeros(size)
    pulses.put((ecg.beat_s * FS_HZ).astype(int), 1, mode="clip")
    waves = signal.fftconvolve(pulses, np.interp(time_s, corners_s, (0, 1, 1, 0)))[:size]
    depth = np.zeros(size)
    depth[_stretch(ecg, rng, 40, 300)] = 1
    depth = ndimage.uniform_filter1d(depth, 10 * FS_HZ)
    slurred = ndimage.gaussian_filter1d(ecg.samples, rng.uniform(0.001, 0.012) * FS_HZ)
    shift = _qrs_size(ecg) * rng.normal(0, 0.5, (len(ecg.samples), 1)) * waves
    return ecg._replace(samples=ecg.samples + depth * (slurred - ecg.samples + shift))


def _wide_rhythm(ecg: Ecg, rng: np.random.Generator) -> Ecg:
    """One drawn shape for every beat, as in a bundle branch block or behind a pacemaker."""
    shape = _drawn_beat(len(ecg.samples), rng) * _qrs_size(ecg)
    pulses = np.zeros((1, ecg.samples.shape[1]))
    pulses.put((ecg.beat_s * FS_HZ).astype(int), rng.normal(1, 0.04, ecg.beat_s.size), mode="clip")
    ecg = ecg._replace(samples=signal.fftconvolve(pulses, shape)[:, 50 : 50 + pulses.size])
    return _pacing_spikes(ecg, rng) if rng.random() < 0.6 else ecg


def _pacing_spikes(ecg: Ecg, rng: np.random.Generator) -> Ecg:
    """Spikes before the QRS complex, before the P wave, or both; in every beat or in most."""
    samples, paced_s = ecg.samples, ecg.beat_s[rng.random(ecg.beat_s.size) < rng.uniform(0.7, 1.5)]
    leads_s = [rng.uniform(0.04, 0.09), rng.uniform(0.17, 0.27)]
    for lead_s in rng.permutation(leads_s)[: rng.integers(1, 3)]:
        height = _qrs_size(ecg) * rng.normal(0, 1.2, (len(samples), 1))
        samples = samples + height * _pulses(ecg, paced_s - lead_s, rng.uniform(0.0016, 0.003))
    return ecg._replace(samples=samples)


def _atrial_waves(ecg: Ecg, rng: np.random.Generator) -> Ecg:
    """Flutter, fibrillation, or P waves that keep a rate of their own."""
    size = ecg.samples.shape[1]
    if rng.random() < 0.5:
        rate_hz = rng.uniform(4, 7) * (1 + rng.choice([0.1, 2]) * rng.normal(size=size))
        waves = signal.sawtooth(2 * np.pi * np.cumsum(rate_hz) / FS_HZ, rng.uniform(0.5, 0.85)) / 2
    else:
        p_wave_s = np.arange(0, size / FS_HZ, rng.uniform(0.45, 1))
        waves = _pulses(ecg, p_wave_s, rng.uniform(0.016, 0.028))
    height = _qrs_size(ecg) * rng.uniform(-0.4, 0.4, (len(ecg.samples), 1))
    return ecg._replace(samples=ecg.samples + height * waves)


def _ectopy(ecg: Ecg, rng: np.random.Generator) -> Ecg:
    """Put drawn ventricular beats of three shapes, alone or in runs, in the place of real ones."""
    samples, share = ecg.samples.astype(float), rng.choice([0.05, 0.15, 0.5])
    shapes = [_drawn_beat(len(samples), rng) * _qrs_size(ecg) for _ in range(3)]
    at = np.round(ecg.beat_s * FS_HZ).astype(int)
    beats, place = [at[0]], 1
    while place < at.size:
        last = min(place + rng.choice([0, 1, 4], p=[0.75, 0.15, 0.1]), at.size - 2)
        if last < place or at[place] < FS_HZ or at[last] > at[-1] - FS_HZ or rng.random() > share:
            beats.append(at[place])
            place += 1
            continue
        start, stop = at[place] - 25, max(at[last] + 20, at[last + 1] - 60)
        samples[:, start:stop] = np.linspace(samples[:, start], samples[:, stop], stop - start).T
        ectopic = beats[-1] + max(int(rng.uniform(0.4, 1) * (at[place] - beats[-1])), 72)
        interval = rng.integers(68, 150) if last > place else samples.shape[1]
        while ectopic < at[last + 1] - 72:
            shape = shapes[rng.choice(3, p=[0.7, 0.2, 0.1])] * rng.uniform(0.85, 1.15)
            target = samples[:, ectopic - 50 : ectopic + 150]
            target += shape[:, : target.shape[1]]
            beats.append(ectopic)
            ectopic += int(interval * rng.uniform(0.92, 1.08))
        beats.append(at[last + 1])
        place = last + 2
    return Ecg(samples, np.array(beats) / FS_HZ)


def _drawn_beat(leads: int, rng: np.random.Generator) -> np.ndarray:
    """(leads, 0.8 s): a notched QRS complex at 0.2 s, and a T wave against it."""
    time_s, width_s = np.arange(-50, 150) / FS_HZ, rng.uniform(0.013, 0.036)
    centres_s = width_s * (np.array([-1.3, -0.4, 0.4, 1.3]) + rng.normal(0, 0.2, 4))
    widths_s = width_s * rng.uniform(0.35, 1, 4)
    waves = np.exp(-0.5 * ((time_s - centres_s[:, None]) / widths_s[:, None]) ** 2)
    qrs = (rng.normal(0, 0.7, (leads, 4)) + rng.choice([-1, 1], (leads, 1))) @ waves
    qrs /= np.ptp(qrs, axis=1, keepdims=True)
    t_wave = np.exp(-0.5 * ((time_s - rng.uniform(0.2, 0.32)) / rng.uniform(0.05, 0.08)) ** 2)
    beat = qrs - t_wave * np.sign(qrs.sum(axis=1, keepdims=True)) * rng.uniform(0.15, 0.6)
    return beat * np.exp(rng.normal(0.1, 0.4) + rng.normal(0, 0.35, (leads, 1)))


def _gain_steps(ecg: Ecg, rng: np.random.Generator) -> Ecg:
    gain = np.ones(ecg.samples.shape[1])
    for _ in range(2):
        gain[_stretch(ecg, rng, 3, 40)] = np.exp(rng.uniform(-2.3, 1.6))
    return ecg._replace(samples=ecg.samples * ndimage.uniform_filter1d(gain, 50))


AUGMENTATIONS = (
    (_new_rhythm, 0.3),
    (_wide_rhythm, 0.08),
    (_pacing_spikes, 0.03),
    (_atrial_waves, 0.1),
    (_tall_t, 0.15),
    (_tall_p, 0.1),
    (_ischemia, 0.2),
    (_ectopy, 0.45),
    (_gain_steps, 0.15),
)


def noisy(ecg: Ecg, noises: list[np.ndarray], rng: np.random.Generator) -> Ecg:
    gate = np.ones(ecg.samples.shape[1])
    if rng.random() < 0.7:
        gate[:] = 0
        bursts = [(0.3, 20)] * 4 if rng.random() < 0.5 else [(40, 120)]
        for shortest_s, longest_s in bursts:
            gate[_stretch(ecg, rng, shortest_s, longest_s)] = 1
    size = _qrs_size(ecg) * np.exp(
        rng.uniform(-4, -1.5) + rng.normal(0, 0.4, (len(ecg.samples), 1))
    )
    noise = _noise(ecg, noises, rng) * size * ndimage.uniform_filter1d(gate, 60)
    return ecg._replace(samples=ecg.samples + noise)


def leads_off(ecg: Ecg, noises: list[np.ndarray], rng: np.random.Generator) -> Ecg:
    """Noise alone for a while, in all leads or in one."""
    off, samples = _stretch(ecg, rng, 15, 800), ecg.samples.copy()
    leads = slice(None) if rng.random() < 0.7 else slice(1)
    samples[leads, off] = (_noise(ecg, noises, rng) * np.exp(rng.uniform(1, 6)))[leads, off]
    if len(samples[leads]) < len(samples):
        return ecg._replace(samples=samples)
    return ecg._replace(samples=samples, lost_s=(off.start / FS_HZ, off.stop / FS_HZ))


def _noise(ecg: Ecg, noises: list[np.ndarray], rng: np.random.Generator) -> np.ndarray:
    """Recorded or made noise with a unit root mean square in the QRS band."""
    leads, size = ecg.samples.shape
    kind = rng.integers(len(noises) + 2)
    if kind < len(noises):
        starts = rng.integers(noises[kind].size - size, size=(leads, 1))
        noise = signal.detrend(noises[kind][starts + np.arange(size)])
    else:
        noise = _made_noise(leads, size, rng)
    if rng.random() < 0.3:  # leads that share an electrode share its noise
        noise = rng.normal(size=(leads, leads)) @ noise
    return noise / qrs_band(noise.astype(np.float32), FS_HZ).samples.std(axis=1, keepdims=True)


def _made_noise(leads: int, size: int, rng: np.random.Generator) -> np.ndarray:
    """White noise, impulses, a band of noise, or a tone."""
    noise, low_hz = rng.normal(size=(leads, size)), np.exp(rng.uniform(-1, 2.7))
    match rng.choice(["white", "impulses", "band", "tone"], p=[0.2, 0.25, 0.4, 0.15]):
        case "impulses":
            return rng.standard_t(rng.uniform(1.3, 3), (leads, size))
        case "band":
            edges_hz = low_hz, min(low_hz * np.exp(rng.uniform(0.4, 3)), 100)
            return signal.sosfilt(signal.butter(2, edges_hz, "band", fs=FS_HZ, output="sos"), noise)
        case "tone":
            tone = np.sin(2 * np.pi * low_hz * np.arange(size) / FS_HZ)
            return tone + noise * np.exp(rng.uniform(-6, -1))
    return noise


def _stretch(ecg: Ecg, rng: np.random.Generator, shortest_s: float, longest_s: float) -> slice:
    size = int(FS_HZ * np.exp(rng.uniform(np.log(shortest_s), np.log(longest_s))))
    start = max(rng.integers(ecg.samples.shape[1]) - size // 2, 0)
    return slice(start, start + size)
