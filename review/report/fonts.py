"""The PDF's font: DejaVu Sans, which Matplotlib ships. It covers Latin, Greek and Cyrillic."""

from functools import cache
from pathlib import Path

import matplotlib
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

from .document import printable

REGULAR, BOLD = "DejaVuSans", "DejaVuSans-Bold"


@cache
def load_fonts() -> frozenset[int]:
    """Register both weights, and return the characters that both have."""
    folder = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
    regular, bold = (TTFont(name, str(folder / f"{name}.ttf")) for name in (REGULAR, BOLD))
    pdfmetrics.registerFont(regular)
    pdfmetrics.registerFont(bold)
    return frozenset(regular.face.charToGlyph.keys() & bold.face.charToGlyph.keys())


def settable(text: str) -> str:
    """A character that the font lacks becomes its code, so that two names can't print alike."""
    known = load_fonts()
    return "".join(e if ord(e) in known else f"[U+{ord(e):04X}]" for e in printable(text))
