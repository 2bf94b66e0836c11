"""The paper's detector: the combined step test on the distance functions, and its decision."""

from collections.abc import Callable

import numpy as np

from ...core.arrays import Float32Array, IntArray
from . import steps
from .changes import BeatNoise, Candidate, Detection, Objection, Shapes
from .glrt import QRS_WEIGHT, STEP_TESTS, STT_WEIGHT, WINDOW, Detector, StepTest
from .movement import movement_near
from .rotation import Rotation, loop_rotation
from .series import each_second, peaks

VCG_LEADS = 3
THRESHOLD = 0.55
PEAK_WINDOW_S = 40
MAX_WIDTH_S = 55
REFRACTORY_S = 10
# The printed limits on the width at a quarter of the height, 19 to 39 s, hold the Gaussian test's
# 22 s for an ideal step, but not the Laplacian's 16.5 s. We keep their ratio to the ideal width.
QUARTER_WIDTH_LIMITS = (19 / 22, 39 / 22)
# The paper gives its noise stage no rule. Ours asks for either of these near the step.
MIN_NOISE_DB, MIN_REJECTED_BEATS = 6.0, 2


def detect(
    shapes: Shapes,
    distances: tuple[Float32Array, Float32Array],
    noise: BeatNoise,
    seconds: int,
    *,
    detector: Detector = "laplacian",
    noise_stage: bool = True,
) -> Detection:
    """Run the paper's detector on the QRS and ST-T distance functions, (leads, beats) each."""
    test = STEP_TESTS[detector]
    qrs, stt = (each_second(shapes.time_s, each, 0, seconds) for each in distances)
    statistic = combined_statistic(qrs, stt, test)
    found = []
    for peak in decide(statistic, ideal_quarter_width_s(test)).tolist():
        score = float(statistic[peak]) / THRESHOLD
        step = _describe(shapes, noise, peak, score)
        moved = step.noise_db >= MIN_NOISE_DB or step.rejected_beats >= MIN_REJECTED_BEATS
        found.append(
            step if moved or not noise_stage else step._replace(objection=Objection.NO_MOVEMENT)
        )
    return Detection(statistic, THRESHOLD, found)


def _describe(shapes: Shapes, noise: BeatNoise, second: int, score: float) -> Candidate:
    start, stop, at = second - steps.NEAR_S, second + steps.NEAR_S, np.array([steps.NEAR_S])
    near = np.broadcast_to(steps.SIDE_S < steps.NEAR_S, (2, 1, 1, len(steps.SIDE_S)))
    qrs, stt = (
        steps.sides(each_second(shapes.time_s, each, start, stop), at, near)
        for each in (shapes.qrs, shapes.stt)
    )
    movement = movement_near(noise, np.array([second]))
    rotation = loop_rotation(qrs.of(0), stt.of(0)) if shapes.orthogonal else Rotation()
    return Candidate(
        time_s=float(second),
        score=score,
        objection=Objection.NONE,
        noise_db=float(movement.muscle.db[0]),
        baseline_db=float(movement.baseline.db[0]),
        rejected_beats=int(movement.rejected_beats[0]),
        qrs_step_uv=float(qrs.size_uv[0]),
        stt_step_uv=float(stt.size_uv[0]),
        rotation_deg=rotation.angle_deg,
    )


def ideal_quarter_width_s(test: Callable[[Float32Array], StepTest]) -> float:
    """The width of a test's response to a clean step, at a quarter of its height."""
    response = test(np.repeat(np.array([[0, 1]], np.float32), 2 * WINDOW, axis=1)).statistic[0]
    return _width(response, 2 * WINDOW, response.max() / 4)


def combined_statistic(
    qrs_distance: Float32Array, stt_distance: Float32Array, test: Callable[[Float32Array], StepTest]
) -> Float32Array:
    """Eq. 14, on (leads, seconds). Any other number of leads is scaled to count as three."""
    weighted = QRS_WEIGHT * test(qrs_distance).statistic + STT_WEIGHT * test(stt_distance).statistic
    combined: Float32Array = VCG_LEADS * weighted.mean(axis=0)
    return combined


def decide(statistic: Float32Array, ideal_width_s: float) -> IntArray:
    """The seconds at which the statistic has a peak of the height and width of a step."""
    least, most = (limit * ideal_width_s for limit in QUARTER_WIDTH_LIMITS)
    found: list[int] = []
    for peak in peaks(statistic, THRESHOLD, PEAK_WINDOW_S // 2):
        if (
            _width(statistic, peak, THRESHOLD) <= MAX_WIDTH_S
            and least <= _width(statistic, peak, statistic[peak] / 4) <= most
            and (not found or peak - found[-1] > REFRACTORY_S)
        ):
            found.append(peak)
    return np.array(found, np.int64)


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
