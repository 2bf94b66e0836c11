"""What a report is made of, whatever it is printed as. All text is plain, and all sizes in mm."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from .drawing import INK, Drawing

PAGE_MM = (210.0, 297.0)
WIDTH_MM = 185.0
"""Between the margins: a calibration pulse and 7 s of ECG."""
URGENT = "#b3141c"
WARNING = "#8a4b00"
GOOD = "#1a7043"

# Control characters, bytes of a file's name that are no text, and what turns a line around.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\u202a-\u202e\u2066-\u2069]")


class Span(NamedTuple):
    text: str
    colour: str = INK
    bold: bool = False


Text = str | Span | tuple[str | Span, ...]
"""One line or paragraph. The parts of a tuple are set with a space between them."""


@dataclass(frozen=True)
class Heading:
    text: str
    new_page: bool = False


@dataclass(frozen=True)
class Paragraph:
    text: Text


@dataclass(frozen=True)
class Box:
    """Lines that must not be missed."""

    title: str
    lines: Sequence[Text]
    tone: Literal["urgent", "warning", "plain"] = "plain"


class Panel(NamedTuple):
    title: str
    rows: Sequence[tuple[str, Text]]
    """A name and its value. A row with no name is a sentence across the panel."""


@dataclass(frozen=True)
class Panels:
    left: Sequence[Panel]
    right: Sequence[Panel]


class Row(NamedTuple):
    cells: Sequence[Text]
    notes: Sequence[Text] = ()
    """Lines under the cells."""


@dataclass(frozen=True)
class Table:
    columns: Sequence[tuple[str, float]]
    """Each one's title and share of the width."""
    rows: Sequence[Row]
    numbers: bool = False
    """All columns but the first are set to the right."""


@dataclass(frozen=True)
class Figure:
    caption: Text
    drawings: Sequence[Drawing]
    """One under the other."""
    notes: Sequence[Text] = ()


Block = Heading | Paragraph | Box | Panels | Table | Figure


@dataclass(frozen=True)
class Document:
    title: str
    subject: str
    """Whose recording it is. Like `state` and `footer`, it is on every page."""
    state: Span
    footer: str
    front: Sequence[Block]
    body: Sequence[Block]


def spans(text: Text) -> list[Span]:
    parts = [text] if isinstance(text, str | Span) else text
    styled = [Span(each) if isinstance(each, str) else each for each in parts]
    return [each._replace(text=printable(each.text)) for each in styled if each.text]


def printable(text: str) -> str:
    return _UNPRINTABLE.sub("\ufffd", " ".join(text.split()))
