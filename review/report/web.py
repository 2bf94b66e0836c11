"""A document as one web page, with no script and no outside reference."""

from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from .document import Document, printable, spans
from .drawing import INK, LABEL_MM

DOCTYPE = "<!doctype html>"

_templates = Environment(
    loader=FileSystemLoader(Path(__file__).parents[1] / "templates"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_templates.filters.update(
    spans=spans,
    printable=printable,
    kind=lambda each: type(each).__name__,
    css_string=lambda text: "".join(f"\\{ord(each):06x}" for each in printable(text)),
)


def as_html(document: Document) -> str:
    page = _templates.get_template("report.html")
    return DOCTYPE + page.render(document=document, ink=INK, label_mm=LABEL_MM)
