"""Redo one patient's recordings, from the first stage that a change touches."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from difflib import get_close_matches
from os import PathLike
from pathlib import Path

from ..core.errors import HolterError, SettingsError
from ..settings.loading import Changes, merge, parse_assignments, read_toml
from ..storage.index.catalogue import Catalogue
from ..storage.index.entries import Entry, State
from ..storage.index.fingerprints import signature
from ..storage.index.folder import OutputFolder
from ..storage.index.patient_settings import change_own_settings, read_own_settings, settings_for
from ..storage.index.status import judged
from ..storage.result.stages import STAGES, recipe
from ..tasks.requests import Outcome, RecordingRequest
from .archive import do_work
from .options import Execution, Progress
from .planning import Work, files_of
from .run_report import RunReport
from .wording import as_assignments, printable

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

    The file's settings and each `stage.name=value` join those that the patient has, and every
    later run keeps them. `reset` first drops those that the patient had. `from_stage` redoes that
    stage and all that depend on it, changed or not. This may run while `analyze` does.
    """
    if from_stage is not None and from_stage not in STAGES:
        raise SettingsError(f"--from: expected one of {', '.join(STAGES)}, got {from_stage!r}")
    folder = OutputFolder.existing(out)
    folder.prepare()
    folder.clear_leftovers()
    entries = _recordings_of(patient, Catalogue(folder).repair(), folder)

    own = {} if reset else read_own_settings(folder).get(patient, {})
    changes = _checked_changes(entries, own, settings_file, assignments)
    # Saved first: if this run is cut short, the next one of any kind finishes the job.
    own = change_own_settings(folder, patient, changes, reset=reset)

    report = RunReport(folder.path, f"Reprocessing of {patient}", patient)
    work = []
    for entry in entries:
        if from_stage or judged(entry, own).state is not State.DONE:
            work.append(_work(entry, folder, own, from_stage))
        else:
            report.outcomes.append(Outcome(entry))
    kept = f"{patient} keeps their own settings until --reset: {as_assignments(own)}"
    report.notes.append(kept if own else f"{patient} has no settings of their own.")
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
    # Until a recording has been opened, its own patient code may yet overrule its path.
    opened = entry.findings or entry.state is State.FAILED
    known = entry.patient if opened else ""
    request = RecordingRequest(
        entry.source, entry.result, folder, entry.base_settings, known, entry.patient, from_stage
    )
    waiting = replace(
        entry,
        state=State.WAITING,
        error="",
        rejected_by="",
        source_signature=signature(files_of(entry.source)),
        recipe=recipe(settings_for(entry.base_settings, own)),
    )
    return Work(request, waiting)
