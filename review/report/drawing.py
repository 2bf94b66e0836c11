"""A drawing measured in mm from its top left corner, so that an ECG prints at its true scale."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import FloatArray
from ...core.spans import runs

INK = "#16212f"
QUIET = "#566274"
RULE = "#d5dce6"
LABEL_MM = 2.2
Anchor = Literal["start", "middle", "end"]


class Line(NamedTuple):
    points_mm: FloatArray
    """(points, 2). NaN lifts the pen."""
    colour: str
    width_mm: float
    dashed: bool

    def path(self, move: str, draw: str) -> str:
        """The pen's course, given a format's templates for its two steps."""
        return " ".join(self._steps(move, draw))

    def _steps(self, move: str, draw: str) -> Iterator[str]:
        points = self.points_mm.round(2).tolist()
        for first, stop in runs(np.isfinite(self.points_mm.sum(axis=1))).tolist():
            yield move.format(*points[first])
            yield from (draw.format(*each) for each in points[min(first + 1, stop - 1) : stop])


class Patch(NamedTuple):
    x_mm: float
    y_mm: float
    width_mm: float
    height_mm: float
    colour: str


class Label(NamedTuple):
    x_mm: float
    y_mm: float
    """Of the baseline."""
    text: str
    anchor: Anchor
    colour: str
    bold: bool


@dataclass
class Drawing:
    width_mm: float
    height_mm: float
    about: str
    """What it shows, for a reader who can't see it."""
    shapes: list[Line | Patch | Label] = field(default_factory=list)

    def line(
        self,
        x: ArrayLike,
        y: ArrayLike,
        colour: str = INK,
        width_mm: float = 0.2,
        *,
        dashed: bool = False,
    ) -> None:
        points_mm = np.column_stack([np.asarray(x, float), np.asarray(y, float)])
        self.shapes.append(Line(points_mm, colour, width_mm, dashed))

    def segments(
        self, ends: ArrayLike, colour: str, width_mm: float = 0.12, *, dashed: bool = False
    ) -> None:
        """Straight lines, each (x0, y0, x1, y1)."""
        corners = np.asarray(ends, float).reshape(-1, 2, 2)
        lifted = np.pad(corners, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan)
        self.shapes.append(Line(lifted.reshape(-1, 2), colour, width_mm, dashed))

    def patch(self, left: float, top: float, right: float, bottom: float, colour: str) -> None:
        corners = (left, top, right - left, bottom - top)
        x, y, width, height = (round(float(each), 2) for each in corners)
        self.shapes.append(Patch(x, y, width, height, colour))

    def text(
        self,
        x: float,
        y: float,
        text: str,
        anchor: Anchor = "start",
        colour: str = QUIET,
        *,
        bold: bool = False,
    ) -> None:
        """`y` is the middle of the letters."""
        x, y = round(float(x), 2), round(float(y) + 0.36 * LABEL_MM, 2)
        self.shapes.append(Label(x, y, text, anchor, colour, bold))


def multiples(low: float, high: float, step: float) -> list[float]:
    return [step * k for k in range(math.ceil(low / step), math.floor(high / step) + 1)]


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"
