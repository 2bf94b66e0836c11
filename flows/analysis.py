"""Bring an output folder up to date with files and folders of recordings."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime
from os import PathLike
from pathlib import Path

from ..core.errors import HolterError
from ..settings import Settings
from ..storage import readers
from ..storage.index.catalogue import Catalogue, LastRun
from ..storage.index.entries import Entry, State
from ..storage.index.folder import OutputFolder
from ..storage.index.patient_settings import as_text, read_own_settings
from ..storage.index.patients import MANIFEST_NAME, PatientRule, listed_patient
from ..storage.readers.finding import main_file
from ..storage.result.publishing import publish_text
from ..tasks.orders import Outcome
from .batch import Batch
from .options import Execution, Progress
from .planning import Planner, Work, assign_results
from .run_report import RunReport
from .wording import count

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
    given = [_absolute(path) for path in ([paths] if isinstance(paths, str | PathLike) else paths)]
    folder, progress = OutputFolder(Path(out).resolve()), progress or Progress()
    report = RunReport(folder.path, f"Run of {datetime.now():%Y-%m-%d %H:%M}")
    folder.prepare()
    with folder.only_run(progress.waiting):
        folder.clear_leftovers()
        catalogue = Catalogue(folder)
        entries = catalogue.repair()
        with _on_record(report, folder):
            sources, archives = _find(given, folder, report)
            planner = Planner(
                folder,
                archives,
                as_text(settings or Settings()),
                read_own_settings(folder),
                _listed_patients(sources, manifest, archives, report),
                PatientRule(patient_rule) if patient_rule else None,
                settle_s,
            )
            assigned = assign_results(sources, entries, folder)
            decisions = [planner.decide(source, assigned[source]) for source in sources]
            at_rest = [each for each in decisions if isinstance(each, Entry)]
            catalogue.put(set(at_rest).difference(entries))
            report.outcomes += map(Outcome, at_rest)
            met = {entry.result for entry in assigned.values()}
            _account_for([each for each in entries if each.result not in met], planner, report)
            if own := planner.own_settings.keys() & {each.patient for each in assigned.values()}:
                report.notes.append(f"{count(len(own), 'patient')} kept their own settings.")
            work = [each for each in decisions if isinstance(each, Work)]
            Batch(report, work, execution or Execution(), progress).run()
    return report


def _absolute(path: _Path) -> Path:
    """One spelling for each folder. A file that is a link keeps its own name and neighbours."""
    path = Path(path)
    return path.resolve() if os.path.isdir(path) else path.parent.resolve() / path.name  # noqa: PTH112


@contextmanager
def _on_record(report: RunReport, folder: OutputFolder) -> Iterator[None]:
    """However the run ends, the catalogue and the summary file say so."""
    catalogue, started = Catalogue(folder), _now()

    def write() -> None:
        catalogue.note_run(LastRun(started, _now(), " ".join(report.errors)))
        with folder.writing():
            publish_text(report.markdown(), folder.summary)

    catalogue.note_run(LastRun(started))
    with folder.writing():
        publish_text(f"# {report.title}\n\nStill going, or was stopped.\n", folder.summary)
    try:
        yield
    except BaseException as error:
        known = isinstance(error, HolterError)
        cause = f" by {type(error).__name__}" if isinstance(error, Exception) else ""
        report.errors.append(str(error) if known else f"It was stopped{cause} before its end.")
        with suppress(HolterError):
            write()
        raise
    write()


def _now() -> str:
    return datetime.now().astimezone().isoformat(timespec="seconds")


def _find(
    given: Sequence[Path], folder: OutputFolder, report: RunReport
) -> tuple[list[Path], list[Path]]:
    """The recordings, and those of the given folders that hold any."""
    sources: dict[Path, None] = {}
    archives, passed_over = [], 0
    for path in given:
        try:
            if not main_file(path).exists():
                raise HolterError(f"{path}: no such file or folder. Is the archive mounted?")
            found = readers.find_recordings([path], leave_out=_ours(path, folder))
        except (HolterError, OSError) as error:
            known = isinstance(error, HolterError)
            report.errors.append(str(error) if known else f"{path}: can't be read ({error}).")
            continue
        sources |= dict.fromkeys(found.recordings)
        passed_over += found.passed_over
        report.errors += found.problems
        if not found.recordings and not found.problems:
            report.errors.append(f"{path}: holds no recording. Is the archive mounted?")
        elif path.is_dir():
            archives.append(path)
    if passed_over:
        report.notes.append(f"Passed over {count(passed_over, 'file')} of no known recording.")
    return list(sources), archives


def _ours(archive: Path, folder: OutputFolder) -> list[Path]:
    """What to pass over where the output folder lies in the archive, or is the archive."""
    return [folder.private if archive.is_relative_to(folder.path) else folder.path]


def _listed_patients(
    sources: Sequence[Path], named: _Path | None, archives: Sequence[Path], report: RunReport
) -> dict[Path, str]:
    """A manifest that is named speaks for every recording; a folder's own, for those in it."""
    manifests = {each / MANIFEST_NAME: each for each in archives}
    listed: dict[Path, str] = {}
    for path in [Path(named)] if named else filter(Path.is_file, manifests):
        from ..storage.readers.tables.manifest import read_manifest

        rows = read_manifest(path)
        covered = [each for each in sources if named or each.is_relative_to(manifests[path])]
        patients = {each: patient for each in covered if (patient := listed_patient(each, rows))}
        if lacking := [each for each in covered if each not in patients]:
            report.notes.append(
                f"{path} does not list {count(len(lacking), 'recording')}, such as {lacking[0]}."
            )
        listed |= patients
    return listed


def _account_for(unmet: Sequence[Entry], planner: Planner, report: RunReport) -> None:
    """Results outlive their recordings; a failure ends when its file leaves the archive."""
    gone = [
        entry
        for entry in unmet
        if entry.source and any(map(entry.source.is_relative_to, planner.archives))
    ]
    Catalogue(planner.folder).forget(entry for entry in gone if entry.state is not State.DONE)
    if kept := sum(entry.findings is not None for entry in gone):
        report.notes.append(f"No longer in the archive: {count(kept, 'recording')}. Results stay.")
