"""A document as an A4 PDF with real text, set by ReportLab."""

import io
import threading
from collections.abc import Iterator, Sequence
from html import escape
from itertools import zip_longest
from typing import Any

from reportlab import platypus
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable

from .document import (
    PAGE_MM,
    URGENT,
    WARNING,
    WIDTH_MM,
    Block,
    Box,
    Document,
    Figure,
    Heading,
    Panel,
    Panels,
    Paragraph,
    Span,
    Table,
    Text,
    spans,
)
from .drawing import INK, QUIET, RULE
from .fonts import BOLD, REGULAR, load_fonts, settable
from .pdf_drawing import Drawn

WIDTH = WIDTH_MM * mm
LEFT = (PAGE_MM[0] - WIDTH_MM) / 2 * mm
MARGIN = 14 * mm
HEIGHT = PAGE_MM[1] * mm - 2 * MARGIN
GUTTER = 6 * mm
LEAST_SCALE = 0.78
"""A crowded first page shrinks this far to stay one page. Beyond that it runs on."""
MARGIN_PT = 6.5


def _style(size: float, **more: Any) -> ParagraphStyle:
    return ParagraphStyle("", fontName=REGULAR, fontSize=size, leading=1.28 * size, **more)


_BODY, _SMALL, _NUMBER = _style(7.8), _style(6.8), _style(6.8, alignment=2)
_ALONE = _style(7.8, spaceBefore=mm, spaceAfter=mm)
_TITLE, _STATE, _SUBHEADING = _style(15), _style(7.8, alignment=2), _style(8.4)
_HEADING = _style(10.5, spaceBefore=3.5 * mm, spaceAfter=1.4 * mm)
_CAPTION = _style(7.8, spaceBefore=2.2 * mm)
_TONES = {
    "urgent": (URGENT, URGENT, 1.6, "#fdf0f0"),
    "warning": (WARNING, WARNING, 0.6, "#fff8e8"),
    "plain": (INK, RULE, 0.6, "#ffffff"),
}
_setting = threading.Lock()  # ReportLab's fonts are shared by all documents


def as_pdf(document: Document) -> bytes:
    return _build(document, count_pages(document))[0]


def count_pages(document: Document) -> int:
    return _build(document, None)[1]


def _build(document: Document, pages: int | None) -> tuple[bytes, int]:
    """With no count of pages to print, only lay it out."""
    file = io.BytesIO()
    frame = platypus.Frame(LEFT, MARGIN, WIDTH, HEIGHT, 0, 0, 0, 0)
    page = platypus.PageTemplate(
        frames=[frame], onPage=lambda canvas, _: _margins(canvas, document, pages)
    )
    template = platypus.BaseDocTemplate(
        file,
        pagesize=(PAGE_MM[0] * mm, PAGE_MM[1] * mm),
        pageTemplates=[page],
        title=" ".join(each.text for each in spans((f"{document.title}:", document.subject))),
        author="",
        subject="",
        creator="holter",
        lang="en",
        initialFontName=REGULAR,
        printScaling="None",
    )
    with _setting:
        load_fonts()
        template.build([*_front(document), *_flow(document.body, blank=pages is None)])
    return file.getvalue(), template.page


def _margins(canvas: Canvas, document: Document, pages: int | None) -> None:
    number, top, bottom = canvas.getPageNumber(), MARGIN + HEIGHT + 4 * mm, MARGIN - 6 * mm
    canvas.saveState()
    canvas.setFont(REGULAR, MARGIN_PT)
    canvas.setFillColor(QUIET)
    canvas.drawString(LEFT, bottom, document.footer)
    canvas.drawRightString(LEFT + WIDTH, bottom, f"Page {number} of {pages}")
    if number > 1:
        canvas.drawString(LEFT, top, _fitted(canvas, document.subject))
        canvas.setFillColor(document.state.colour)
        canvas.drawRightString(LEFT + WIDTH, top, _fitted(canvas, document.state.text))
    canvas.restoreState()


def _fitted(canvas: Canvas, text: str) -> str:
    """Cut to half a line. The first page has it whole."""
    text = settable(text)[:200]
    while canvas.stringWidth(text, REGULAR, MARGIN_PT) > (WIDTH - GUTTER) / 2:
        text = text[:-2] + "…"
    return text


def _front(document: Document) -> list[Flowable]:
    title = [_text(Span(document.title, bold=True), _TITLE), _text(document.state, _STATE)]
    head = _grid([title], [0.3 * WIDTH, 0.7 * WIDTH], [("VALIGN", (0, 0), (-1, -1), "BOTTOM")])
    flow = [head, *_flow(document.front)]
    height = sum(each.wrap(WIDTH, HEIGHT)[1] + each.getSpaceBefore() for each in flow)
    if HEIGHT < height < HEIGHT / LEAST_SCALE:
        return [platypus.KeepInFrame(WIDTH, HEIGHT, flow, mode="shrink", hAlign="CENTER")]
    return flow


