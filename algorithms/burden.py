"""Ischemic burden: how long, and how deep, the ST level stood in an episode."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..core.arrays import Float32Array, FloatArray


class Burden(NamedTuple):
    """All but the first are NaN where no time could be analysed: unknown, and not zero."""

    analysable_s: float
    minutes: float
    uv_minutes: float
    deepest_uv: float


class EpisodeCover(NamedTuple):
    """The windows of an ST trend, and how much of each lies in an episode."""

    window_s: FloatArray
    """(windows,): the length of each."""
    deviation_uv: Float32Array
    """(leads, windows)."""
    covered_s: FloatArray
    """(leads, windows)."""

    def burden(self, leads: slice = slice(None), windows: slice = slice(None)) -> Burden:
        """Time in which several leads have an episode counts once, with the largest deviation."""
        deviation_uv, covered_s = self.deviation_uv[leads, windows], self.covered_s[leads, windows]
        analysable_s = float(self.window_s[windows] @ np.isfinite(deviation_uv).any(axis=0))
        if not analysable_s:
            return Burden(0.0, np.nan, np.nan, np.nan)
        during_uv = np.where(covered_s > 0, np.nan_to_num(deviation_uv), 0)
        return Burden(
            analysable_s,
            float(covered_s.max(axis=0).sum() / 60),
            float((np.abs(during_uv) * covered_s).max(axis=0).sum() / 60),
            float(during_uv.flat[np.abs(during_uv).argmax()]),
        )


def episode_cover(
    edges_s: FloatArray, deviation_uv: Float32Array, episodes: Iterable[tuple[int, float, float]]
) -> EpisodeCover:
    """Lay episodes (the lead's row, start, end) over the windows between `edges_s`."""
    covered_s = np.zeros(deviation_uv.shape)
    for row, start_s, end_s in episodes:
        covered_s[row] += np.diff(np.clip(edges_s, start_s, end_s))
    return EpisodeCover(np.diff(edges_s), deviation_uv, np.minimum(covered_s, np.diff(edges_s)))
