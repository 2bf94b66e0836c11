"""The `position` stage: the step test, the decision and the noise stage."""

import math
from functools import partial

import numpy as np

from ...algorithms.position import default, lead_faults, published
from ...algorithms.position.changes import (
    BeatNoise,
    Candidate,
    Detection,
    Objection,
    Shapes,
    Witness,
)
from ...algorithms.position.glrt import WINDOW
from ...algorithms.position.movement import NEAR_S
from ...algorithms.position.objections import CHANCE_DB
from ...core.arrays import FloatArray
from ...core.forks import in_forks
from ...core.spans import union, within
from ...core.vocabulary import RhythmKind
from ...settings import Settings
from ...settings.position import PositionSettings
from ...storage.result.groups.position import Position, PositionChange
from ...storage.result.reading import Result
from .blocks import threads_for

RHYTHM_REACH_S = WINDOW / 2
# A lost lead does not leave the loop turned this far, and otherwise as it was.
PLAIN_TURN_DEG, PLAIN_TURN_UNEXPLAINED = 15.0, 0.25


def run(draft: Result, settings: Settings) -> Position:
    seconds = math.ceil(draft.recording.duration_s)
    if reason := draft.kl.skipped or (f"shorter than {WINDOW} s" if seconds < WINDOW else ""):
        return Position(statistic=np.empty(0, np.float32), threshold=math.nan, skipped=reason)
    statistic, threshold, candidates = _detect(
        draft, settings.position, seconds, threads_for(settings.run)
    )
    spoilt_s = _spoilt_by_rhythm(draft)
    candidates = [
        each._replace(objection=Objection.ARRHYTHMIA) if within(each.time_s, spoilt_s) else each
        for each in candidates
    ]
    changes = (
        PositionChange(**each._asdict(), confirmed=not each.objection) for each in candidates
    )
    return Position(statistic=statistic, threshold=threshold, candidates=tuple(changes))


def _spoilt_by_rhythm(result: Result) -> FloatArray:
    """Fibrillation, a run or a long pause looks like a burst of noise, and changes the beats."""
    spans_s = [
        (each.start_s - RHYTHM_REACH_S, each.end_s + RHYTHM_REACH_S)
        for each in result.rhythm.events
        if each.urgent or each.kind in (RhythmKind.VF, RhythmKind.VENTRICULAR_RUN)
    ]
    return union(spans_s)


def _detect(result: Result, settings: PositionSettings, seconds: int, threads: int) -> Detection:
    kl, quality = result.kl, result.quality
    shapes = Shapes(kl.time_s, kl.qrs, kl.stt, result.recording.fs_hz, result.vcg.orthogonal)
    noise = BeatNoise(
        result.beats.time_s, quality.noise_uv, quality.level_jump_uv, quality.rejected
    )
    detector, noise_stage = settings.detector, settings.noise_stage
    if settings.preset == "published":
        distances = (kl.qrs_distance, kl.stt_distance)
        return published.detect(
            shapes, distances, noise, seconds, detector=detector, noise_stage=noise_stage
        )
    found = default.detect(
        shapes,
        noise,
        seconds,
        detector=detector,
        noise_stage=noise_stage,
        min_score=settings.min_score,
        threads=threads,
        witness=Witness(
            np.array([t.time_s for t in result.motion.turns], np.int64), result.motion.still
        ),
    )
    checked = in_forks(partial(_check_leads, result, shapes), found.candidates, threads)
    return found._replace(candidates=list(checked))


def _check_leads(result: Result, shapes: Shapes, candidate: Candidate) -> Candidate:
    """Look at the recorded leads, for the VCG hides which of them was lost."""
    turned_far = candidate.rotation_deg > PLAIN_TURN_DEG
    if candidate.objection or (turned_far and candidate.unexplained < PLAIN_TURN_UNEXPLAINED):
        return candidate
    signal = result.corrected_signal
    start, stop = (
        min(max(round((candidate.time_s + reach_s) * signal.fs_hz), 0), signal.n_samples)
        for reach_s in (-lead_faults.REACH_S, lead_faults.REACH_S)
    )
    start_s = start / signal.fs_hz
    beats = slice(*np.searchsorted(shapes.time_s, (start_s, stop / signal.fs_hz)))
    beat_s, time_s = shapes.time_s[beats] - start_s, candidate.time_s - start_s
    samples = signal.read(start, stop)
    # Missing samples make the baseline jump, so beside them only muscle noise shows movement.
    moved = candidate.by_accelerometer or candidate.noise_db >= CHANCE_DB
    missing_s = np.flatnonzero(np.isnan(samples).all(axis=0)) / signal.fs_hz
    if not moved and (np.abs(missing_s - time_s) <= NEAR_S).any():
        return candidate._replace(objection=Objection.LEAD_FAULT)
    fault = lead_faults.lead_fault(samples, beat_s, time_s, signal.fs_hz)
    return candidate._replace(objection=Objection.LEAD_FAULT) if fault else candidate
