"""Lanes on one time axis, drawn for the report."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..core.times import clock
from ..core.vocabulary import Verdict
from .cases import Case
from .sheet import INK, Sheet
from .trends import Lane, Stretch
from .wording import VERDICTS, day, number

LABELS_MM = 23.0
ROW_MM = 4.5
GAP_MM = 1.5
AXIS_MM = 4.5
TICK_SPACING_MM = 13.0
TICK_STEPS_S = (1, 5, 15, 60, 120, 300, 600, 1800, 3600, 7200, 14400, 43200, 86400, 172800)
THINNEST_MM = 0.3
LABEL_MM = 2.4
SHIFT = "#5aa7e0"


class _TimeAxis(NamedTuple):
    stretch: Stretch
    right_mm: float

    def x(self, time_s: ArrayLike) -> np.ndarray:
        ends_s = [self.stretch.start_s, self.stretch.end_s]
        return np.asarray(np.interp(np.asarray(time_s), ends_s, [LABELS_MM, self.right_mm]))

    def box(self, start_s: float, end_s: float, top: float, bottom: float) -> list[float]:
        left, right = self.x([start_s, end_s])
        return [left, top, max(right, left + THINNEST_MM), bottom]

    def shows(self, start_s: float, end_s: float) -> bool:
        return end_s >= self.stretch.start_s and start_s <= self.stretch.end_s


def draw_trends(
    sheet: Sheet,
    stretch: Stretch,
    lanes: Sequence[tuple[Lane, float]],
    cases: Sequence[Case],
    size_mm: tuple[float, float],
) -> None:
    """Fill the sheet's top left corner. Each lane comes with its share of the height."""
    axis = _TimeAxis(stretch, size_mm[0])
    top = _marker_rows(sheet, axis, cases)
    bottom = size_mm[1] - AXIS_MM
    _ticks(sheet, axis, top, bottom)
    unit_mm = (bottom - top - GAP_MM * len(lanes)) / sum(share for _, share in lanes)
    for lane, share in lanes:
        _lane(sheet, axis, lane, cases, top + GAP_MM, top + GAP_MM + share * unit_mm)
        top += GAP_MM + share * unit_mm


def _marker_rows(sheet: Sheet, axis: _TimeAxis, cases: Sequence[Case]) -> float:
    """Draw the rows of alarms and turns, and return their height."""
    top = 0.0
    for origin, name in (("holter", "Alarms"), ("monitor", "Monitor")):
        alarms = [case.alarm for case in cases if case.alarm.origin == origin]
        if not alarms and origin == "monitor":
            continue
        sheet.text(0, top + ROW_MM / 2, name, colour=INK, bold=True)
        for alarm in reversed(alarms):
            if axis.shows(alarm.start_s, alarm.end_s):
                look = VERDICTS[alarm.verdict]
                bar = axis.box(alarm.start_s, alarm.end_s, top + ROW_MM - 1.2, top + ROW_MM - 0.3)
                sheet.boxes([bar], look.colour)
                sheet.text((bar[0] + bar[2]) / 2, top + 1.7, look.sign, "center", look.colour)
        top += ROW_MM
    sheet.text(0, top + ROW_MM / 2, "Position", colour=INK, bold=True)
    turns = axis.x([turn.time_s for turn in axis.stretch.turns() if turn.confirmed])
    marks = [(x, top + 1, x, top + ROW_MM - 1) for x in turns]
    sheet.segments(marks, VERDICTS[Verdict.POSITIONAL].colour, 0.9)
    return top + ROW_MM


def _ticks(sheet: Sheet, axis: _TimeAxis, top: float, bottom: float) -> None:
    result, start_s, end_s = axis.stretch
    start = result.recording.clock_origin
    least_s = TICK_SPACING_MM * (end_s - start_s) / (axis.right_mm - LABELS_MM)
    step_s = next((step for step in TICK_STEPS_S if step >= least_s), TICK_STEPS_S[-1])
    past_midnight_s = 3600 * start.hour + 60 * start.minute + start.second if start else 0
    ticks_s = np.arange(start_s + -(start_s + past_midnight_s) % step_s, end_s, step_s)
    sheet.segments([(x, top, x, bottom) for x in axis.x(ticks_s)], "#dde3eb")
    for tick_s, x in zip(ticks_s.tolist(), axis.x(ticks_s), strict=True):
        text = clock(tick_s, start).removesuffix(":00" if step_s >= 60 else "")
        if start and text == "00:00":
            text = day(tick_s, result.recording)
        sheet.text(x, bottom + AXIS_MM / 2, text, "center")


def _lane(
    sheet: Sheet, axis: _TimeAxis, lane: Lane, cases: Sequence[Case], top: float, bottom: float
) -> None:
    def y(values: ArrayLike) -> np.ndarray:
        return np.asarray(np.interp(np.asarray(values), [lane.low, lane.high], [bottom, top]))

    def across(values: Sequence[float]) -> list[tuple[float, ...]]:
        return [(LABELS_MM, each, axis.right_mm, each) for each in y(values)]

    sheet.boxes([[LABELS_MM, top, axis.right_mm, bottom]], "#1d3a640a")
    sheet.boxes([axis.box(a, b, top, bottom) for a, b in lane.unanalysed_s], "#eceff3", "///")
    for verdict, look in VERDICTS.items():
        shaded = [
            axis.box(each.start_s, each.end_s, top, bottom)
            for case in cases
            for each in case.episodes
            if (each.lead, each.verdict) == (lane.name, verdict)
            and axis.shows(each.start_s, each.end_s)
        ]
        sheet.boxes(shaded, f"{look.colour}33")
    sheet.segments(across([0] if lane.low < 0 else []), "#b9c3d1")
    sheet.segments(across(lane.guides), "#a2666b", style=":")
    if lane.behind:
        sheet.line(axis.x(lane.behind.time_s), y(lane.behind.values), SHIFT, 0.4)
    sheet.line(axis.x(lane.trace.time_s), y(lane.trace.values))
    middle = (top + bottom) / 2
    name = lane.name if len(lane.name) <= 12 else f"{lane.name[:6]}…{lane.name[-4:]}"
    sheet.text(0, middle - 1.2, name, colour=INK, bold=True)
    sheet.text(0, middle + 1.4, lane.unit)
    sheet.text(LABELS_MM - 1, top + 0.9, number(lane.high), "right")
    sheet.text(LABELS_MM - 1, bottom - 0.9, number(lane.low), "right")
    if lane.low < 0 and all(abs(y(guide) - y(0)) > LABEL_MM for guide in lane.guides):
        for value in (0, *lane.guides):
            if top + 0.9 + LABEL_MM < y(value) < bottom - 0.9 - LABEL_MM:
                sheet.text(LABELS_MM - 1, float(y(value)), number(value), "right")
