"""What the commands that run flows share: their options, the progress bar and the closing table."""

import signal
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..core.text import printable
from ..storage.index.patients import PatientRule
from .console import aligned, err, out, print_error

if TYPE_CHECKING:
    from ..flows import Progress, RunReport
    from ..storage.index.entries import Entry

MAX_ROWS = 100
MAX_DESCRIBED = 20
_FIGURES = range(3, 9)  # the table's columns that are set flush right

OutFolder = Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder of results.")]
StProtocol = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="What counts as an ST episode: clinical (the default), edb, ltst-a, ltst-b or ltst-c.",
    ),
]
Manifest = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE.csv",
        help="A table of each recording's patient. Default: manifest.csv, if the folder has one.",
    ),
]
PatientFrom = Annotated[
    PatientRule | None,
    typer.Option(
        metavar="folder|name",
        help="Name the patient after the recording's folder or its file name, where neither a "
        "manifest nor the file gives one. Default for a new recording: folder.",
    ),
]
Workers = Annotated[
    int, typer.Option(min=0, metavar="N", help="Recordings at a time. 0 takes one for each core.")
]
Dask = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on the cluster of this Dask scheduler.")
]
Timeout = Annotated[
    float, typer.Option(min=1, metavar="SECONDS", help="The longest that one stage may take.")
]


def with_protocol(assignments: list[str] | None, protocol: str | None) -> list[str]:
    return [*(assignments or ()), *([f"st.protocol={protocol}"] if protocol else ())]


def end_on_sigterm() -> None:
    """Treat SIGTERM as Ctrl-C, so that both tidy up."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)


@contextmanager
def progress_bar() -> Iterator["Progress"]:
    from rich import progress as rich

    from ..flows import Progress

    columns = (rich.BarColumn(), rich.MofNCompleteColumn(), rich.TimeElapsedColumn())
    bar = rich.Progress(
        rich.SpinnerColumn(), "{task.description}", *columns, console=err, transient=True
    )
    task = bar.add_task("", total=None)

    first_time = threading.Lock()

    class Bar(Progress):
        def compiling(self) -> None:
            if first_time.acquire(blocking=False):
                out.print("Compiling the inner loops. Only the first run needs this.", style="dim")

        def compiling_step(self, step: int, n_steps: int) -> None:
            bar.update(task, description=f"compiling {step}/{n_steps}" if step < n_steps else "")
            if not err.is_terminal:
                out.print(f"Compiling: step {step} of {n_steps}.", style="dim")

        def waiting(self) -> None:
            err.print("Another run is at work on this folder. Waiting for it to end.")

        def planned(self, n_recordings: int) -> None:
            bar.update(task, total=n_recordings)

        def finished(self, outcome: object) -> None:
            bar.advance(task)

    try:
        with bar if err.is_terminal else nullcontext():
            yield Bar()
    except KeyboardInterrupt:
        err.print("Stopped. What was finished is kept, and the next run does the rest.")
        raise


def print_recordings(entries: Sequence["Entry"], folder: Path, *, every: bool = False) -> None:
    """The urgent patients and what was found, and then a row for each recording."""
    from ..flows.wording import details, heading, leading

    described, more = leading(entries, None if every else MAX_DESCRIBED)
    for entry in described:
        out.out(heading(entry, folder), style="bold red" if entry.urgent else "bold")
        out.out("\n".join(f"  {line}" for line in details(entry)))
    if more:
        out.out(f"And {more} more with findings or cautions: `holter status --all`.")
    if described:
        out.line()
    _print_table(entries, folder, None if every else MAX_ROWS)


def _print_table(entries: Sequence["Entry"], folder: Path, max_rows: int | None) -> None:
    from ..flows.wording import COLUMNS, cells, in_review_order

    rows = [cells(entry, folder) for entry in in_review_order(entries)[:max_rows]]
    if not rows:
        return
    lines = aligned([COLUMNS, *rows], _FIGURES)
    out.print(lines[0], style="bold", soft_wrap=True)
    out.out("\n".join(lines[1:]))
    if more := len(entries) - len(rows):
        out.print(f"And {more} more, none more pressing than these: `holter status --all`.")


def close_with(report: "RunReport") -> None:
    """Print the notes, the problems and the headline, and exit with 1 unless all is well."""
    for note in report.messages():
        out.print(printable(note), soft_wrap=True)
    for problem in report.problems:
        print_error(printable(problem))
    if report.outcomes:
        out.print(report.headline, soft_wrap=True)
    if not report.ok:
        raise typer.Exit(1)
