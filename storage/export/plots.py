"""A result's trends and strips as Matplotlib figures, for a notebook."""

import math
from collections.abc import Sequence

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MultipleLocator

from ...algorithms.trends import median, running_median
from ...core.times import Timed, duration
from ...core.vocabulary import BeatClass
from ..derived.concerns import DANGER, NAMES
from ..result.reading import Result

_INK, _ALARM, _CLEARED, _RHYTHM, _GRID = "#16222e", "#d1352b", "#2f7fc1", "#d98a00", "#f0b9b4"
_MOST_DOTS = 30_000
_MM_PER_S, _MM_PER_MV, _MM_PER_INCH = 25.0, 10.0, 25.4


def plot_trends(result: Result, leads: Sequence[str] | None = None) -> Figure:
    """Heart rate with the rhythm events, the ST level with its alarms, QTc, and posture."""
    rows = _rows(result, leads) if leads else _most_variable(result)
    has_qt, has_motion = np.isfinite(result.intervals.qt_ms).any(), result.motion.time_s.size > 0
    n_panels = 1 + len(rows) + int(has_qt) + int(has_motion)
    figure, grid = plt.subplots(
        n_panels, sharex=True, squeeze=False, figsize=(11, 1 + 1.5 * n_panels), layout="constrained"
    )
    panels = iter(grid[:, 0])
    unit, unit_s = ("h", 3600) if result.recording.duration_s > 7200 else ("min", 60)
    _heart_rate(next(panels), result, unit_s)
    for row in rows:
        _st_level(next(panels), result, row, unit_s)
    if has_qt:
        axes, qtc_ms = next(panels), result.intervals.qtc_fridericia_ms.astype(float)
        axes.plot(result.intervals.time_s / unit_s, running_median(qtc_ms, 3), color=_INK, lw=0.8)
        axes.set_ylabel("QTc (ms)")
    if has_motion:
        axes = next(panels)
        axes.plot(result.motion.time_s / unit_s, result.motion.tilt_deg, color=_INK, lw=0.8)
        axes.set_ylabel("tilt (°)")
    for axes in grid[:, 0]:
        named = {label: art for art, label in zip(*axes.get_legend_handles_labels(), strict=True)}
        if named:
            axes.legend(named.values(), named, loc="upper left", bbox_to_anchor=(1, 1), fontsize=7)
    grid[-1, 0].set(xlabel=f"time ({unit})", xlim=(0, result.recording.duration_s / unit_s))
    if result.cautions:
        text = "\n".join(f"Caution: {each.text}" for each in result.cautions)
        figure.suptitle(text, x=0.01, ha="left", fontsize=8, color=_ALARM, parse_math=False)
    return figure


