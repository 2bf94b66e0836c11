"""Stretches of a mask or of time. A table of spans is (spans, 2): the starts and the ends."""

import numpy as np
from numpy.typing import ArrayLike

from .arrays import BoolArray, FloatArray, IntArray


def runs(mask: BoolArray) -> IntArray:
    """(runs, 2): the first index of each run of true values, and the one after its last."""
    padded = np.zeros(len(mask) + 2, np.uint8)  # NumPy compares bytes far faster than flags
    padded[1:-1] = mask
    return np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)


def union(spans_s: ArrayLike, *, gap_s: float = 0.0) -> FloatArray:
    """The spans in order, joined where they overlap or lie at most `gap_s` apart."""
    starts_s, ends_s = np.sort(np.asarray(spans_s, float).reshape(-1, 2), axis=0).T
    apart = np.ones(len(starts_s) + 1, bool)
    apart[1:-1] = ends_s[:-1] + gap_s < starts_s[1:]
    return np.column_stack([starts_s[apart[:-1]], ends_s[apart[1:]]])


def within(time_s: ArrayLike, spans_s: ArrayLike) -> BoolArray:
    """Which times lie in any of the spans, their edges included."""
    starts_s, ends_s = union(spans_s).T
    at_s = np.asarray(time_s, float)
    inside: BoolArray = np.searchsorted(starts_s, at_s, "right") > np.searchsorted(ends_s, at_s)
    return inside


def touches(starts: ArrayLike, stops: ArrayLike, spans: ArrayLike) -> BoolArray:
    """Which of these stretches share more than an edge with any of the spans."""
    firsts, lasts = union(spans).T
    met: BoolArray = np.searchsorted(firsts, np.asarray(stops)) > np.searchsorted(
        lasts, np.asarray(starts), "right"
    )
    return met


def without(spans_s: ArrayLike, holes_s: ArrayLike) -> FloatArray:
    """The time of the spans that lies in none of the holes."""
    edges_s = np.unique(np.append(union(spans_s), union(holes_s)))
    middles_s = (edges_s[1:] + edges_s[:-1]) / 2
    kept = within(middles_s, spans_s) & ~within(middles_s, holes_s)
    return union(np.column_stack([edges_s[:-1], edges_s[1:]])[kept])
