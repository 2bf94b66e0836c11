"""The default detector: which steps are large enough, and which of those are turns."""

from itertools import chain

import numpy as np

from ...core.arrays import BoolArray, Float32Array, FloatArray, IntArray
from ...core.forks import in_forks
from ...core.spans import within
from . import steps
from .aliasing import ALIASED_BELOW_HZ, remove_phase_ripple
from .changes import NO_WITNESS, BeatNoise, Candidate, Detection, Objection, Shapes, Witness
from .glrt import Detector
from .movement import Movement, movement_near
from .objections import UNEXPLAINED, Evidence, objection
from .quality import MIN_BAND_FS_HZ
from .rotation import Rotation, loop_rotation
from .series import each_second, peaks

SEGMENT_S, MARGIN_S = 7200, 600  # worked on at a time, so that memory stays bounded
PEAK_THRESHOLD = 0.5  # lower peaks of the statistic are not examined
PEAK_REACH_S = 20
MIN_SIDE_S = 8
SAME_TURN_S = 15  # the ECG's step lies this near to the accelerometer's
ABRUPT_S = (12, 36)  # the QRS step up to the first is compared with that up to the second

# The score. Its constants were chosen on Long-Term ST and on the semi-synthetic set.
HELD_WEIGHT = 0.75  # the rest goes to the GLRT's peak
UNIT_SCORE = 3.8
LEADS_EXPONENT = 0.4  # chance steps average out over leads,
MAX_LEADS = 3  # up to the three that a dipole has
BURST_DB, BURST_GAIN = (6.0, 14.0), (1.0, 1.6)
ROTATION_GAIN = 1.3  # where a rotation explains the step, as chance seldom does
BASELINE_WEIGHT = 0.6  # the baseline is more restless than the muscles where nobody moves


def detect(
    shapes: Shapes,
    noise: BeatNoise,
    seconds: int,
    *,
    detector: Detector = "laplacian",
    noise_stage: bool = True,
    min_score: float = 1.0,
    witness: Witness = NO_WITNESS,
    threads: int = 1,
) -> Detection:
    """Every step that scores `min_score` or was witnessed, each with any objection to it."""

    def examine(start: int) -> tuple[Float32Array, list[Candidate]]:
        stop = min(start + SEGMENT_S, seconds)
        first, last = max(start - MARGIN_S, 0), min(stop + MARGIN_S, seconds)
        if not np.ptp(np.searchsorted(shapes.time_s, (first, last))):
            return np.zeros(stop - start, np.float32), []
        segment = _Segment(shapes, first, last, detector)
        statistic = segment.statistic[start - first : stop - first]
        found = segment.candidates(noise, noise_stage, min_score, witness)
        return statistic, [each for each in found if start <= each.time_s < stop]

    statistics, found = zip(*in_forks(examine, range(0, seconds, SEGMENT_S), threads), strict=True)
    return Detection(np.concatenate(statistics), PEAK_THRESHOLD, list(chain(*found)))


