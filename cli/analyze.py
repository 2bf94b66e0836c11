"""`holter analyze`."""

from pathlib import Path
from typing import Annotated

import typer

from ..flows.options import STAGE_TIMEOUT_S
from . import runs
from .options import Assignments, SettingsFile


def command(
    paths: Annotated[
        list[Path],
        typer.Argument(metavar="PATH...", help="Recordings and folders of them.", readable=False),
    ],
    out: runs.OutFolder,
    st_protocol: runs.StProtocol = None,
    assignments: Assignments = None,
    settings_file: SettingsFile = None,
    manifest: runs.Manifest = None,
    patient_from: runs.PatientFrom = None,
    workers: runs.Workers = 0,
    dask: runs.Dask = None,
    timeout: runs.Timeout = STAGE_TIMEOUT_S,
) -> None:
    """Analyse recordings, and skip those that are up to date.

    To be told of urgent findings and failures, put Apprise URLs in HOLTER_NOTIFY.
    """
    from ..flows import Execution, analyze
    from ..settings import load_settings

    settings = load_settings(settings_file, runs.with_protocol(assignments, st_protocol))
    runs.end_on_sigterm()
    with runs.progress_bar() as progress:
        report = analyze(
            paths,
            out,
            settings,
            manifest=manifest,
            patient_rule=patient_from,
            execution=Execution(workers=workers, dask=dask, stage_timeout_s=timeout),
            progress=progress,
        )
    runs.print_recordings(report.entries, report.folder)
    runs.close_with(report)
