"""`holter schedule`."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from ..flows.options import NIGHTLY, SETTLE_S, STAGE_TIMEOUT_S
from . import runs
from .console import out as terminal
from .options import Assignments, SettingsFile


def command(
    archive: Annotated[Path, typer.Argument(metavar="ARCHIVE", help="The folder of recordings.")],
    out: runs.OutFolder,
    cron: Annotated[
        str, typer.Option(metavar="TIMES", help="When to run: minute, hour, day, month, weekday.")
    ] = NIGHTLY,
    timezone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="Such as Europe/Madrid. Default: local.")
    ] = None,
    st_protocol: runs.StProtocol = None,
    assignments: Assignments = None,
    settings_file: SettingsFile = None,
    manifest: runs.Manifest = None,
    patient_from: runs.PatientFrom = None,
    settle: Annotated[
        float,
        typer.Option(min=0, metavar="SECONDS", help="Leave a file this fresh for the next run."),
    ] = SETTLE_S,
    port: Annotated[
        int | None,
        typer.Option(min=0, max=65535, metavar="N", help="The UI's port. Default: 4200, if free."),
    ] = None,
    history: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="A local folder for Prefect's database, if --out is a share."
        ),
    ] = None,
    workers: runs.Workers = 0,
    dask: runs.Dask = None,
    timeout: runs.Timeout = STAGE_TIMEOUT_S,
) -> None:
    """Serve the overnight run, and the reprocessing of a patient on demand."""
    from ..flows import Execution, schedule
    from ..settings import load_settings

    runs.end_on_sigterm()
    with suppress(KeyboardInterrupt):
        schedule(
            archive,
            out,
            load_settings(settings_file, runs.with_protocol(assignments, st_protocol)),
            cron=cron,
            timezone=timezone,
            manifest=manifest,
            patient_rule=patient_from,
            settle_s=settle,
            execution=Execution(workers=workers, dask=dask, stage_timeout_s=timeout),
            port=port,
            history=history,
            say=terminal.out,
        )
    terminal.out("Stopped.")
