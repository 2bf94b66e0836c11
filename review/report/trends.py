"""Trends on one time axis: those of the whole recording, and those about an ST alarm."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import FloatArray
from ...core.times import clock
from ...storage.derived.concerns import NAMES
from ...storage.reviews.corrections import CorrectedResult
from .. import wording
from ..reduction import Trace, spans_between
from ..rhythm_trends import ectopy_lanes, motion_lanes, qtc_lane, rate_lane
from ..trends import Lane, Stretch, whole
from .document import WIDTH_MM, Block, Figure, Heading, Span
from .drawing import INK, QUIET, RULE, Drawing, multiples, shortened
from .findings import Entry

LEFT_MM = 25.0
GAP_MM = 2.2
MARK_MM = 3.0
AXIS_MM = 7.0
PAGE_MM = 240.0
SHORTEST_S = 60.0
"""Less has too few points for a trend."""
PALE = "#a9b8cc"
UNREAD = "#e4e4e4"
MOST_TICKS = 12.5
TICKS_S = (1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 10800, 21600, 43200, 86400)
SHORT_NAMES = {
    "vf": "VF or flutter",
    "af": "AF",
    "supraventricular_run": "SV run",
    "couplet": "Couplet",
    "bigeminy": "Bigeminy",
    "trigeminy": "Trigeminy",
    "sustained_level": "Sustained ST",
    "uncertain": "Unexplained ST",
    "rate_related": "Rate-related ST",
}

Marks = dict[str, tuple[str, list[tuple[float, float]]]]
"""By the name of a row, its colour and its spans in s."""


def trend_page(
    result: CorrectedResult, entries: Sequence[Entry], diary_s: Sequence[float]
) -> list[Block]:
    if result.recording.duration_s < SHORTEST_S:
        return []
    stretch, marks = whole(result), _marks(result, entries, diary_s)
    lost_s = [(each.start_s, each.end_s) for each in result.beats.unusable]
    lost = spans_between(lost_s, 0, stretch.end_s, join_s=stretch.end_s / 1400)
    rates = [rate_lane(stretch), *ectopy_lanes(stretch)]
    lanes = [(e._replace(unanalysed_s=lost), 11.0 if n else 26.0) for n, e in enumerate(rates)]
    lanes += [(e, 13.0) for e in (qtc_lane(stretch), *motion_lanes(stretch)) if e]
    legend = "Grey: not analysed. Dashed: threshold."
    if result.summary.analysable_s:
        room_mm = PAGE_MM - MARK_MM * len(marks) - sum(mm + GAP_MM for _, mm in lanes)
        st = stretch.st_lanes()
        lane_mm = min(room_mm / len(st) - GAP_MM, 28)
        lanes += [(each._replace(name=f"ST {each.name}"), lane_mm) for each in st]
        legend += (
            " ST, dark: the deviation that alarms are found in. Pale: the change since the start,"
            " with posture and drift left in. 100 µV is 1 mm."
        )
    drawing = draw_trends(stretch, lanes, marks)

    return [Heading("Trends", new_page=True), Figure(Span(legend, QUIET), [drawing])]


def _marks(result: CorrectedResult, entries: Sequence[Entry], diary_s: Sequence[float]) -> Marks:
    standing = [(each.kind, each.start_s, each.end_s) for each in entries if each.stands]
    standing += [(each.kind, each.start_s, each.end_s) for each in result.rhythm.events]
    marks: Marks = {}
    for kind, start_s, end_s in standing:
        name = SHORT_NAMES.get(kind) or NAMES.get(kind) or wording.kind_name(kind)
        colour = wording.KINDS[kind].colour if kind in wording.KINDS else INK
        marks.setdefault(name, (colour, []))[1].append((start_s, end_s))
    cleared = [(each.start_s, each.end_s) for each in result.episodes if not each.verdict.stands]
    turns = [(each.time_s, each.time_s) for each in whole(result).turns() if each.confirmed]
    more = {"Cleared ST alarm": cleared, "Position change": turns}
    more["Diary"] = [(each, each) for each in diary_s]
    return marks | {name: (QUIET, spans_s) for name, spans_s in more.items() if spans_s}


def draw_trends(stretch: Stretch, lanes: Sequence[tuple[Lane, float]], marks: Marks) -> Drawing:
    """Rows of marks, and under them each lane at its height in mm."""
    bottom = MARK_MM * len(marks) + sum(height + GAP_MM for _, height in lanes)
    about = "Trends of " + ", ".join(lane.name for lane, _ in lanes)
    drawing = Drawing(WIDTH_MM, round(bottom + AXIS_MM, 1), about)
    right = WIDTH_MM - 1

    def x_mm(time_s: ArrayLike) -> FloatArray:
        span_s = [stretch.start_s, stretch.end_s]
        return np.asarray(np.interp(np.asarray(time_s, float), span_s, [LEFT_MM, right]))

    ticks = _ticks(stretch)
    drawing.segments([(x, 0, x, bottom) for x in x_mm(list(ticks))], RULE)
    for x, (time, day) in zip(x_mm(list(ticks)), ticks.values(), strict=True):
        drawing.text(min(x, right - 4), bottom + 2, time, "middle")
        drawing.text(min(x, right - 4), bottom + 4.8, day, "middle")
    top = 0.0
    for name, (colour, spans_s) in marks.items():
        drawing.text(LEFT_MM - 1, top + MARK_MM / 2, name, "end", colour)
        visible_mm = x_mm(spans_s) + np.array([-0.15, 0.15])
        for left, end in spans_between(visible_mm, 0, WIDTH_MM, join_s=0.05):
            drawing.patch(left, top + 0.4, end, top + MARK_MM - 0.4, colour)
        top += MARK_MM
    for lane, height in lanes:
        top += GAP_MM
        for left, end in x_mm(lane.unanalysed_s):
            drawing.patch(left, top, end, top + height, UNREAD)
        behind = lane.behind and Trace(x_mm(lane.behind.time_s), lane.behind.values)
        placed = lane._replace(trace=Trace(x_mm(lane.trace.time_s), lane.trace.values))
        _draw_lane(drawing, placed._replace(behind=behind), top, top + height, right)
        top += height
    return drawing


def _draw_lane(drawing: Drawing, lane: Lane, top: float, bottom: float, right: float) -> None:
    """The lane's times have become mm."""

    def y_mm(values: ArrayLike) -> FloatArray:
        return np.asarray(np.interp(np.asarray(values), [lane.low, lane.high], [bottom, top]))

    span = lane.high - lane.low
    steps = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000, span)
    step = next(each for each in steps if each * (bottom - top) >= 3.2 * span or each is span)
    ticks = multiples(lane.low, lane.high, step)
    if len(ticks) < 2:
        has_zero = lane.low < 0 < lane.high
        ticks = [0, max(lane.low, lane.high, key=abs)] if has_zero else [lane.low, lane.high]
    drawing.segments([(LEFT_MM, y, right, y) for y in [top, bottom, *y_mm(ticks)]], RULE)
    for tick, y in zip(ticks, y_mm(ticks).clip(top + 0.4, bottom - 0.4), strict=True):
        drawing.text(LEFT_MM - 1, y, wording.number(tick, spec=".0f"), "end")
    guides = [(LEFT_MM, y, right, y) for y in y_mm(lane.guides)]
    drawing.segments(guides, "#b5575b", dashed=True)
    middle = (top + bottom) / 2
    drawing.text(0, middle - 1.3, shortened(lane.name, 11), colour=INK, bold=True)
    drawing.text(0, middle + 1.3, lane.unit)
    if lane.behind:
        drawing.line(lane.behind.time_s, y_mm(lane.behind.values), PALE)
    drawing.line(lane.trace.time_s, y_mm(lane.trace.values))


def _ticks(stretch: Stretch) -> dict[float, tuple[str, str]]:
    """Round times of day, each with its day where that is new."""
    recording, length_s = stretch.result.recording, stretch.end_s - stretch.start_s
    days_s = 86400 * (length_s // (86400 * MOST_TICKS) + 1)
    step_s = next(
        (each for each in TICKS_S if length_s / each <= (MOST_TICKS if each >= 60 else 8)), days_s
    )
    start = recording.clock_origin
    offset_s = 3600 * start.hour + 60 * start.minute + start.second if start else 0
    ticks, last_day = {}, ""
    for each in multiples(stretch.start_s + offset_s, stretch.end_s + offset_s, step_s):
        time_s = each - offset_s
        time, day = clock(time_s, start), wording.day(time_s, recording)
        ticks[time_s] = time if step_s < 60 else time[:-3], "" if day == last_day else day
        last_day = day
    return ticks
