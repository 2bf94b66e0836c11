"""ST episodes in a trend of deviations, by a named protocol."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import FloatArray
from ...core.spans import runs, union, within
from ..trends import bridge

BRIDGED_S = 60.0
"""An episode runs on through this much time that could not be analysed."""
CUT_SHORT_FRACTION = 2 / 3
"""Of the protocol's duration, for a deviation that runs into a gap or an end of the recording."""
BRIEF_S = 20.0
MAX_ALLOWANCE_S = 5.0
"""A duration is known only to a window. That doubt goes in favour of the alarm, up to this."""


class Protocol(NamedTuple):
    """An episode stays beyond `threshold_uv` for `duration_s`, and begins and ends at `edge_uv`."""

    threshold_uv: float
    duration_s: float
    edge_uv: float
    join_s: float


PROTOCOLS: dict[str, Protocol] = {
    "clinical": Protocol(100, 60, 100, 60),
    "edb": Protocol(100, 30, 50, 30),
    "ltst-a": Protocol(75, 30, 50, 30),
    "ltst-b": Protocol(100, 30, 50, 30),
    "ltst-c": Protocol(100, 60, 50, 30),
}


class Excursion(NamedTuple):
    start_s: float
    end_s: float
    peak_s: float
    peak_uv: float

    def within(self, duration_s: float) -> "Excursion":
        """Cut to a recording, whose last window may reach beyond its end."""
        return self._replace(end_s=min(self.end_s, duration_s), peak_s=min(self.peak_s, duration_s))


def find_episodes(
    deviation_uv: FloatArray, *, window_s: float, protocol: Protocol
) -> list[Excursion]:
    """One lead's episodes in time order. Value k stands for the middle of window k.

    Elevation and depression are sought apart, and crossings are timed between windows.
    """
    trend_uv = bridge(deviation_uv, int(BRIDGED_S / window_s))
    unseen = np.pad(np.isnan(trend_uv), 1, constant_values=True)
    episodes = []
    for sign in (1, -1):
        size_uv = sign * trend_uv
        cores = _spans_above(size_uv, protocol.threshold_uv) * window_s
        cut_short = unseen[np.rint(cores / window_s).astype(int) + np.arange(2)].any(axis=1)
        needed_s = protocol.duration_s * np.where(cut_short, CUT_SHORT_FRACTION, 1)
        cores = cores[cores[:, 1] - cores[:, 0] >= needed_s - min(window_s, MAX_ALLOWANCE_S)]
        spans = _joined(_spans_above(size_uv, protocol.edge_uv) * window_s, protocol.join_s)
        holding = np.searchsorted(spans[:, 0], cores[:, 0], side="right") - 1
        for start_s, end_s in spans[np.unique(holding)].tolist():
            first, stop = round(start_s / window_s), round(end_s / window_s)
            peak = first + int(np.nanargmax(size_uv[first : max(stop, first + 1)]))
            peak_s = (peak + 0.5) * window_s
            episodes.append(Excursion(start_s, end_s, peak_s, float(trend_uv[peak])))
    return sorted(episodes)


def brief_changes(
    deviation_uv: FloatArray, least_uv: float, episodes_s: ArrayLike, *, window_s: float
) -> list[tuple[int, Excursion]]:
    """Where a lead lies `least_uv` out for `BRIEF_S`, and no lead has an episode. With its row."""
    size_uv = np.nan_to_num(np.abs(deviation_uv))
    time_s = (np.arange(size_uv.shape[1]) + 0.5) * window_s
    covered = within(time_s, episodes_s)
    spans = np.vstack([runs(each >= least_uv) for each in size_uv])
    changes = []
    for first, stop in (
        union(spans[np.diff(spans)[:, 0] * window_s >= BRIEF_S]).astype(int).tolist()
    ):
        if not covered[first:stop].any():
            row, peak = divmod(int(size_uv[:, first:stop].argmax()), stop - first)
            peak_s, peak_uv = float(time_s[first + peak]), float(deviation_uv[row, first + peak])
            changes.append((row, Excursion(first * window_s, stop * window_s, peak_s, peak_uv)))
    return changes


def _spans_above(trend: FloatArray, limit: float) -> FloatArray:
    """(spans, 2), in windows. A span next to a gap or an end runs to the edge of its window."""
    inner = runs(trend >= limit) - np.arange(2)
    padded = np.pad(trend, 1, constant_values=np.nan)
    outward = np.array([-1, 1])
    inside, outside = padded[inner + 1], padded[inner + 1 + outward]
    beyond = np.nan_to_num((inside - limit) / (inside - outside), nan=0.5)
    spans: FloatArray = inner + 0.5 + outward * beyond
    return spans


def _joined(spans: FloatArray, join_s: float) -> FloatArray:
    if len(spans) == 0:
        return spans
    apart = spans[1:, 0] - spans[:-1, 1] >= join_s
    return np.column_stack([spans[np.r_[True, apart], 0], spans[np.r_[apart, True], 1]])
