"""Stage `intervals`: PR, QRS and QT on the averaged beats."""

import numpy as np

from ...algorithms.hrv.time_domain import hours
from ...algorithms.trends import median
from ...algorithms.vcg import informative_leads
from ...algorithms.waves import qt
from ...algorithms.waves.delineation import delineate
from ...algorithms.waves.slow_waves import TEndRule, find_slow_waves
from ...core.arrays import BoolArray, Float32Array, FloatArray
from ...core.spans import within
from ...core.times import duration
from ...core.vocabulary import BeatClass, RhythmKind
from ...settings import Settings
from ...settings.run import RunSettings
from ...storage.result.draft import Draft
from ...storage.result.groups.cautions import Caution
from ...storage.result.groups.intervals import IntervalHour, Intervals, QtFinding
from ...storage.result.reading import Result
from .blocks import map_windows

MIN_FS_HZ = 100.0
WIDE_QRS_MS = 120.0
MAX_PR_JUMP_MS = 30.0
"""A P wave that lies further from where its neighbours have it is noise, or is not conducted."""
CAUTION_SHARE, CAUTION_S = 0.2, 3600.0
"""A caution is given where QTc is not judged for this share of the recording, or this long."""
MEDIANS = ("rr_ms", "pr_ms", "qrs_ms", "qt_ms", "qtc_fridericia_ms", "qtc_bazett_ms")


def run(draft: Draft, settings: Settings) -> Intervals:
    average, duration_s = draft.average, draft.recording.duration_s
    why = _reason_to_skip(draft)
    points_ms = (
        np.full((4, len(average.time_s)), np.nan)
        if why
        else wave_points_ms(draft, run=settings.run)
    )
    paced = _paced(draft)
    columns = _columns(draft, points_ms, paced)
    wide = paced | (qt.steadied(columns["qrs_ms"], window_s=average.window_s) >= WIDE_QRS_MS)
    judged_ms = np.where(wide, np.nan, columns["qtc_fridericia_ms"])
    long = qt.long_qtc_windows(
        judged_ms, limit_ms=settings.intervals.long_qtc_ms, window_s=average.window_s
    )
    window_start_s = average.time_s - average.window_s / 2
    return Intervals(
        skipped=why,
        time_s=average.time_s,
        **{name: values.astype(np.float32) for name, values in columns.items()},  # type: ignore[arg-type]
        **_figures(columns, slice(None)),  # type: ignore[arg-type]
        qt_rr_slope=qt.qt_rr_slope(np.where(paced, np.nan, columns["qt_ms"]), columns["rr_ms"]),
        hours=tuple(
            IntervalHour(
                start_s=span_s[0],
                end_s=span_s[1],
                **_figures(columns, slice(*np.searchsorted(window_start_s, span_s))),
            )
            for span_s in hours(duration_s)
        ),
        findings=tuple(
            QtFinding(
                kind="long_qtc",
                start_s=first * average.window_s,
                end_s=min(stop * average.window_s, duration_s),
                qtc_ms=float(median(judged_ms[first:stop])),
            )
            for first, stop in long.tolist()
        ),
        cautions=_cautions(why, wide, np.isnan(judged_ms), duration_s),
    )


def wave_points_ms(
    result: Result, rule: TEndRule | None = None, run: RunSettings | None = None
) -> FloatArray:
    """(4, windows): the P onset, QRS onset, QRS end and T end, from the fiducial point."""
    average, fs_hz = result.average, result.recording.fs_hz
    rows = _leads(result)
    rr_ms = 60_000 / average.heart_rate_bpm.astype(float)
    next_beat_ms = _next_beat_ms(result)

    def work(own: slice, beats: Float32Array) -> FloatArray:
        if not average.n_beats[:, own].any():
            return np.full((4, len(beats)), np.nan)
        beats = beats.take(rows, axis=1)
        qrs = delineate(beats, fs_hz=fs_hz, fiducial_index=average.fiducial_index)
        qrs_ms = np.array([qrs.qrs_onset_ms, qrs.j_point_ms])
        waves = find_slow_waves(
            beats,
            average.noise_uv[rows, own].T,
            qrs_ms,
            rr_ms[own],
            next_beat_ms[own],
            fs_hz=fs_hz,
            fiducial_index=average.fiducial_index,
            rule=rule or TEndRule(),
        )
        return np.array([waves.p_onset_ms, *qrs_ms, waves.t_end_ms])

    return np.hstack(map_windows(work, result, run or RunSettings()))


