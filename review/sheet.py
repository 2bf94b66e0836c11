"""A Matplotlib figure measured in mm, so that ECG strips print at their true scale."""

import base64
import io
import re
import threading
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from numpy.typing import ArrayLike

MM_PER_INCH = 25.4
INK = "#16212f"
QUIET = "#566274"

_SVG: dict[Any, object] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "holter",
    "savefig.bbox": "standard",  # a user's "tight" would change the scale
    "savefig.facecolor": "white",
    "hatch.linewidth": 0.3,
}
_FONTS = b"font-family: Inter, 'Segoe UI', -apple-system, Roboto, 'Liberation Sans', sans-serif"
"""As in report.css."""
_saving = threading.Lock()


class Sheet:
    """A figure drawn in mm from its top left corner.

    One bare pair of axes draws some ten times faster than subplots with ticks, and a report can
    hold a hundred figures.
    """

    def __init__(self, width_mm: float, height_mm: float) -> None:
        self._figure = Figure(figsize=(width_mm / MM_PER_INCH, height_mm / MM_PER_INCH))
        self._axes: Axes = self._figure.add_axes((0, 0, 1, 1))
        self._axes.set(xlim=(0, width_mm), ylim=(height_mm, 0))
        self._axes.set_axis_off()

    def line(
        self, x: ArrayLike, y: ArrayLike, colour: str = INK, width: float = 0.6, style: str = "-"
    ) -> None:
        self._axes.plot(x, y, color=colour, linewidth=width, linestyle=style)

    def segments(self, ends: ArrayLike, colour: str, width: float = 0.4, style: str = "-") -> None:
        """Straight lines, each (x0, y0, x1, y1)."""
        corners = np.reshape(ends, (-1, 2, 2))
        x, y = np.pad(corners.astype(float), ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).T
        self.line(x.T.ravel(), y.T.ravel(), colour, width, style)

    def boxes(self, corners: Sequence[Sequence[float]], colour: str, hatch: str = "") -> None:
        """Rectangles, each (x0, y0, x1, y1)."""
        if corners:
            outlines = [[(a, b), (c, b), (c, d), (a, d)] for a, b, c, d in corners]
            path = Path.make_compound_path_from_polys(np.array(outlines))
            self._axes.add_artist(
                PathPatch(path, facecolor=colour, edgecolor=QUIET, linewidth=0, hatch=hatch)
            )

    def dots(self, x: ArrayLike, y: ArrayLike, colour: str) -> None:
        self._axes.plot(x, y, "o", markersize=2.8, markerfacecolor="white", color=colour)

    def text(
        self,
        x: float,
        y: float,
        text: str,
        align: str = "left",
        colour: str = QUIET,
        bold: bool = False,
    ) -> None:
        weight = "bold" if bold else "normal"
        self._axes.text(
            x,
            y,
            text,
            size=6.8,
            ha=align,
            va="center",
            color=colour,
            weight=weight,
            parse_math=False,
            usetex=False,
        )

    def data_uri(self) -> str:
        svg = io.BytesIO()
        with _saving, matplotlib.rc_context(_SVG), warnings.catch_warnings():
            # The browser sets the text, with fonts of its own.
            warnings.filterwarnings("ignore", "Glyph .* missing from")
            self._figure.savefig(svg, format="svg", metadata={"Date": None})
        drawing = re.sub(rb'(?<=style=")[^"]*', _with_fonts, svg.getvalue())
        drawing = re.sub(rb'(?<=<path d=")[^"]*', _shortened, drawing)
        return "data:image/svg+xml;base64," + base64.b64encode(drawing).decode()


def _with_fonts(style: re.Match[bytes]) -> bytes:
    return re.sub(rb"font-family: [^;]*", _FONTS, style[0])


def _shortened(path: re.Match[bytes]) -> bytes:
    """Hundredths of a point are finer than any printer, and halve the file."""
    return re.sub(rb"(\.\d\d)\d+", rb"\1", path[0]).replace(b" \n", b"")
