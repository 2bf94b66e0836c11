"""Find the recordings in files and folders, and the work that they need."""

import os
from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path

from ..core.errors import HolterError
from ..settings import Settings
from ..storage import readers
from ..storage.index.catalogue import Catalogue
from ..storage.index.entries import Entry, State
from ..storage.index.folder import OutputFolder
from ..storage.index.patient_settings import as_text, read_own_settings
from ..storage.index.patients import MANIFEST_NAME, PatientRule, listed_patient
from ..storage.readers.finding import main_file
from ..tasks.requests import Outcome
from .planning import Planner, Work, assign_results
from .run_report import RunReport
from .wording import count

_Path = str | PathLike[str]


def find_work(
    paths: _Path | Iterable[_Path],
    entries: Sequence[Entry],
    report: RunReport,
    settings: Settings,
    *,
    manifest: _Path | None = None,
    patient_rule: PatientRule | str | None = None,
    settle_s: float = 0.0,
) -> list[Work]:
    """The recordings that need work. The others go straight into the report."""
    given = [_absolute(path) for path in ([paths] if isinstance(paths, str | PathLike) else paths)]
    folder = OutputFolder(report.folder)
    catalogue = Catalogue(folder)
    sources, archives = _find(given, folder, report)
    planner = Planner(
        folder,
        archives,
        as_text(settings),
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
    return [each for each in decisions if isinstance(each, Work)]


def _absolute(path: _Path) -> Path:
    """One spelling for each folder. A file that is a link keeps its own name and neighbours."""
    path = Path(path)
    return path.resolve() if os.path.isdir(path) else path.parent.resolve() / path.name  # noqa: PTH112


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
