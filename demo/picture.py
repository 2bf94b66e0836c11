"""The ST trend and the position detector's output, over the truth."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..simulation import Scene
from ..storage import Result

_INK, _ALARM, _POSTURE = "#16212f", "#c0392b", "#1f6fb5"


def draw(scene: Scene, result: Result) -> Figure:
    figure = Figure(figsize=(10, 5), layout="constrained")
    trend, detector = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    _st_trend(trend, scene, result)
    _detector_output(detector, result)
    turns_min = [turn.time_s / 60 for turn in scene.turns]
    for axes in (trend, detector):
        across = axes.get_xaxis_transform()
        label = "true turn" if axes is detector else None
        axes.vlines(turns_min, 0, 1, colors=_POSTURE, ls=":", lw=1, label=label, transform=across)
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    trend.set_title(
        "A simulated hour: the ST level falls twice, and once it is ischemia", loc="left"
    )
    detector.set(xlabel="minutes", xlim=(0, scene.duration_s / 60))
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
    axes.plot(time_min, position.statistic, color=_INK, lw=1, label="Laplacian GLRT")
    axes.axhline(position.threshold, color="grey", ls="--", lw=1, label="threshold")
    found_min = [change.time_s / 60 for change in position.changes]
    height = np.full(len(found_min), 1.1 * np.nanmax(position.statistic))
    axes.plot(found_min, height, "v", color=_POSTURE, label="turn found")
    axes.set(ylabel="position detector")
