"""A drawing on a page of the PDF."""

from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable

from .drawing import LABEL_MM, Drawing, Label, Line, Patch
from .fonts import BOLD, REGULAR, settable


class Drawn(Flowable):
    """`blank` takes up the drawing's room and draws nothing, which is enough to count pages."""

    def __init__(self, drawing: Drawing, *, blank: bool) -> None:
        super().__init__()
        self.width, self.height = drawing.width_mm * mm, drawing.height_mm * mm
        self.spaceBefore = 0.6 * mm
        self._shapes = [] if blank else drawing.shapes

    def draw(self) -> None:
        canvas = self.canv
        canvas.transform(mm, 0, 0, -mm, 0, self.height)
        canvas.setLineJoin(1)
        for shape in self._shapes:
            match shape:
                case Line():
                    _stroke(canvas, shape)
                case Patch(x, y, width, height, colour):
                    canvas.setFillColor(colour)
                    canvas.rect(x, y, width, height, stroke=0, fill=1)
                case Label():
                    _write(canvas, shape)


def _stroke(canvas: Canvas, line: Line) -> None:
    if path := line.path("{} {} m", "{} {} l"):
        canvas.setStrokeColor(line.colour)
        canvas.setLineWidth(line.width_mm)
        canvas.setDash([0.6] if line.dashed else [])
        canvas.addLiteral(f"{path} S")  # a path object formats its numbers ten times slower


def _write(canvas: Canvas, label: Label) -> None:
    text, font = settable(label.text), BOLD if label.bold else REGULAR
    share = {"start": 0, "middle": 0.5, "end": 1}[label.anchor]
    x_mm = label.x_mm - share * canvas.stringWidth(text, font, LABEL_MM)
    words = canvas.beginText()
    words.setFont(font, LABEL_MM)
    words.setFillColor(label.colour)
    words.setTextTransform(1, 0, 0, -1, x_mm, label.y_mm)
    words.textOut(text)
    canvas.drawText(words)
