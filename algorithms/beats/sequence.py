"""Choose the likeliest sequence of beats from the candidates."""

import numpy as np

from ...core.arrays import BoolArray, Float32Array, FloatArray, IntArray
from ...core.kernel import kernel

REFRACTORY_S = 0.19
LONGEST_RR_S = 3.0
RR_BINS = 64  # evenly spaced in log RR: 4.4 % each
RR_SPREAD_BINS = 1.3
RHYTHM_S = 10.0  # a histogram this often, of the intervals within two such steps
RARE = 0.04  # an interval never seen nearby is taken for this much as likely as the commonest
RHYTHM_WEIGHT = 0.6
HOPELESS_LOG_ODDS = -5.0
_BINS_PER_LOG = (RR_BINS - 1) / np.log(LONGEST_RR_S / REFRACTORY_S)


def choose_beats(time_s: FloatArray, log_odds: Float32Array) -> IntArray:
    """The candidates that together best suit their own odds and the rhythm around them.

    The rhythm is the histogram of the nearby RR intervals, so bigeminy and atrial fibrillation
    are as much at home as sinus rhythm. It settles only what the odds leave in doubt.
    """
    hopeful = np.flatnonzero(log_odds > HOPELESS_LOG_ODDS)
    if not hopeful.size:
        return hopeful
    time_s, log_odds = time_s[hopeful], log_odds[hopeful]
    step = (time_s / RHYTHM_S).astype(np.int64)
    likely = log_odds > 0
    cost = _interval_costs(time_s[likely], step[likely], int(step[-1]) + 1)
    chosen = np.zeros(hopeful.size, bool)
    _best_path(time_s, log_odds, step, cost, chosen)
    return hopeful[chosen]


def _interval_costs(beat_s: FloatArray, step: IntArray, steps: int) -> FloatArray:
    """(steps, bins): 0 for the commonest interval nearby."""
    rr_s = np.diff(beat_s).clip(REFRACTORY_S, LONGEST_RR_S)
    bins = np.rint(np.log(rr_s / REFRACTORY_S) * _BINS_PER_LOG).astype(np.int64)
    counts = np.bincount((step[1:] + 2) * RR_BINS + bins, minlength=(steps + 4) * RR_BINS)
    counts = counts.reshape(-1, RR_BINS)
    nearby = sum(counts[shift : shift + steps] for shift in range(5))
    distance = np.subtract.outer(np.arange(RR_BINS), np.arange(RR_BINS)) / RR_SPREAD_BINS
    density = nearby @ np.exp(-0.5 * distance.clip(-8, 8) ** 2) + 1e-3
    cost: FloatArray = -RHYTHM_WEIGHT * np.log(density / density.max(axis=1, keepdims=True) + RARE)
    return cost


@kernel
def _best_path(
    time_s: FloatArray, log_odds: Float32Array, step: IntArray, cost: FloatArray, chosen: BoolArray
) -> None:
    """The Viterbi algorithm. Candidate -1 stands for the start of the path."""
    total, previous = np.empty(time_s.size), np.empty(time_s.size, np.int64)
    pause = -RHYTHM_WEIGHT * np.log(RARE)
    oldest, best_old, best_old_total = 0, -1, 0.0
    last, last_total = -1, 0.0
    for each in range(time_s.size):
        while time_s[each] - time_s[oldest] >= LONGEST_RR_S:
            if total[oldest] > best_old_total:
                best_old, best_old_total = oldest, total[oldest]
            oldest += 1
        best, best_total = best_old, best_old_total - (pause if best_old >= 0 else 0.0)
        for other in range(oldest, each):
            rr_s = time_s[each] - time_s[other]
            if rr_s >= REFRACTORY_S:
                place = int(np.log(rr_s / REFRACTORY_S) * _BINS_PER_LOG + 0.5)
                if total[other] - cost[step[each], place] > best_total:
                    best, best_total = other, total[other] - cost[step[each], place]
        total[each], previous[each] = best_total + log_odds[each], best
        if total[each] > last_total:
            last, last_total = each, total[each]
    while last >= 0:
        chosen[last] = True
        last = previous[last]
