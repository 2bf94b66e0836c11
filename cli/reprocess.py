"""`holter reprocess`."""

from typing import Annotated

import typer

from ..flows.options import STAGE_TIMEOUT_S
from . import runs
from .options import Assignments, SettingsFile


def command(
    patient: Annotated[
        str, typer.Argument(metavar="PATIENT", help="As `holter status` names them.")
    ],
    out: runs.OutFolder,
    st_protocol: runs.StProtocol = None,
    assignments: Assignments = None,
    settings_file: SettingsFile = None,
    from_stage: Annotated[
        str | None,
        typer.Option("--from", metavar="STAGE", help="Redo this stage, even if it is up to date."),
    ] = None,
    reset: Annotated[
        bool, typer.Option("--reset", help="Drop the patient's own settings first.")
    ] = False,
    workers: runs.Workers = 0,
    dask: runs.Dask = None,
    timeout: runs.Timeout = STAGE_TIMEOUT_S,
) -> None:
    """Give a patient settings of their own, and redo the stages that this touches."""
    from ..flows import Execution, reprocess

    runs.end_on_sigterm()
    with runs.progress_bar() as progress:
        report = reprocess(
            patient,
            out,
            runs.with_protocol(assignments, st_protocol),
            settings_file=settings_file,
            from_stage=from_stage,
            reset=reset,
            execution=Execution(workers=workers, dask=dask, stage_timeout_s=timeout),
            progress=progress,
        )
    runs.print_recordings(report.entries, report.folder)
    runs.close_with(report)
