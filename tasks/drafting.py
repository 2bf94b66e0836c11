"""One recording's way from its earlier result, if it has one, through a draft to the next."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ..core.errors import HolterError, NewerFormatError, RecordingError, ResultError
from ..settings import Settings
from ..storage import readers
from ..storage.index.entries import Entry, entry_of_result
from ..storage.index.fingerprints import reachable
from ..storage.index.folder import OutputFolder
from ..storage.index.identity import RecordingFile
from ..storage.index.patient_settings import read_own_settings, settings_for
from ..storage.result.draft import Draft
from ..storage.result.groups.verdicts import Episode
from ..storage.result.publishing import is_intact, seal
from ..storage.result.reading import open_result
from ..storage.result.stages import STAGES, reads, recipe, stale_stages, stamps
from .faults import SourceChanged
from .requests import Change, Plan, RecordingRequest


class _Earlier(NamedTuple):
    entry: Entry
    fingerprints: dict[str, str]
    has_signals: bool


def begin(request: RecordingRequest, draft_path: Path) -> Plan:
    """Decide which stages to run, and start a draft with the others. The caller holds the lock."""
    earlier = _earlier(request.result)
    source_signature, fingerprint, samples = _source_as_it_is(request, earlier)
    patient = request.patient or _patient_code(request) or request.patient_by_rule
    settings = settings_for(request.base_settings, read_own_settings(request.folder).get(patient))
    stages = stale_stages(
        earlier.fingerprints if earlier else {},
        stamps(fingerprint, settings),
        forced=request.from_stage,
        has_signals=not earlier or earlier.has_signals,
        keep_signals=settings.run.keep_signals,
    )
    if not request.use_source and reads(stages, "source"):
        raise HolterError(
            f"{request.source}: no longer holds the recording of {request.result}, and stage "
            f"{stages[0]} needs it. Put that recording back in the archive, under any name."
        )
    if earlier and not reachable(request.source) and reads(stages, "source"):
        raise HolterError(
            f"{request.source}: not there, and stage {stages[0]} needs it. Is the archive mounted?"
        )
    attributes = {
        "patient": patient,
        "source_signature": source_signature,
        "samples": samples,
        "recipe": recipe(settings),
        "base_settings": request.base_settings,
    }
    was = earlier and (earlier.entry.source, earlier.entry.patient, earlier.entry.recipe)
    rewrite = bool(stages) or was != (request.source, patient, recipe(settings))
    if rewrite:
        with Draft.create(
            draft_path, name=request.name, source=request.source, source_fingerprint=fingerprint
        ) as draft:
            draft.set_attributes(**attributes)
            if kept := [stage for stage in STAGES if stage not in stages]:
                with open_result(request.result) as result:
                    signals = settings.run.keep_signals or reads(stages, "signals")
                    draft.copy_stages(result, kept, signals=signals)
    return Plan(stages, _with_threads(settings, request.threads), source_signature, rewrite)


def finish(request: RecordingRequest, plan: Plan, draft_path: Path) -> Change | None:
    """Make the draft ready to publish, and say how its episodes differ from the earlier ones."""
    if not plan.settings.run.keep_signals:
        _drop_signals(draft_path, request.folder, request.result)
    seal(draft_path)
    try:
        with open_result(request.result) as before, open_result(draft_path) as after:
            return compare_episodes(before.episodes, after.episodes)
    except ResultError:
        return None


def compare_episodes(before: Sequence[Episode], now: Sequence[Episode]) -> Change:
    """An episode is the same as the earlier one in its lead that it overlaps most."""
    changed = 0
    for episode in now:
        overlaps_s = {
            old: min(old.end_s, episode.end_s) - max(old.start_s, episode.start_s)
            for old in before
            if old.lead == episode.lead
        }
        nearest = max(overlaps_s, key=overlaps_s.__getitem__, default=None)
        if nearest and overlaps_s[nearest] > 0 and nearest.verdict != episode.verdict:
            changed += 1
    return Change(len(before), len(now), changed)


def _earlier(path: Path) -> _Earlier | None:
    """The result that is there now, if it is whole."""
    try:
        with open_result(path) as result:
            if is_intact(path):
                fingerprints = result.stage_attributes("fingerprint")
                return _Earlier(entry_of_result(path), fingerprints, result.has_signals)
    except NewerFormatError:
        raise
    except ResultError:
        pass
    return None


def _patient_code(request: RecordingRequest) -> str:
    try:
        return readers.open_recording(
            request.source, settings_for(request.base_settings).read
        ).patient_code
    except RecordingError:
        return ""  # The patient's own settings may yet open it; if not, `read` says why.


def _source_as_it_is(request: RecordingRequest, earlier: _Earlier | None) -> tuple[str, str, str]:
    """The source's signature, fingerprint and samples. It is read only if its dates changed."""
    file, was = RecordingFile(request.source), earlier.entry if earlier else Entry(request.result)
    if not request.use_source or (earlier and not reachable(request.source)):
        return was.source_signature, was.source_fingerprint, was.samples
    if request.source_signature not in ("", file.signature):
        # It may be another recording by now, and must not overwrite this one's result.
        raise SourceChanged(f"{request.source}: changed while it waited. Left for the next run.")
    fingerprint = was.source_fingerprint if file.signature == was.source_signature else ""
    fingerprint = fingerprint or file.fingerprint
    known = was.samples if fingerprint == was.source_fingerprint else ""
    return file.signature, fingerprint, known or str(file.samples())


def _with_threads(settings: Settings, threads: int) -> Settings:
    run = settings.run.model_copy(update={"threads": settings.run.threads or threads})
    return settings.model_copy(update={"run": run})


def _drop_signals(draft_path: Path, folder: OutputFolder, result: Path) -> None:
    small_path = folder.new_draft(result)
    with open_result(draft_path) as full:
        if not full.has_signals:
            return
        with Draft.like(small_path, full) as small:
            small.copy_stages(full, STAGES, signals=False)
    small_path.replace(draft_path)
