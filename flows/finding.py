"""Find the recordings in files and folders, and the work that they need."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

from ..core.errors import HolterError
from ..settings import Settings
from ..storage import readers
from ..storage.index.assigning import Assignment
from ..storage.index.catalogue import Catalogue
from ..storage.index.entries import Entry, State, entry_of_result
from ..storage.index.fingerprints import reachable
from ..storage.index.folder import OutputFolder
from ..storage.index.patient_settings import as_text, read_own_settings
from ..storage.index.patients import MANIFEST_NAME, PatientRule, listed_patient
from ..storage.index.reviewed import as_reviewed
from ..storage.readers.finding import main_file
from ..tasks.requests import Outcome
from .planning import Planner, Work
from .run_report import RunReport
from .wording import count, totals, urgent_patients

_Path = str | PathLike[str]
_COPIES_NAMED = 5


def find_work(
    paths: Sequence[Path],
    entries: Sequence[Entry],
    report: RunReport,
    settings: Settings,
    *,
    manifest: _Path | None = None,
    patient_rule: PatientRule | str | None = None,
    settle_s: float = 0.0,
) -> list[Work]:
    """The recordings that need work. The others go straight into the report."""
    folder = OutputFolder(report.folder)
    catalogue = Catalogue(folder)
    sources, archives = _find(paths, folder, report)
    planner = Planner(
        folder,
        archives,
        as_text(settings),
        read_own_settings(folder),
        _listed_patients(sources, manifest, archives, report),
        PatientRule(patient_rule) if patient_rule else None,
        settle_s,
    )
    copies = catalogue.copies()
    found = Assignment(
        sources, entries, folder, settings=settings.read, listed=planner.listed, copies=copies
    )
    decisions = [
        planner.decide(file, found.entries[result], found.refusals.get(result, ""))
        for result, file in found.files.items()
    ]
    without_work = [each for each in decisions if isinstance(each, Entry)]
    catalogue.put(set(without_work).difference(entries))
    report.outcomes += map(Outcome, as_reviewed(without_work, catalogue, keep=True))
    if (present := [each for each in found.copies.values() if reachable(each.path)]) != copies:
        catalogue.keep_copies(present)
    report.notes += [*found.notes, *_copy_notes(found, sources), *_move_notes(found, planner)]
    not_found = [each for each in entries if each.result not in found.files]
    _account_for(
        not_found, {*sources, *(file.path for file in found.files.values())}, planner, report
    )
    met = [each.entry if isinstance(each, Work) else each for each in decisions]
    if own := planner.own_settings.keys() & {each.patient for each in met}:
        report.notes.append(f"{count(len(own), 'patient')} kept their own settings.")
    # Recordings that nobody has seen yet go first: after an upgrade, thousands may be stale.
    work = [each for each in decisions if isinstance(each, Work)]
    return sorted(work, key=lambda each: each.entry.findings is not None)


def given_paths(paths: _Path | Iterable[_Path]) -> list[Path]:
    """One or several files and folders, as absolute paths."""
    return [_absolute(path) for path in ([paths] if isinstance(paths, str | PathLike) else paths)]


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
    return (
        [folder.private, folder.summaries] if archive.is_relative_to(folder.path) else [folder.path]
    )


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


def _account_for(
    not_found: Sequence[Entry], sources: set[Path], planner: Planner, report: RunReport
) -> None:
    """Results outlive their recordings; a failure ends when its file leaves the archive."""
    catalogue = Catalogue(planner.folder)
    kept, ended = [], []
    for entry in not_found:
        replaced = entry.source in sources
        if not replaced and not any(map(Path(entry.source or "").is_relative_to, planner.archives)):
            continue
        left = entry if entry.state is State.DONE else entry_of_result(entry.result, verify=True)
        if left.state is not State.DONE:
            ended.append(entry)
            continue
        if replaced and not entry.replaced:
            report.notes.append(
                f"{entry.source} now holds another recording. The earlier one, of patient "
                f"{entry.patient}, keeps {entry.result} and its review."
            )
        kept.append(replace(left, replaced=replaced or entry.replaced))
    catalogue.forget(ended)
    catalogue.put(set(kept).difference(not_found))
    if kept:
        # The run's own table leaves them out, though a card is often overwritten before its review.
        kept = as_reviewed(kept, catalogue, keep=True)
        gone = f"No longer in the archive: {count(len(kept), 'recording')}. Results stay."
        report.notes.append(" ".join(filter(None, [gone, urgent_patients(kept), totals(kept)])))


def _copy_notes(found: Assignment, sources: Sequence[Path]) -> list[str]:
    copies = [found.copies[source] for source in sources if source in found.copies]
    notes = [
        f"{each.path} is a copy of {found.files[each.result].path}. They have one result."
        for each in copies[:_COPIES_NAMED]
    ]
    if more := len(copies) - len(notes):
        notes.append(f"And {more} more of those: `holter status --json` lists the copies.")
    return notes


def _move_notes(found: Assignment, planner: Planner) -> list[str]:
    """A file that is moved to another patient's folder may have been misfiled before."""
    moved = [
        (file.path, entry.patient)
        for result, file in found.files.items()
        if (entry := found.entries[result]).findings
        and entry.source
        and entry.source.parent != file.path.parent
        and not planner.patient_rule
        and file.path not in planner.listed
        and entry.patient == planner.patient_by_rule(entry.source)
        and entry.patient != planner.patient_by_rule(file.path)
    ]
    return [
        f"{count(len(moved), 'recording')} moved to another folder and kept the same patient, such "
        f"as {path} of {patient}. `--patient-from folder` files them by their new folders."
        for path, patient in moved[:1]
    ]