def _next_beat_ms(result: Result) -> FloatArray:
    """For each window, the time within which a third of its averaged beats are followed."""
    beat_s, averaged, average = result.beats.time_s, result.rhythm.measurable, result.average
    following_ms = 1000 * np.diff(beat_s, append=np.inf)[averaged]
    window = beat_s[averaged] // average.window_s
    edges = np.searchsorted(window, np.arange(len(average.time_s) + 1))
    ordered_ms = np.append(following_ms[np.lexsort((following_ms, window))], np.inf)
    return np.asarray(ordered_ms[edges[:-1] + np.diff(edges) // 3])


def _leads(result: Result) -> list[int]:
    """The limb leads that follow from I and II add nothing, as long as those two are there."""
    rows, present = informative_leads(result.recording.leads), result.average.n_beats > 0
    lost = present.any(axis=0) & ~present[rows].any(axis=0)
    return list(range(len(present))) if lost.any() else rows


def _reason_to_skip(draft: Draft) -> str:
    if draft.recording.fs_hz < MIN_FS_HZ:
        return f"the sampling rate is below {MIN_FS_HZ:.0f} Hz"
    return draft.average.skipped


def _paced(draft: Draft) -> BoolArray:
    """The windows in a paced rhythm, or with a paced beat in their average."""
    rhythm, average = draft.rhythm, draft.average
    paced = within(average.time_s, rhythm.spans_s(RhythmKind.PACED))
    beat_s = draft.beats.time_s[rhythm.measurable & (rhythm.beat_class == BeatClass.P)]
    paced[np.clip(beat_s // average.window_s, 0, len(paced) - 1).astype(int)] = True
    return paced


def _columns(draft: Draft, points_ms: FloatArray, paced: BoolArray) -> dict[str, FloatArray]:
    average = draft.average
    p_onset_ms, onset_ms, j_ms, t_end_ms = points_ms
    in_af = within(average.time_s, draft.rhythm.spans_s(RhythmKind.AF))
    pr_ms = np.where(in_af | paced, np.nan, onset_ms - p_onset_ms)
    pr_ms[np.abs(pr_ms - qt.steadied(pr_ms, window_s=average.window_s)) > MAX_PR_JUMP_MS] = np.nan
    qt_ms = t_end_ms - onset_ms
    rr_ms = qt.adapted_rr_ms(
        60_000 / average.heart_rate_bpm.astype(float), window_s=average.window_s
    )
    return {
        "rr_ms": rr_ms,
        "pr_ms": pr_ms,
        "qrs_ms": j_ms - onset_ms,
        "qt_ms": qt_ms,
        "qtc_fridericia_ms": qt.fridericia_ms(qt_ms, rr_ms),
        "qtc_bazett_ms": qt.bazett_ms(qt_ms, rr_ms),
        "qrs_onset_ms": onset_ms,
        "t_end_ms": t_end_ms,
    }


def _figures(columns: dict[str, FloatArray], windows: slice) -> dict[str, float]:
    measured = np.isfinite(columns["qt_ms"][windows])
    medians = {f"median_{name}": float(median(columns[name][windows])) for name in MEDIANS}
    return {"qt_measured_percent": 100 * float(measured.sum()) / max(len(measured), 1), **medians}


def _cautions(
    skipped: str, wide: BoolArray, unjudged: BoolArray, duration_s: float
) -> tuple[Caution, ...]:
    share = float(unjudged.mean())
    if share < CAUTION_SHARE and share * duration_s < CAUTION_S:
        return ()
    causes = {
        "the QRS is wide or paced": wide.sum(),
        "the T wave is flat, noisy or lost": (unjudged & ~wide).sum(),
    }
    why = skipped or ", or ".join(text for text, n in causes.items() if n >= unjudged.sum() / 10)
    when = f" for {duration(share * duration_s)} ({share:.0%} of the time)" if share < 1 else ""
    return (Caution(kind="qt_not_judged", text=f"A long QTc is not ruled out{when}: {why}."),)
