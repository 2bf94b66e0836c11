"""`holter report`."""

from pathlib import Path
from typing import Annotated

import typer

from .console import out
from .options import ResultArgument


def command(
    result: ResultArgument,
    page: Annotated[
        Path,
        typer.Option("--out", metavar="FILE", help="FILE.pdf gives a PDF, any other a web page."),
    ],
    everything: Annotated[
        bool,
        typer.Option("--all", help="Print every alarm. By default a day is cut to 12 pages."),
    ] = False,
) -> None:
    """Write a recording's report, as a PDF or as one self-contained web page."""
    from ..review.report import write_report

    out.print(f"Wrote {write_report(result, page, everything=everything)}", soft_wrap=True)
