"""The paper's detector: the combined step test on the distance functions, and its decision."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...core.arrays import Float32Array, IntArray
from .glrt import WINDOW, StepTest

QRS_WEIGHT, STT_WEIGHT = 0.8, 0.2  # eq. 14
VCG_LEADS = 3
THRESHOLD = 0.55  # for the Laplacian test
PEAK_WINDOW_S = 40
MAX_WIDTH_S = 55
REFRACTORY_S = 10
# The printed limits on the width at a quarter of the height, 19 to 39 s, hold the Gaussian test's
# 22 s for an ideal step, but not the Laplacian's 16.5 s. We keep their ratio to the ideal width.
QUARTER_WIDTH_LIMITS = (19 / 22, 39 / 22)


class Decision(NamedTuple):
    threshold: float
    ideal_quarter_width_s: float


def decision_for(test: Callable[[Float32Array], StepTest]) -> Decision:
    """The paper gives no Gaussian threshold: take what the Laplacian's least step would reach."""
    least_step = THRESHOLD / (VCG_LEADS * WINDOW / 2)
    ideal = np.repeat(np.array([[0, least_step]], np.float32), 2 * WINDOW, axis=1)
    response = VCG_LEADS * test(ideal).statistic[0]
    return Decision(
        round(float(response.max()), 6), _width(response, 2 * WINDOW, response.max() / 4)
    )


def combined_statistic(
    qrs_distance: Float32Array, stt_distance: Float32Array, test: Callable[[Float32Array], StepTest]
) -> Float32Array:
    """Eq. 14, on (leads, seconds). Any other number of leads is scaled to count as three."""
    weighted = QRS_WEIGHT * test(qrs_distance).statistic + STT_WEIGHT * test(stt_distance).statistic
    combined: Float32Array = VCG_LEADS * weighted.mean(axis=0)
    return combined


def decide(statistic: Float32Array, decision: Decision) -> IntArray:
    """The seconds at which the statistic has a peak of the height and width of a step."""
    least, most = (limit * decision.ideal_quarter_width_s for limit in QUARTER_WIDTH_LIMITS)
    found: list[int] = []
    for peak in peaks(statistic, decision.threshold, PEAK_WINDOW_S // 2):
        if (
            _width(statistic, peak, decision.threshold) <= MAX_WIDTH_S
            and least <= _width(statistic, peak, statistic[peak] / 4) <= most
            and (not found or peak - found[-1] > REFRACTORY_S)
        ):
            found.append(peak)
    return np.array(found, np.int64)


def peaks(statistic: Float32Array, threshold: float, reach: int) -> IntArray:
    """Values above the threshold that are the first greatest within `reach` on each side."""
    padded = np.pad(statistic, reach)
    found = np.flatnonzero(statistic > threshold)
    for lag in range(1, reach + 1):
        height = statistic[found]
        found = found[
            (height > padded[found + reach - lag]) & (height >= padded[found + reach + lag])
        ]
    return found


def _width(statistic: Float32Array, peak: int, level: float) -> float:
    """How long the statistic stays above a level around a peak, up to twice the greatest width."""
    width = 0.0
    for side in (statistic[peak::-1][: 2 * MAX_WIDTH_S], statistic[peak:][: 2 * MAX_WIDTH_S]):
        below = np.flatnonzero(side <= level)
        if len(below):
            inner, outer = side[below[0] - 1], side[below[0]]
            width += below[0] - 1 + float((inner - level) / (inner - outer))
        else:
            width += len(side)
    return width
