"""The papers' equations as printed, in float64, one window at a time."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.optimize import minimize_scalar


def windows(samples, window):
    return sliding_window_view(np.asarray(samples, float), window)


def edged(samples, reach):
    return np.pad(np.asarray(samples, float), reach, mode="edge")


def each(estimate, samples, window):
    return np.array([estimate(x) for x in windows(edged(samples, window // 2), window)])


def sigma(x):
    return 1.4826 * np.median(np.abs(x - np.median(x, axis=-1, keepdims=True)), axis=-1)


def myriad_cost(x, levels, k, weights=1.0):
    return np.log(k**2 + weights * (x - np.asarray(levels)[..., None]) ** 2).sum(axis=-1)


def dense_myriad(x, k):
    levels = np.linspace(x.min(), x.max(), 2000)
    nearest, step = levels[myriad_cost(x, levels, k).argmin()], levels[1] - levels[0]
    span = nearest - step, nearest + step
    return minimize_scalar(lambda level: myriad_cost(x, level, k), bounds=span).x


def cheapest(x, cost):
    return x[cost(x - x[:, None]).sum(axis=1).argmin()]


def fixed_point(x, level, k, weights, iterations):
    for _ in range(iterations):
        level = np.average(x, weights=weights / (k**2 + weights * (x - level) ** 2))
    return level


def polynomial_myriad(x, k, weights, kept):
    costs = myriad_cost(x, x, k, weights)
    best = x[costs.argmin()]
    if len(np.unique(x[kept])) < 3:
        return best
    parabola = np.polyfit(x[kept], costs[kept], 2)
    vertex = -parabola[1] / (2 * parabola[0])
    inside = x[kept].min() <= vertex <= x[kept].max()
    return vertex if inside and np.polyval(parabola, vertex) <= costs.min() else best


def amf(samples, window, b):
    """Of whole windows only. The cost is convex, so reweighting reaches its one minimum."""
    x = windows(samples, window)
    k, level = b * np.ptp(x, axis=1, keepdims=True) + 1e-30, x.mean(axis=1, keepdims=True)
    for _ in range(60):
        level = np.average(x, 1, weights=1 / (k**2 + (x - level) ** 2), keepdims=True)
    return level[:, 0]


def amh(samples):
    x = edged(samples, 16)
    long = windows(x, 17)
    distance = windows(np.abs(long[:, 8] - np.median(long, axis=1)), 17).mean(axis=1)
    threshold = windows(0.5 * sigma(long), 17).mean(axis=1)
    return np.where(distance <= threshold, amf(x, 5, 1)[14:-14], amf(x, 17, 10)[8:-8])


def amz(samples):
    x = edged(samples, 20)
    middle = amf(x, 13, 5)
    residuals = windows(middle - x[6:-6], 13)
    z = residuals.sum(axis=1) / (np.abs(residuals).sum(axis=1) + 1e-30)
    ordered = np.sort(windows(z, 13))
    quasi_range = np.median(windows(ordered[:, 9] - ordered[:, 3], 5), axis=1)
    size = np.abs(np.median(windows(z, 5), axis=1))[6:-6]
    choices = amf(x, 5, 1)[18:-18], amf(x, 17, 10)[12:-12]
    return np.select([(size >= 0.4) | (quasi_range > 0.4), size < 0.2], choices, middle[14:-14])


def huber(samples, window=21, forgetting=0.8, variance_forgetting=0.65):
    level, summed, variance, squares, levels = samples[0], 0, 0, [], []
    for sample in samples:
        error = sample - level
        squares = [*squares, error**2][-window:]
        median = sorted(squares)[len(squares) // 2]
        variance *= variance_forgetting
        variance += (1 - variance_forgetting) * 1.4826 * (1 + 5 / (window - 1)) * median
        cutoff = 2.576 * np.sqrt(variance)
        weight = 1 if abs(error) <= cutoff else max(cutoff / abs(error), 1e-3)
        level = (weight * sample + forgetting * summed * level) / (weight + forgetting * summed)
        summed = weight + forgetting * summed
        levels.append(level)
    return np.array(levels)


def rls(samples, window):
    """Solves each sample's ridge regression afresh."""
    pasts = windows(edged(samples, window), window)[: len(samples)]
    means = pasts.mean(axis=1)
    regressors, wanted = pasts - means[:, None], samples - means
    ridge = window * (samples[1] - samples[0]) ** 2 * np.eye(window)
    levels = []
    for i, (past, sample) in enumerate(zip(pasts, samples, strict=True)):
        seen = regressors[:i]
        taps = np.linalg.solve(ridge + seen.T @ seen, seen.T @ wanted[:i])
        level = means[i] + regressors[i] @ taps
        levels.append(np.clip(level, min(*past, sample), max(*past, sample)))
    return np.array(levels)
