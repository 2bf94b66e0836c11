"""One recording's report, as a PDF or as a self-contained web page.

`content` describes it as a `document.Document`. `pdf` and `web` only set that description.
"""

from .writing import render_pdf, render_report, write_report

__all__ = ["render_pdf", "render_report", "write_report"]