def plot_strip(
    result: Result, start_s: float, duration_s: float, leads: Sequence[str] | None = None
) -> Figure:
    """The ECG as recorded, on a grid of 25 mm/s and 10 mm/mV, with each beat's class."""
    recording = result.recording
    if not (0 <= start_s < recording.duration_s and duration_s > 0):
        raise ValueError(
            f"start_s must lie in the recording's {duration(recording.duration_s)} and duration_s "
            f"must be positive, got {start_s:g} and {duration_s:g}"
        )
    rows = _rows(result, leads or recording.leads)
    first = math.floor(start_s * recording.fs_hz)
    stop = min(math.ceil((start_s + duration_s) * recording.fs_hz), recording.n_samples)
    signal_mv = result.raw(first, stop)[rows].astype(float) / 1000
    signal_mv -= np.nan_to_num(median(signal_mv))[:, None]
    apart_mv = max(math.ceil(2 * np.ptp(np.nan_to_num(signal_mv), axis=1).max()) / 2, 1.5)
    height_mv = apart_mv * (len(rows) + 1)
    size_mm = np.array([min(duration_s, 16) * _MM_PER_S, min(height_mv, 30) * _MM_PER_MV])
    figure, axes = plt.subplots(figsize=size_mm / _MM_PER_INCH + 0.8, layout="constrained")
    offsets_mv = -apart_mv * np.arange(len(rows))
    time_s = np.arange(first, stop) / recording.fs_hz
    axes.plot(time_s, signal_mv.T + offsets_mv, color=_INK, lw=0.7)
    axes.set_yticks(offsets_mv, [recording.leads[row] for row in rows], parse_math=False)
    axes.xaxis.set_minor_locator(MultipleLocator(0.2 * math.ceil(duration_s / 60)))
    axes.yaxis.set_minor_locator(MultipleLocator(0.5 * math.ceil(height_mv / 100)))
    axes.grid(which="both", color=_GRID, lw=0.5)
    beats = slice(*np.searchsorted(result.beats.time_s, (start_s, start_s + duration_s)))
    for at_s, code in zip(result.beats.time_s[beats], result.rhythm.beat_class[beats], strict=True):
        colour = _INK if code == BeatClass.N else _ALARM
        axes.text(
            at_s,
            1.01,
            BeatClass(code).name,
            color=colour,
            ha="center",
            transform=axes.get_xaxis_transform(),
        )
    scale = "a square is 0.2 s by 0.5 mV" if recording.calibrated else "not calibrated"
    axes.set(
        xlim=(start_s, start_s + duration_s),
        ylim=(apart_mv - height_mv, apart_mv),
        xlabel=f"time (s); {scale}" if duration_s <= 60 and height_mv <= 100 else "time (s)",
        aspect=_MM_PER_MV / _MM_PER_S if duration_s <= 60 else "auto",
    )
    return figure


def _rows(result: Result, leads: Sequence[str]) -> list[int]:
    known, leads = result.recording.leads, [leads] if isinstance(leads, str) else leads
    if unknown := [lead for lead in leads if lead not in known]:
        raise ValueError(f"leads must be among {', '.join(known)}, got {unknown[0]!r}")
    return [known.index(lead) for lead in leads]


def _most_variable(result: Result) -> list[int]:
    """The three leads whose ST level moves most."""
    if result.st.skipped:
        return []
    level_uv = result.st.level_uv
    spread_uv = np.nan_to_num(np.fmax.reduce(level_uv, axis=1) - np.fmin.reduce(level_uv, axis=1))
    return sorted(np.argsort(-spread_uv)[:3].tolist())


def _heart_rate(axes: Axes, result: Result, unit_s: float) -> None:
    time_s = result.beats.time_s
    step = len(time_s) // _MOST_DOTS + 1
    axes.plot(time_s[1::step] / unit_s, 60 / np.diff(time_s)[::step], ".", color=_INK, ms=1)
    for event in result.rhythm.events:
        if event.kind in DANGER:
            _shade(axes, event, unit_s, _ALARM if event.urgent else _RHYTHM, NAMES[event.kind])
    axes.set_ylabel("rate (bpm)")


def _st_level(axes: Axes, result: Result, row: int, unit_s: float) -> None:
    st, lead = result.st, result.recording.leads[row]
    axes.plot(st.time_s / unit_s, st.level_uv[row], color=_INK, lw=0.8, label="level")
    axes.plot(st.time_s / unit_s, st.reference_uv[row], ":", color=_INK, lw=0.8, label="reference")
    for episode in result.episodes:
        if episode.lead == lead:
            colour = _ALARM if episode.verdict.stands else _CLEARED
            _shade(axes, episode, unit_s, colour, episode.verdict.replace("_", " "))
    for finding in st.findings:
        if finding.lead == lead:
            _shade(axes, finding, unit_s, _ALARM, NAMES[finding.kind])
    for change in result.position.changes:
        axes.axvline(change.time_s / unit_s, color=_CLEARED, lw=0.6, label="position change")
    axes.set_ylabel(f"ST in {lead} (µV)", parse_math=False)


def _shade(axes: Axes, span: Timed, unit_s: float, colour: str, label: str) -> None:
    axes.axvspan(span.start_s / unit_s, span.end_s / unit_s, color=colour, alpha=0.25, label=label)
