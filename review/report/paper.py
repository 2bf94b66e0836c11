"""The ECG on its usual paper: 25 mm/s and 10 mm/mV."""

import math
from collections.abc import Sequence

import numpy as np

from ...algorithms.trends import median
from ...core.arrays import FloatArray
from ...core.times import Timed
from ...core.vocabulary import BeatClass
from ...storage.result.reading import Result
from .. import wording
from ..evidence import Beat
from ..reduction import Trace, extremes
from .document import WARNING, WIDTH_MM
from .drawing import INK, QUIET, Drawing, multiples, shortened

MM_PER_S = 25.0
MM_PER_UV = 10 / 1000
PULSE_MM = 10.0
SQUARE_MM = 5
ROW_S = (WIDTH_MM - PULSE_MM) / MM_PER_S
LOWEST_MM, TALLEST_MM = 15, 60
"""A lead's paper grows with its QRS between these. What is taller still is cut off, and said."""
ABOVE_MM, BELOW_MM = 3.2, 3.4
BINS_PER_S = 125
"""Leaves every sample in up to 250 Hz, and every peak beyond that."""
BEATS_A_ROW = 6


def draw_strip(
    result: Result,
    parts: Sequence[tuple[str, float]],
    leads: Sequence[int],
    tallest_mm: int = TALLEST_MM,
    marked: Timed | None = None,
) -> Drawing:
    """One row of the ECG as recorded, with a bar over the `marked` time.

    `parts` share its width: each has a label and a start in s.
    """
    width_mm = SQUARE_MM * ((WIDTH_MM + SQUARE_MM) / len(parts) // SQUARE_MM) - SQUARE_MM
    length_s = (width_mm - PULSE_MM) / MM_PER_S
    latest_s = max(result.recording.duration_s - length_s, 0)
    starts_s = [min(max(start_s, 0), latest_s) for _, start_s in parts]
    traces = [_read(result, start_s, length_s, leads) for start_s in starts_s]
    sizes = [_lane([each[n].values for each in traces], tallest_mm) for n in range(len(leads))]
    bottom = ABOVE_MM + sum(height for height, _ in sizes)
    names = [result.recording.leads[each] for each in leads]
    drawing = Drawing(WIDTH_MM, bottom + BELOW_MM, f"The ECG in {', '.join(names)}")
    for n, ((label, _), start_s, own) in enumerate(zip(parts, starts_s, traces, strict=True)):
        left, top, cut = n * (width_mm + SQUARE_MM), ABOVE_MM, False
        _grid(drawing, left, top, left + width_mm, bottom)
        for name, trace, (height, zero) in zip(names, own, sizes, strict=True):
            if result.recording.calibrated:
                _pulse(drawing, left, top + height)
            y = zero - trace.values * MM_PER_UV
            cut |= bool(((y < 0) | (y > height)).any())
            drawing.line(left + PULSE_MM + trace.time_s * MM_PER_S, top + y.clip(0, height))
            drawing.text(left + 0.8, top + 2, shortened(name, 24), colour=INK, bold=True)
            if np.isnan(y).all():
                drawing.text(left + width_mm / 2, top + height / 2, "No signal", "middle", WARNING)
            top += height
        if marked:
            edges_s = np.clip([marked.start_s - start_s, marked.end_s - start_s], 0, length_s)
            first, last = left + PULSE_MM + MM_PER_S * edges_s
            drawing.patch(first, ABOVE_MM - 0.3, max(last, first), ABOVE_MM + 0.4, QUIET)
        _label_beats(drawing, result, start_s, length_s, left + PULSE_MM)
        time = f"{label} {wording.moment(start_s, result.recording)}".strip()
        drawing.text(left, bottom + 1.8, time, colour=INK)
        scale = _scale(result) + (", peaks cut off" if cut else "")
        drawing.text(left + width_mm, bottom + 1.8, scale, "end")
    return drawing


def draw_averaged(result: Result, beats: Sequence[Beat], leads: Sequence[int]) -> list[Drawing]:
    """Each lead's averaged beat. Of two beats, the first is drawn pale behind the second."""
    drawings, cell_mm = [], (WIDTH_MM - SQUARE_MM) / BEATS_A_ROW
    for first in range(0, len(leads), BEATS_A_ROW):
        row = leads[first : first + BEATS_A_ROW]
        height, zero = _lane([beat.leads_uv[each] for beat in beats for each in row], TALLEST_MM)
        drawing = Drawing(WIDTH_MM, height, "Averaged beats")
        _grid(drawing, 0, 0, min(PULSE_MM + cell_mm * len(row), WIDTH_MM), height)
        if result.recording.calibrated:
            _pulse(drawing, 0, height)
        for n, lead in enumerate(row):
            left = PULSE_MM + n * cell_mm
            for beat in beats:
                x = (beat.time_ms - beat.time_ms[0]) * MM_PER_S / 1000
                y = (zero - beat.leads_uv[lead] * MM_PER_UV).clip(0, height)
                look = (INK, 0.2) if beat is beats[-1] else ("#7d9fd0", 0.45)
                drawing.line(left + x, np.where(x <= cell_mm - SQUARE_MM, y, np.nan), *look)
            drawing.text(
                left, 2, shortened(result.recording.leads[lead], 16), colour=INK, bold=True
            )
        drawings.append(drawing)
    return drawings


def _read(result: Result, start_s: float, length_s: float, leads: Sequence[int]) -> list[Trace]:
    """Each lead less its median, timed from `start_s`."""
    fs_hz = result.recording.fs_hz
    start = round(start_s * fs_hz)
    stop = min(start + round(length_s * fs_hz), result.recording.n_samples)
    time_s, bins = np.arange(stop - start) / fs_hz, math.ceil(length_s * BINS_PER_S)
    rows_uv = result.raw(start, stop)[list(leads)]
    return [extremes(time_s, row - median(row), 0, length_s, bins) for row in rows_uv]


def _lane(values_uv: Sequence[FloatArray], tallest_mm: int) -> tuple[int, float]:
    """The height of paper that these need, and how far under its top 0 µV lies."""
    reach_mm = MM_PER_UV * np.concatenate([*values_uv, [0.0]])
    low, high = float(np.nanmin(reach_mm)), float(np.nanmax(reach_mm))
    needed = SQUARE_MM * math.ceil((high - low + 2) / SQUARE_MM)
    height = min(max(needed, LOWEST_MM), tallest_mm)
    if needed > height:
        return height, height * min(max(high / (high - low), 0.25), 0.75)
    return height, (height + high + low) / 2


def _grid(drawing: Drawing, left: float, top: float, right: float, bottom: float) -> None:
    for step, colour, width_mm in ((1, "#f6d5d3", 0.08), (SQUARE_MM, "#e79d98", 0.15)):
        upright = [(left + x, top, left + x, bottom) for x in multiples(0, right - left, step)]
        level = [(left, top + y, right, top + y) for y in multiples(0, bottom - top, step)]
        drawing.segments(upright + level, colour, width_mm)


def _pulse(drawing: Drawing, left: float, bottom: float) -> None:
    """1 mV for 200 ms."""
    up_mm = 1000 * MM_PER_UV * np.array([0, 0, 1, 1, 0, 0])
    drawing.line(left + np.array([0.5, 2, 2, 7, 7, 8.5]), bottom - 1 - up_mm)


def _label_beats(
    drawing: Drawing, result: Result, start_s: float, length_s: float, left: float
) -> None:
    """Each beat's class, and between two the interval in ms where there is room."""
    own = slice(*np.searchsorted(result.beats.time_s, [start_s, start_s + length_s - 0.04]))
    x_mm = left + (result.beats.time_s[own] - start_s) * MM_PER_S
    for x, code in zip(x_mm, result.rhythm.beat_class[own], strict=True):
        look = wording.CLASSES[BeatClass(code).name]
        sign = "·" if result.rhythm.skipped else look.sign
        drawing.text(x, ABOVE_MM / 2, sign, "middle", look.colour, bold=True)
    known = (result.rhythm.beat_class[own] != BeatClass.Q) | bool(result.rhythm.skipped)
    for x, gap_mm, sure in zip(x_mm, np.diff(x_mm), known[:-1] & known[1:], strict=False):
        if sure and gap_mm >= 7.5:
            rr_ms = f"{1000 * gap_mm / MM_PER_S:.0f}"
            drawing.text(x + gap_mm / 2, ABOVE_MM / 2, rr_ms, "middle", QUIET)


def _scale(result: Result) -> str:
    return "25 mm/s, " + ("10 mm/mV" if result.recording.calibrated else "not calibrated")
