"""The `st` stage: levels on the averaged beats, their reference, and the episodes."""

from typing import cast

import numpy as np

from ...algorithms.st.episodes import PROTOCOLS, find_episodes
from ...algorithms.st.levels import measure_levels, noisy_windows, sample_qrs, settle, st_offset_ms
from ...algorithms.st.posture import Beats
from ...algorithms.st.reference import find_reference
from ...algorithms.trends import median
from ...algorithms.vcg import VcgMethod, vector_magnitude
from ...algorithms.verdicts import model
from ...algorithms.waves.delineation import Delineation, delineate, steady_points
from ...core.arrays import BoolArray, Float32Array, FloatArray
from ...core.spans import within
from ...core.vocabulary import RhythmKind
from ...settings import Settings
from ...settings.run import RunSettings
from ...settings.st import StSettings
from ...storage.result.groups.st import St, StEpisode, StStep
from ...storage.result.reading import Result
from .blocks import map_windows
from .st_findings import find_brief_changes, find_dangers

SURE_BURST_DB = 8.0
"""Chance seldom gives this much noise. The patient moved, whatever else happened then."""


def run(draft: Result, settings: Settings) -> St:
    if reason := _reason_to_skip(draft):
        return _skipped(draft, settings.st, reason)
    recording, average = draft.recording, draft.average
    pq_ms, onset_ms, j_ms, st_ms = _measuring_points(draft, settings.st, settings.run)
    measured_uv, slope, qrs_uv = _measured(draft, pq_ms, onset_ms, j_ms, st_ms, settings.run)
    spoiled = _spoiled(draft)
    measured_uv[:, spoiled] = slope[:, spoiled] = np.nan
    level_uv, uncertainty_uv = settle(measured_uv, average.noise_uv.astype(float))
    findings, cautions = find_dangers(draft, level_uv, qrs_uv)
    beats = Beats(level_uv, qrs_uv, average.heart_rate_bpm.astype(float), average.window_s)
    reported = within(average.time_s, [(each.start_s, each.end_s) for each in findings])
    posture, reference_uv = find_reference(
        beats,
        turns_s(draft),
        reported,
        model=model.fitted("step"),
        max_step_uv=settings.st.max_postural_step_uv,
    )
    protocol = PROTOCOLS[settings.st.protocol]
    episodes = [
        StEpisode(lead=lead, **found.within(recording.duration_s)._asdict())
        for lead, trend_uv in zip(recording.leads, level_uv - reference_uv, strict=True)
        for found in find_episodes(trend_uv, window_s=average.window_s, protocol=protocol)
    ]
    brief = find_brief_changes(
        draft, level_uv - reference_uv, noisy_windows(uncertainty_uv), [*episodes, *findings]
    )
    return St(
        protocol=settings.st.protocol,
        time_s=average.time_s,
        pq_point_ms=pq_ms.astype(np.float32),
        qrs_onset_ms=onset_ms.astype(np.float32),
        j_point_ms=j_ms.astype(np.float32),
        st_point_ms=st_ms.astype(np.float32),
        level_uv=level_uv.astype(np.float32),
        reference_uv=reference_uv.astype(np.float32),
        deviation_uv=(level_uv - reference_uv).astype(np.float32),
        slope_uv_per_s=slope.astype(np.float32),
        uncertainty_uv=uncertainty_uv.astype(np.float32),
        posture_uv=posture.offset_uv.astype(np.float32),
        axis_uv=posture.axis_uv.astype(np.float32),
        steps=tuple(
            StStep(lead=lead, **step._asdict())
            for lead, own in zip(recording.leads, posture.steps, strict=True)
            for step in own
        ),
        vector_magnitude_uv=_vector_magnitude(draft, level_uv),
        episodes=tuple(sorted(episodes, key=lambda each: each.start_s)),
        findings=tuple(sorted([*findings, *brief], key=lambda each: each.start_s)),
        cautions=cautions,
    )


