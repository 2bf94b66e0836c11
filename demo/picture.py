"""The ST level, the position detector's output and the heart rate, over the truth."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..simulation import Scene
from ..storage import Result
from ..storage.derived.concerns import DANGER, NAMES

_INK, _ALARM, _POSTURE = "#16212f", "#c0392b", "#1f6fb5"
_RHYTHM = "#b9770e"


def draw(scene: Scene, result: Result) -> Figure:
    figure = Figure(figsize=(10, 6.5), layout="constrained")
    trend, detector, rate = figure.subplots(3, sharex=True, height_ratios=(3, 2, 2.5))
    _st_trend(trend, scene, result)
    _detector_output(detector, result)
    _heart_rate(rate, scene, result)
    turns_min = [turn.time_s / 60 for turn in scene.turns]
    for axes in (trend, detector):
        across = axes.get_xaxis_transform()
        label = "true turn" if axes is detector else None
        axes.vlines(turns_min, 0, 1, colors=_POSTURE, ls=":", lw=1, label=label, transform=across)
    for axes in (trend, detector, rate):
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    trend.set_title(
        "A simulated hour: the ST level falls twice, and once it is ischemia", loc="left"
    )
    rate.set(xlabel="minutes", xlim=(0, scene.duration_s / 60))
    return figure


def _st_trend(axes: Axes, scene: Scene, result: Result) -> None:
    lead, st = scene.ischemia[0].lead, result.st
    row = result.recording.leads.index(lead)
    axes.plot(
        st.time_s / 60, st.reference_uv[row], color=_POSTURE, alpha=0.4, lw=4, label="reference"
    )
    axes.plot(st.time_s / 60, st.level_uv[row], color=_INK, lw=1, label="ST level")
    for each in scene.ischemia:
        span_min = (each.start_s / 60, each.end_s / 60)
        axes.axvspan(*span_min, color=_ALARM, alpha=0.1, lw=0, label="true ischemia")
    top_uv = np.nanmax(st.level_uv[row]) + 30
    for episode in result.episodes:
        if episode.lead == lead:
            colour = _ALARM if episode.verdict.stands else _POSTURE
            span_min = (episode.start_s / 60, episode.end_s / 60)
            axes.hlines(top_uv, *span_min, colors=colour, linewidth=4)
            axes.text(sum(span_min) / 2, top_uv + 12, episode.verdict, color=colour, ha="center")
    axes.set(ylabel=f"ST in {lead} (µV)", ylim=(None, top_uv + 50))


def _detector_output(axes: Axes, result: Result) -> None:
    position = result.position
    time_min = np.arange(len(position.statistic)) / 60
    axes.plot(time_min, position.statistic, color=_INK, lw=1, label="change of shape")
    axes.axhline(position.threshold, color="grey", ls="--", lw=1, label="threshold")
    found_min = [change.time_s / 60 for change in position.changes]
    height = np.full(len(found_min), 1.1 * np.nanmax(position.statistic))
    axes.plot(found_min, height, "v", color=_POSTURE, label="turn found")
    axes.set(ylabel="position detector")


def _heart_rate(axes: Axes, scene: Scene, result: Result) -> None:
    beat_s = result.beats.time_s
    axes.plot(beat_s[1:] / 60, 60 / np.diff(beat_s), ".", color=_INK, ms=1.5, label="each beat")
    for number, each in enumerate(scene.arrhythmias):
        label = None if number else "true arrhythmia"
        axes.axvspan(each.start_s / 60, each.end_s / 60, color=_RHYTHM, alpha=0.25, label=label)
    found = [event for event in result.rhythm.events if event.kind in DANGER]
    for number, event in enumerate(found):
        middle_min, height = (event.start_s + event.end_s) / 120, 215 - 28 * (number % 2)
        axes.plot(middle_min, height, "v", color=_RHYTHM)
        axes.text(middle_min, height + 10, NAMES[event.kind], color=_RHYTHM, ha="center")
    axes.set(ylabel="heart rate (bpm)", ylim=(0, 250))
