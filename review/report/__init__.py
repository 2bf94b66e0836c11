"""One recording's report, as a PDF or as a self-contained web page.

`content` describes it as a `document.Document`. `pdf` and `web` only set that description.
"""

from .writing import render_pdf as render_pdf
from .writing import render_report as render_report
from .writing import write_report as write_report
