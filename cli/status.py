"""`holter status`."""

import json
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from . import runs
from .console import out
from .options import JsonFlag

if TYPE_CHECKING:
    from ..storage.index.status import Status


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of results.")],
    every: Annotated[bool, typer.Option("--all", help="List every recording.")] = False,
    as_json: JsonFlag = False,
    check: Annotated[
        bool, typer.Option("--check", help="Exit with 1 if the last run or a recording failed.")
    ] = False,
) -> None:
    """Show what is done, failed and stale, and the alarms to review."""
    from ..storage.index.status import read_status

    status = read_status(folder)
    if as_json:
        print(json.dumps(_as_json(status), indent=2))
    else:
        runs.print_table(status.recordings, status.folder, None if every else runs.MAX_ROWS)
        _print_summary(status)
    if check and not status.ok:
        raise typer.Exit(1)


def _print_summary(status: "Status") -> None:
    from ..flows.wording import as_assignments, printable, totals
    from ..storage.index.entries import State

    for patient, own in status.own_settings.items():
        out.out(printable(f"{patient} has their own settings: {as_assignments(own)}"))
    for entry in status.recordings:
        if entry.state is State.FAILED:
            out.out(printable(entry.error), style="red")
    states = Counter(entry.state for entry in status.recordings)
    shown = [state for state in State if states[state] or state in (State.DONE, State.FAILED)]
    counts = ", ".join(f"{states[state]} {state}" for state in shown)
    out.out(f"{counts}. {totals(status.recordings)}".strip())
    if status.problem:
        out.out(printable(status.problem), style="red")
    elif status.last_run and status.running:
        out.out(f"The run of {status.last_run.started} is still going.")
    elif status.last_run:
        out.out(f"The last run ended at {status.last_run.finished}.")


def _as_json(status: "Status") -> dict[str, object]:
    recordings = []
    for entry in status.recordings:
        findings = entry.findings._asdict() if entry.findings else None
        if findings and findings["st_skipped"]:
            findings |= {"alarms_standing": None, "alarms_explained": None}
        recordings.append(
            {
                "name": entry.name,
                "patient": entry.patient,
                "state": entry.state,
                "error": entry.error,
                "source": entry.source and str(entry.source),
                "result": str(entry.result) if entry.result_signature else None,
                "findings": findings,
            }
        )
    return {
        "ok": status.ok,
        "problem": status.problem,
        "running": status.running,
        "last_run": status.last_run and status.last_run._asdict(),
        "own_settings": status.own_settings,
        "recordings": recordings,
    }