class _Segment:
    """Seconds `first` to `last`: the series, and the step test on them."""

    def __init__(self, shapes: Shapes, first: int, last: int, detector: Detector) -> None:
        self.shapes, self.first, self.last = shapes, first, last
        beats = slice(*np.searchsorted(shapes.time_s, (first, last)))
        time_s, qrs = shapes.time_s[beats], shapes.qrs[..., beats]
        if shapes.fs_hz < ALIASED_BELOW_HZ:
            qrs = remove_phase_ripple(qrs, time_s, shapes.fs_hz)
        self.qrs, self.stt = steps.without_dead_leads(
            each_second(time_s, qrs, first, last),
            each_second(time_s, shapes.stt[..., beats], first, last),
        )
        self.measured = np.zeros((len(qrs), last - first), bool)
        lead, beat = np.nonzero(~np.isnan(qrs[:, 0]))
        self.measured[lead, time_s[beat].astype(np.int64) - first] = True
        self.wobble, self.floor_uv = steps.wobble(self.qrs), steps.scale_floor_uv(self.qrs)
        wobbles = (self.wobble, steps.wobble(self.stt))
        self.statistic = steps.step_statistic(
            (self.qrs, self.stt), wobbles, self.floor_uv, detector
        )

    def candidates(
        self, noise: BeatNoise, noise_stage: bool, min_score: float, witness: Witness
    ) -> list[Candidate]:
        at, witnessed = self._places(witness.turns_s - self.first)
        noise = self._in_live_leads(noise)
        noise_uv = each_second(noise.time_s, noise.noise_uv, self.first, self.last)
        clean = steps.side_seconds(noise_uv, self.measured, at)
        own = clean & (_room(at, self.statistic[at])[:, None, :, None] > steps.SIDE_S)
        qrs, stt = (steps.sides(each, at, own) for each in (self.qrs, self.stt))
        movement = movement_near(noise, at + self.first)
        leads = np.clip(np.count_nonzero(qrs.step.any(axis=2), axis=1), 1, MAX_LEADS)
        score = self._strength(at, qrs, clean) * leads**LEADS_EXPONENT / UNIT_SCORE
        score *= _burst_gain(movement) if noise_stage else 1
        noise_db = np.maximum(movement.muscle.db, BASELINE_WEIGHT * movement.baseline.db)
        creep = _creep(steps.sides(self.stt, at, own & (steps.SIDE_S < steps.NEAR_S)), stt)
        abruptness = self._abruptness(at, clean)
        qrs_uv, stt_uv = qrs.size_uv, stt.size_uv
        found = []
        for k in np.flatnonzero((ROTATION_GAIN * score >= min_score) | witnessed).tolist():
            rotation = loop_rotation(qrs.of(k), stt.of(k)) if self.shapes.orthogonal else Rotation()
            score[k] *= ROTATION_GAIN if rotation.unexplained < UNEXPLAINED[0] else 1
            if score[k] < min_score and not witnessed[k]:
                continue
            evidence = Evidence(
                noise_db=noise_db[k],
                stt_uv=stt_uv[k],
                stt_ratio=np.fmin(stt_uv[k], rotation.stt_left_uv) / max(qrs_uv[k], steps.FLOOR_UV),
                creep=creep[k],
                abruptness=abruptness[k],
                unexplained=rotation.unexplained,
                rotation_deg=rotation.angle_deg,
                leads=leads[k],
                hears_muscles=self.shapes.fs_hz >= MIN_BAND_FS_HZ,
                turned=witnessed[k],
                lay_still=_lay_still(witness, at[k] + self.first),
            )
            found.append(
                Candidate(
                    time_s=float(at[k] + self.first),
                    score=float(score[k]),
                    objection=objection(evidence) if noise_stage else Objection.NONE,
                    noise_db=float(movement.muscle.db[k]),
                    baseline_db=float(movement.baseline.db[k]),
                    rejected_beats=int(movement.rejected_beats[k]),
                    qrs_step_uv=float(qrs_uv[k]),
                    stt_step_uv=float(stt_uv[k]),
                    rotation_deg=rotation.angle_deg,
                    unexplained=rotation.unexplained,
                    by_accelerometer=bool(witnessed[k]),
                )
            )
        return found

    def _places(self, turns: IntArray) -> tuple[IntArray, BoolArray]:
        """The seconds to examine: the test's peaks, and the witnessed turns that have none."""
        at = peaks(self.statistic, PEAK_THRESHOLD, PEAK_REACH_S)
        at = np.union1d(at, turns[~_near(turns, at)])
        at = at[(at >= MIN_SIDE_S) & (at <= len(self.statistic) - MIN_SIDE_S)]
        return at, _near(at, turns)

    def _in_live_leads(self, noise: BeatNoise) -> BeatNoise:
        """The steady noise of a loose electrode would dilute a burst in the other leads."""
        beats = slice(*np.searchsorted(noise.time_s, (self.first, self.last)))
        time_s = noise.time_s[beats]
        dead = np.isnan(self.qrs[:, 0, time_s.astype(np.int64) - self.first])
        noise_uv = np.where(dead, np.float32(np.nan), noise.noise_uv[:, beats])
        return BeatNoise(time_s, noise_uv, noise.level_jump_uv[:, beats], noise.rejected[:, beats])

    def _strength(self, at: IntArray, qrs: steps.Sides, clean: BoolArray) -> Float32Array:
        """The step must show up to a higher peak and beyond it, or it is a burst's own edge."""
        both = np.stack([qrs.step, steps.sides(self.qrs, at, clean).step])
        held = steps.distance(both, self.wobble, at, self.floor_uv).min(axis=0)
        strength: Float32Array = held**HELD_WEIGHT * self.statistic[at] ** (1 - HELD_WEIGHT)
        return strength

    def _abruptness(self, at: IntArray, clean: BoolArray) -> Float32Array:
        near = np.broadcast_to(ABRUPT_S[0] > steps.SIDE_S, clean.shape)
        far = clean & (ABRUPT_S[1] > steps.SIDE_S)
        creep = _creep(steps.sides(self.qrs, at, near), steps.sides(self.qrs, at, far))
        return np.reciprocal(creep)


def _near(seconds: IntArray, others: IntArray) -> BoolArray:
    return within(seconds, np.add.outer(others, (-SAME_TURN_S, SAME_TURN_S)))


def _lay_still(witness: Witness, second: int) -> bool:
    still = witness.still[max(second - SAME_TURN_S, 0) : second + SAME_TURN_S]
    return bool(still.size and still.all())


def _room(at: IntArray, height: Float32Array) -> IntArray:
    """(2, peaks): how far each is from a higher one on either side, whose step is not its own."""
    away = at - at[:, None]
    higher = height > height[:, None]
    return np.stack(
        [
            np.where(higher & (side > 0), side, steps.HELD_S).min(axis=1, initial=steps.HELD_S)
            for side in (-away, away)
        ]
    )


def _burst_gain(movement: Movement) -> FloatArray:
    burst_db = np.maximum(movement.muscle.burst_db, BASELINE_WEIGHT * movement.baseline.burst_db)
    return np.asarray(np.interp(burst_db, BURST_DB, BURST_GAIN))


def _creep(near: steps.Sides, held: steps.Sides) -> Float32Array:
    """How much larger the step is from afar than from near by."""
    along = (near.step * held.step).sum(axis=(1, 2))
    least = steps.FLOOR_UV**2
    creep: Float32Array = np.maximum(held.size_uv**2, least) / np.maximum(along, least)
    return creep
