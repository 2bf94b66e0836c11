"""Bring an output folder up to date with files and folders of recordings."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from os import PathLike
from pathlib import Path

from ..settings import Settings
from ..storage.index.catalogue import Catalogue
from ..storage.index.folder import OutputFolder
from ..storage.index.patients import PatientRule
from .batch import Batch
from .bookkeeping import on_record
from .finding import find_work
from .options import Execution, Progress
from .planning import Work
from .run_report import RunReport

_Path = str | PathLike[str]


def analyze(
    paths: _Path | Iterable[_Path],
    out: _Path,
    settings: Settings | None = None,
    *,
    manifest: _Path | None = None,
    patient_rule: PatientRule | str | None = None,
    settle_s: float = 0.0,
    execution: Execution | None = None,
    progress: Progress | None = None,
) -> RunReport:
    """Analyse the recordings that are new or stale, and leave the other results untouched.

    A recording that fails is named in the report, and the rest go on: check `report.ok`.
    `HolterError` is raised only if the run as a whole can't go on. A recording written in the last
    `settle_s` seconds is left for the next run. `manifest` is a CSV table of recordings and their
    patients; a `manifest.csv` at the top of a folder is used without being named.
    """
    folder, progress = OutputFolder(Path(out).resolve()), progress or Progress()
    report = RunReport(folder.path, f"Run of {datetime.now():%Y-%m-%d %H:%M}")
    folder.prepare()
    with folder.only_run(progress.waiting):
        folder.clear_leftovers()
        entries = Catalogue(folder).repair()
        with on_record(report):
            work = find_work(
                paths,
                entries,
                report,
                settings or Settings(),
                manifest=manifest,
                patient_rule=patient_rule,
                settle_s=settle_s,
            )
            do_work(work, report, execution or Execution(), progress)
    return report


def do_work(
    work: Sequence[Work], report: RunReport, execution: Execution, progress: Progress
) -> None:
    """Analyse these recordings in a Prefect flow, and add their outcomes to the report."""
    Batch(report, work, execution, progress).run()