def _flow(blocks: Sequence[Block], *, blank: bool = False) -> Iterator[Flowable]:
    for block, following in zip_longest(blocks, blocks[1:]):
        match block:
            case Heading(text, new_page):
                room = 30 * mm + (_height(following) if isinstance(following, Figure) else 0)
                yield platypus.PageBreak() if new_page else platypus.CondPageBreak(room)
                yield _text(Span(text, bold=True), _HEADING)
            case Paragraph(text):
                yield _text(text, _ALONE)
            case Box():
                yield _box(block)
            case Panels(left, right):
                yield _panels(left, right)
            case Table():
                yield _table(block)
            case Figure(caption, drawings, notes):
                words = [_text(caption, _CAPTION), *(_text(each, _SMALL) for each in notes)]
                drawn = [Drawn(each, blank=blank) for each in drawings]
                yield platypus.KeepTogether([*words, *drawn])


def _height(figure: Figure) -> float:
    return min(sum(each.height_mm for each in figure.drawings) * mm, 0.8 * HEIGHT)


def _text(text: Text, style: ParagraphStyle = _BODY) -> Flowable:
    marked = [
        f'<font name="{BOLD if each.bold else REGULAR}" color="{each.colour}">'
        f"{escape(settable(each.text), quote=False)}</font>"
        for each in spans(text)
    ]
    return platypus.Paragraph(" ".join(marked), style)


def _grid(
    cells: Sequence[list[Any]],
    widths: Sequence[float],
    style: Sequence[Any],
    padding: tuple[float, float] = (0, 0),
    **options: Any,
) -> Flowable:
    sides = {"LEFT": padding[0], "RIGHT": padding[0], "TOP": padding[1], "BOTTOM": padding[1]}
    plain: list[Any] = [(f"{side}PADDING", (0, 0), (-1, -1), each) for side, each in sides.items()]
    plain += [("VALIGN", (0, 0), (-1, -1), "TOP"), ("FONT", (0, 0), (-1, -1), REGULAR, 6.8, 8.7)]
    return platypus.Table(cells, widths, style=[*plain, *style], hAlign="LEFT", **options)


def _box(box: Box) -> Flowable:
    colour, edge, edge_pt, ground = _TONES[box.tone]
    lines = [_text(Span(box.title, colour, bold=True), _SUBHEADING), *map(_text, box.lines)]
    style = [("BOX", (0, 0), (-1, -1), edge_pt, edge), ("BACKGROUND", (0, 0), (-1, -1), ground)]
    return _grid([[lines]], [WIDTH], style, (2.2 * mm, 1.4 * mm), spaceBefore=2 * mm, splitInRow=1)


def _panels(left: Sequence[Panel], right: Sequence[Panel]) -> Flowable:
    width = (WIDTH - GUTTER) / 2
    cells = [[_panel(each, width) for each in side] for side in (left, [], right)]
    return _grid([cells], [width, GUTTER, width], [], splitInRow=1)


def _panel(panel: Panel, width: float) -> Flowable:
    cells: list[list[Any]] = [[_text(Span(panel.title, bold=True), _SUBHEADING), ""]]
    style: list[Any] = [
        ("SPAN", (0, 0), (1, 0)),
        ("LINEBELOW", (0, 0), (1, 0), 0.5, QUIET),
        ("TOPPADDING", (0, 0), (1, 0), 2 * mm),
        ("TOPPADDING", (0, 1), (1, 1), 0.5 * mm),
    ]
    for name, value in panel.rows:
        if not name:
            style.append(("SPAN", (0, len(cells)), (1, len(cells))))
        cells.append([_text(Span(name, QUIET)), _text(value)] if name else [_text(value), ""])
    return _grid(cells, [0.34 * width, 0.66 * width], style, (0, 0.2 * mm), splitInRow=1)


def _table(table: Table) -> Flowable:
    whole = sum(share for _, share in table.columns)
    looks = [_SMALL, *[_NUMBER if table.numbers else _SMALL] * (len(table.columns) - 1)]
    titles = zip(table.columns, looks, strict=True)
    cells: list[list[Any]] = [[_text(Span(title, QUIET), look) for (title, _), look in titles]]
    style: list[Any] = [
        ("LINEBELOW", (0, 0), (-1, 0), 0.5, QUIET),
        ("VALIGN", (0, 0), (-1, 0), "BOTTOM"),
        ("ALIGN", (1, 0), (-1, -1), "RIGHT"),
        ("TEXTCOLOR", (0, 0), (-1, -1), INK),
    ]
    for row in table.rows:
        cells.append(
            [
                # A plain number needs no wrapping, and ten days have thousands.
                cell if look is _NUMBER and isinstance(cell, str) else _text(cell, look)
                for cell, look in zip(row.cells, looks, strict=True)
            ]
        )
        if row.notes:
            style.append(("NOSPLIT", (0, len(cells) - 1), (-1, len(cells))))
        for note in row.notes:
            line = (0, len(cells)), (-1, len(cells))
            style += [("SPAN", *line), ("LEFTPADDING", *line, 4 * mm)]
            cells.append([_text(note, _SMALL), *[""] * (len(looks) - 1)])
        style.append(("LINEBELOW", (0, len(cells) - 1), (-1, len(cells) - 1), 0.3, RULE))
    widths = [WIDTH * share / whole for _, share in table.columns]
    return _grid(cells, widths, style, (0.7 * mm, 0.35 * mm), repeatRows=1)