def turns_s(result: Result) -> list[float]:
    """The confirmed turns, and those doubted only for their ST step, which is judged here."""
    return [
        each.time_s
        for each in result.position.candidates
        if each.confirmed
        or (each.objection in ("gradual", "like_ischemia") and each.noise_db >= SURE_BURST_DB)
    ]


def _reason_to_skip(draft: Result) -> str:
    if not draft.recording.calibrated:
        return draft.recording.notes[0]
    if not draft.average.n_beats.any():
        return draft.average.skipped or "There are no normal beats to measure."
    return ""


def _skipped(draft: Result, settings: StSettings, reason: str) -> St:
    time_s = draft.average.time_s
    points = np.full(len(time_s), np.nan, np.float32)
    trends = np.full((len(draft.recording.leads), len(time_s)), np.nan, np.float32)
    return St(
        skipped=reason,
        protocol=settings.protocol,
        time_s=time_s,
        pq_point_ms=points,
        qrs_onset_ms=points,
        j_point_ms=points,
        st_point_ms=points,
        level_uv=trends,
        reference_uv=trends,
        posture_uv=trends,
        deviation_uv=trends,
        slope_uv_per_s=trends,
        uncertainty_uv=trends,
        vector_magnitude_uv=points[:0],
    )


def _spoiled(draft: Result) -> BoolArray:
    """The windows with any fibrillation, or mostly in a ventricular run.

    A brief run spoils none: its beats are left out of the average, and the rest are good.
    """
    average, rhythm = draft.average, draft.rhythm
    times_s = average.time_s[:, None] + average.window_s * np.linspace(-0.45, 0.45, 10)
    in_vf = within(times_s, rhythm.spans_s(RhythmKind.VF))
    in_run = within(times_s, rhythm.spans_s(RhythmKind.VENTRICULAR_RUN))
    spoiled: BoolArray = in_vf.any(axis=1) | (in_run.mean(axis=1) > 0.5)
    return spoiled


def _measured(
    draft: Result,
    pq_ms: FloatArray,
    onset_ms: FloatArray,
    j_ms: FloatArray,
    st_ms: FloatArray,
    run: RunSettings,
) -> list[FloatArray]:
    """The (leads, windows) of the ST level and slope, and the (leads, points, windows) of the QRS.

    The QRS is read at the same points throughout, so that its shapes can be compared.
    """
    bounds_ms = float(median(onset_ms)), float(median(j_ms))
    fs_hz, fiducial = draft.recording.fs_hz, draft.average.fiducial_index

    def measure(own: slice, beats: Float32Array) -> tuple[FloatArray, ...]:
        levels = measure_levels(beats, pq_ms[own], st_ms[own], fs_hz=fs_hz, fiducial_index=fiducial)
        return *levels, sample_qrs(beats, pq_ms[own], bounds_ms, fs_hz, fiducial)

    parts = map_windows(measure, draft, run)
    return [np.concatenate(each, axis=-1) for each in zip(*parts, strict=True)]


def _measuring_points(
    draft: Result, settings: StSettings, run: RunSettings
) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
    """The PQ, onset, J and ST points of each window: found, unless they are set by hand."""
    average, fs_hz = draft.average, draft.recording.fs_hz
    parts = map_windows(
        lambda _, beats: delineate(beats, fs_hz=fs_hz, fiducial_index=average.fiducial_index),
        draft,
        run,
    )
    pq_ms, onset_ms, j_ms = steady_points(Delineation(*np.hstack(parts)), window_s=average.window_s)
    offset_ms = st_offset_ms(average.heart_rate_bpm.astype(float))
    for found_ms, set_ms in (
        (pq_ms, settings.pq_point_ms),
        (j_ms, settings.j_point_ms),
        (offset_ms, settings.st_offset_ms),
    ):
        if set_ms is not None:
            found_ms[:] = set_ms
    return pq_ms, onset_ms, j_ms, j_ms + offset_ms


def _vector_magnitude(draft: Result, level_uv: FloatArray) -> Float32Array:
    if not draft.vcg.orthogonal:
        return np.empty(0, np.float32)
    method = cast(VcgMethod, draft.vcg.method)
    return vector_magnitude(level_uv, draft.recording.leads, method).astype(np.float32)
