"""The `read` stage: what the recording holds."""

from pathlib import Path

import numpy as np

from ...settings import Settings
from ...storage.readers import Recording, open_recording
from ...storage.result.draft import Draft
from ...storage.result.groups.read import Gap, LeadSource, Read


def run(draft: Draft, settings: Settings) -> Read:
    return describe(open_recording(Path(draft.attribute("source")), settings.read))


def describe(recording: Recording) -> Read:
    """Check a recording from end to end, and say what it holds."""
    survey = recording.survey()
    edges = np.hstack([0, recording.spans.ravel(), recording.n_samples]).reshape(-1, 2)
    missing_s = (edges[edges[:, 0] < edges[:, 1]] / recording.fs_hz).tolist()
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
        gaps=tuple(Gap(start_s=start, end_s=end, cause="missing") for start, end in missing_s),
        sources=tuple(
            LeadSource(lead=lead, signal_number=number)
            for lead, number in zip(recording.leads, recording.signal_numbers, strict=True)
        ),
        paced=recording.paced,
    )


def open_source(draft: Draft, settings: Settings) -> Recording:
    """The raw signal as the later stages should see it."""
    return open_recording(Path(draft.attribute("source")), settings.read)
