"""`holter status`."""

import json
from collections import Counter
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..core.text import printable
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
        bool,
        typer.Option(
            "--check",
            help="Exit with 1 if a run or a recording failed, the schedule is dead or overdue, a "
            "recording has waited too long, or a notification was not delivered.",
        ),
    ] = False,
    max_age: Annotated[
        float | None,
        typer.Option(
            min=0.001,
            metavar="HOURS",
            help="The longest since the last run, and that a recording may wait. Default: 26.",
            show_default=False,
        ),
    ] = None,
) -> None:
    """Show the urgent patients, what was found, and what is done, failed, stale and signed."""
    from ..storage.index.status import read_status

    status = read_status(folder, max_age_h=max_age)
    if as_json:
        print(json.dumps(_as_json(status), indent=2))
    else:
        runs.print_recordings(status.recordings, status.folder, every=every)
        _print_summary(status)
    if check and not status.ok:
        raise typer.Exit(1)


def _print_summary(status: "Status") -> None:
    from ..flows.wording import as_assignments, count, totals, urgent_patients
    from ..storage.index.entries import State
    from ..storage.index.status import mixed_patients

    for patient, own in status.own_settings.items():
        out.out(printable(f"{patient} has their own settings: {as_assignments(own)}"))
    for entry in status.recordings:
        if entry.state is State.FAILED:
            out.out(printable(entry.error), style="red")
        for caution in entry.cautions:
            if caution.kind == "damaged_log":
                out.out(printable(f"{entry.name}: {caution.text}"), style="red")
    for warning in mixed_patients(status.recordings):
        out.out(printable(warning), style="red")
    if copies := [(path, each) for each in status.recordings for path in each.copies]:
        example = f"{copies[0][0]}, of {copies[0][1].source}"
        files = count(len(copies), "file")
        out.out(printable(f"Copies, with no result of their own: {files}, such as {example}."))
    states = Counter(entry.state for entry in status.recordings)
    shown = [state for state in State if states[state] or state in (State.DONE, State.FAILED)]
    counts = ", ".join(f"{states[state]} {state}" for state in shown)
    out.out(f"{urgent_patients(status.recordings)} {counts}. {totals(status.recordings)}".strip())
    if status.last_run and status.running:
        out.out(f"The run of {status.last_run.started} is still going.")
    elif status.last_run and status.last_run.finished:
        out.out(f"The last run ended at {status.last_run.finished}.")
    for problem in status.problems:
        out.out(printable(problem), style="red")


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
                "urgent": entry.urgent,
                "concerns": [asdict(each) for each in entry.concerns],
                "cautions": [{"kind": each.kind, "text": each.text} for each in entry.cautions],
                "review": {"state": entry.review_state, "text": entry.review_text},
                "reference": entry.reference,
                "replaced": entry.replaced,
                "copies": list(map(str, entry.copies)),
            }
        )
    return {
        "ok": status.ok,
        "problem": status.problem,
        "problems": status.problems,
        "running": status.running,
        "last_run": status.last_run and status.last_run._asdict(),
        "own_settings": status.own_settings,
        "recordings": recordings,
    }
