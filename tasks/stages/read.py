"""The `read` stage: what the recording holds."""

from pathlib import Path

from ...settings import Settings
from ...storage.readers import Recording, open_recording
from ...storage.result.draft import Draft
from ...storage.result.groups.read import LeadSource, Read
from .blocks import threads_for


def run(draft: Draft, settings: Settings) -> Read:
    return describe(_open(draft, settings), threads_for(settings.run))


def describe(recording: Recording, cores: int = 1) -> Read:
    """Check a recording from end to end, and say what it holds."""
    survey = recording.survey(cores=cores)
    return Read(
        format=recording.format,
        fs_hz=recording.fs_hz,
        n_samples=recording.n_samples,
        leads=recording.leads,
        calibrated=recording.calibrated,
        start=recording.start.isoformat() if recording.start else "",
        start_clock=f"{recording.start_clock:%H:%M:%S}" if recording.start_clock else "",
        patient_code=recording.patient_code,
        notes=recording.notes + survey.notes,
        ignored=tuple(
            f"{each.name}: {each.ignored}" for each in recording.channels if each.ignored
        ),
        cautions=recording.cautions + survey.cautions,
        marks=recording.marks,
        gaps=survey.gaps,
        sources=tuple(
            LeadSource(lead=lead, signal_number=number)
            for lead, number in zip(recording.leads, recording.signal_numbers, strict=True)
        ),
        paced=recording.paced,
    )


def open_source(draft: Draft, settings: Settings) -> Recording:
    """The raw signal as the later stages should see it."""
    return _open(draft, settings).without(draft.recording.gaps)


def _open(draft: Draft, settings: Settings) -> Recording:
    return draft.given or open_recording(Path(draft.attribute("source")), settings.read)
