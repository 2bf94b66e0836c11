"""Averaged beats and ECG strips, drawn for the report."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .evidence import Side, Strip
from .reduction import Trace
from .sheet import INK, Sheet
from .wording import microvolts, number

MM_PER_S = 25.0
MM_PER_UV = 10 / 1000
PULSE_MM = 10.0
SQUARE_MM = 5
STRIP_HEIGHTS_MM = (20, 50)
"""The paper grows with the QRS between these, and cuts off what is taller still."""
REFERENCE = "#7d93b2"


def draw_beats(
    sheet: Sheet, sides: Sequence[Side], lead: int, box_mm: tuple[float, float, float, float]
) -> None:
    """The beat during an alarm over its reference, in (left, top, right, bottom)."""
    left, top, right, bottom = box_mm
    drawn = []
    for row, (side, colour, width) in enumerate(
        zip(sides, (REFERENCE, INK), (1.4, 0.7), strict=True)
    ):
        level = f"ST {microvolts(side.beat.levels_uv[lead])}" if side.beat else "not measured"
        x = left + row * (right - left) / 2 - 4
        sheet.line([x, x + 3], [top + 2, top + 2], colour, width)
        sheet.text(x + 4, top + 2, f"{side.label}: {level}")
        if side.beat and np.isfinite(side.beat.leads_uv[lead]).all():
            drawn.append((side.beat, colour, width))
    if not drawn:
        return
    top, bottom = top + 8, bottom - 4.5
    shown_uv = np.r_[*(beat.leads_uv[lead] for beat, _, _ in drawn), -100, 100]
    span_ms, span_uv = drawn[0][0].time_ms[[0, -1]], [shown_uv.min(), shown_uv.max()]

    def x_mm(time_ms: ArrayLike) -> np.ndarray:
        return np.asarray(np.interp(np.asarray(time_ms), span_ms, [left, right]))

    def y_mm(values_uv: ArrayLike) -> np.ndarray:
        return np.asarray(np.interp(np.asarray(values_uv), span_uv, [bottom, top]))

    step_uv = 100 * next(s for s in (1, 2, 5, 10, 20, 50, 200) if np.ptp(span_uv) <= 600 * s)
    for tick_uv in _multiples(span_uv[0], span_uv[1], step_uv):
        y = float(y_mm(tick_uv))
        sheet.segments([(left, y, right, y)], "#dde3eb")
        sheet.text(left - 1, y, number(tick_uv, spec=".0f"), "right")
    for tick_ms in _multiples(span_ms[0], span_ms[1], 200):
        sheet.text(
            float(x_mm(tick_ms)), bottom + 2.3, number(tick_ms, "" if tick_ms else "ms"), "center"
        )
    for name, point_ms in drawn[-1][0].points_ms.items():
        x = float(x_mm(point_ms))
        sheet.segments([(x, top - 1, x, bottom)], "#8a96a8", style=":")
        sheet.text(x, top - 2.3, name, "center", INK)
    for beat, colour, width in drawn:
        points_ms = list(beat.points_ms.values())
        sheet.line(x_mm(beat.time_ms), y_mm(beat.leads_uv[lead]), colour, width)
        sheet.dots(
            x_mm(points_ms), y_mm(np.interp(points_ms, beat.time_ms, beat.leads_uv[lead])), colour
        )


def strip_figures(strips: Sequence[Strip], width_mm: float, *, calibrated: bool) -> list[str]:
    """The middle of each raw strip on ECG paper of one size, as data URIs."""
    traces = [_middle(strip.raw, (width_mm - PULSE_MM) / MM_PER_S) for strip in strips]
    reach_mm = MM_PER_UV * np.r_[*(trace.values for trace in traces), 0]
    low_mm, high_mm = np.nanmin(reach_mm), np.nanmax(reach_mm)
    needed_mm = SQUARE_MM * math.ceil((high_mm - low_mm + 2) / SQUARE_MM)
    height_mm = min(max(needed_mm, STRIP_HEIGHTS_MM[0]), STRIP_HEIGHTS_MM[1])
    zero_mm = (height_mm + (high_mm + low_mm if needed_mm <= height_mm else 0)) / 2
    figures = []
    for time_s, values_uv in traces:
        sheet = _paper(width_mm, height_mm, calibrated=calibrated)
        sheet.line(PULSE_MM + time_s * MM_PER_S, zero_mm - values_uv * MM_PER_UV)
        figures.append(sheet.data_uri())
    return figures


def _middle(trace: Trace, length_s: float) -> Trace:
    time_s = trace.time_s - max(trace.time_s[-1] - length_s, 0) / 2
    shown = (time_s >= 0) & (time_s <= length_s)
    return Trace(time_s[shown], trace.values[shown])


def _paper(width_mm: float, height_mm: float, *, calibrated: bool) -> Sheet:
    sheet = Sheet(width_mm, height_mm)
    for step, colour, width in ((1, "#f6d5d3", 0.25), (SQUARE_MM, "#e79d98", 0.45)):
        upright = [(x, 0, x, height_mm) for x in _multiples(0, width_mm, step)]
        level = [(0, y, width_mm, y) for y in _multiples(0, height_mm, step)]
        sheet.segments(upright + level, colour, width)
    if calibrated:
        foot_mm = SQUARE_MM * (height_mm // (2 * SQUARE_MM) + 1)
        sheet.line([0.5, 2, 2, 7, 7, 8.5], foot_mm - np.array([0, 0, 10, 10, 0, 0]))
    return sheet


def _multiples(low: float, high: float, step: float) -> list[float]:
    return [step * k for k in range(math.ceil(low / step), math.floor(high / step) + 1)]
