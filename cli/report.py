"""`holter report`."""

from pathlib import Path
from typing import Annotated

import typer

from .console import out
from .options import ResultArgument


def command(
    result: ResultArgument,
    page: Annotated[Path, typer.Option("--out", metavar="FILE.html", help="The page to write.")],
) -> None:
    """Write a recording's report: one self-contained page that prints on A4."""
    from ..review.report import write_report

    out.print(f"Wrote {write_report(result, page)}", soft_wrap=True)
