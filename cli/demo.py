"""`holter demo`."""

import shlex
import shutil
import sys
from pathlib import Path
from typing import Annotated

import typer
from rich.table import Table

from ..core.times import clock
from . import runs
from .console import out


def command(
    folder: Annotated[
        Path, typer.Option("--out", metavar="DIR", help="Where the demo's files go.")
    ] = Path("holter-demo"),
) -> None:
    """Simulate an hour, analyse it, and show the findings beside the truth."""
    out.print("Simulating an hour of 12-lead ECG, and analysing it.")
    from ..demo import run_demo

    runs.end_on_sigterm()
    with runs.progress_bar() as progress:
        demo = run_demo(folder, progress=progress)
    table = Table("time", "truth (simulated)", "found", "", box=None, padding=(0, 2, 0, 0))
    for row in demo.comparisons:
        table.add_row(clock(row.time_s), row.truth, row.found, "ok" if row.agrees else "WRONG")
    program = "holter" if shutil.which("holter") else sys.argv[0]
    review = shlex.join([program, "review", str(demo.result.parent)])
    out.print("", table, "")
    out.print(f"Picture: {demo.picture}\nReport:  {demo.pdf} and {demo.report}", soft_wrap=True)
    out.print(f"Review:  {review}", soft_wrap=True)
