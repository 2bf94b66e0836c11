"""Redo one patient's recordings, from the first stage that a change touches."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from difflib import get_close_matches
from os import PathLike
from pathlib import Path

from ..core.errors import HolterError, SettingsError
from ..core.text import printable
from ..settings.loading import Changes, merge, parse_assignments, read_toml
from ..storage.index.catalogue import Catalogue
from ..storage.index.entries import Entry, State
from ..storage.index.fingerprints import reachable
from ..storage.index.folder import OutputFolder
from ..storage.index.identity import Match, RecordingFile, has_identity
from ..storage.index.patient_settings import change_own_settings, read_own_settings, settings_for
from ..storage.index.reviewed import as_reviewed
from ..storage.index.status import StaleCheck
from ..storage.result.stages import STAGES, recipe
from ..tasks.requests import Outcome, RecordingRequest
from .archive import do_work
from .bookkeeping import recorded_run
from .options import Execution, Progress
from .planning import Work, waiting
from .run_report import RunReport
from .wording import as_assignments

_NEAREST = 5


def reprocess(
    patient: str,
    out: str | PathLike[str],
    assignments: Iterable[str] = (),
    *,
    settings_file: str | PathLike[str] | None = None,
    from_stage: str | None = None,
    reset: bool = False,
    execution: Execution | None = None,
    progress: Progress | None = None,
) -> RunReport:
    """Change a patient's own settings, and redo the stages of their recordings that this touches.

    The settings join those that the patient has, and every later run keeps them. This may run
    while `analyze` does.

    Parameters
    ----------
    patient
        As `holter status` names them.
    out
        The folder of results.
    assignments
        Settings as `stage.name=value`. They win over those in `settings_file`.
    settings_file
        A TOML file of settings.
    from_stage
        Redo this stage and all that depend on it, changed or not.
    reset
        First drop the settings that the patient had.
    execution, progress
        As for `analyze`.

    Returns
    -------
    RunReport
        A recording that fails raises no error: check `ok`.

    Examples
    --------
    >>> reprocess("P-017", "results", ["st.protocol=edb"]).ok  # doctest: +SKIP
    True
    """
    if from_stage is not None and from_stage not in STAGES:
        raise SettingsError(f"--from: expected one of {', '.join(STAGES)}, got {from_stage!r}")
    folder = OutputFolder.existing(out)
    folder.prepare()
    folder.clear_leftovers()
    catalogue = Catalogue(folder)
    with folder.reprocessing_lock(patient):
        entries = _recordings_of(patient, catalogue.repair(), folder)
        own = {} if reset else read_own_settings(folder).get(patient, {})
        changes = _checked_changes(entries, own, settings_file, assignments)
        # Saved first: if this run is cut short, the next one of any kind finishes the job.
        own = change_own_settings(folder, patient, changes, reset=reset)

        report = RunReport(folder.path, f"Reprocessing of {patient}", patient)
        kept = f"{patient} keeps their own settings until --reset: {as_assignments(own)}"
        report.notes.append(kept if own else f"{patient} has no settings of their own.")
        checked = StaleCheck()
        current = [e for e in entries if not from_stage and checked(e, own).state is State.DONE]
        report.outcomes += map(Outcome, as_reviewed(current, catalogue))
        with recorded_run(report):
            work = [_work(e, folder, own, from_stage) for e in entries if e not in current]
            do_work(work, report, execution or Execution(), progress or Progress())
    return report


def _recordings_of(patient: str, entries: Sequence[Entry], folder: OutputFolder) -> list[Entry]:
    known = [entry for entry in entries if entry.source and entry.patient]
    if found := [entry for entry in known if entry.patient == patient]:
        return found
    if not known:
        raise HolterError(f"{folder.path}: holds no results. `holter analyze` makes them.")
    if owners := sorted({entry.patient for entry in known if entry.name == patient}):
        hint = f"That is a recording of {', '.join(owners[:_NEAREST])}"
    else:
        hint = f"The nearest: {', '.join(_nearest(patient, {each.patient for each in known}))}"
    raise HolterError(printable(f"{folder.path}: no patient {patient!r}. {hint}."))


def _nearest(typed: str, names: set[str]) -> list[str]:
    """The names that are close in any letter case, or else the least far."""
    typed, folded = typed.casefold(), sorted({name.casefold() for name in names})
    close = get_close_matches(typed, folded, _NEAREST)
    close = close or get_close_matches(typed, folded, _NEAREST, cutoff=0)
    return [name for each in close for name in sorted(names) if name.casefold() == each]


def _checked_changes(
    entries: Sequence[Entry],
    own: Changes,
    file: str | PathLike[str] | None,
    assignments: Iterable[str],
) -> Changes:
    """The changes as one table, once they are known to suit the settings of each recording."""
    from_file = read_toml(Path(file)) if file else {}
    changes = merge(from_file, parse_assignments(assignments))
    origin = f"{file}, or --set" if file else "--set"
    for base_settings in {entry.base_settings for entry in entries}:
        settings_for(base_settings, merge(own, changes), origin)
    return changes


def _work(entry: Entry, folder: OutputFolder, own: Changes, from_stage: str | None) -> Work:
    assert entry.source
    settings = settings_for(entry.base_settings, own)
    file = RecordingFile(entry.source, settings.read)
    unchanged, match = file.signature == entry.source_signature, Match.IDENTICAL
    if not unchanged and has_identity(entry) and reachable(entry.source):
        match = Match.SHORTER  # unless it can be read, and shown to be more
        with suppress(OSError):
            match = file.match(entry)
    # Until a recording has been opened, its own patient code may yet overrule its path.
    opened = entry.findings or (entry.state is State.FAILED and (unchanged or has_identity(entry)))
    request = RecordingRequest(
        entry.source,
        entry.result,
        folder,
        entry.base_settings,
        patient=entry.patient if opened else "",
        patient_by_rule=entry.patient,
        from_stage=from_stage,
        source_signature=file.signature,
        use_source=match.keeps_result,
    )
    if not reachable(entry.source):
        return Work(request, replace(waiting(entry), recipe=recipe(settings)))
    queued = replace(
        waiting(entry),
        source_signature=file.signature if match.keeps_result else entry.source_signature,
        recipe=recipe(settings),
        replaced=match in (Match.OTHER, Match.OTHER_PATIENT),
    )
    return Work(request, queued)
