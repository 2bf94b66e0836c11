"""The `read` stage: what the recording holds."""

from pathlib import Path

from ...core.arrays import Signal
from ...settings import Settings
from ...storage.readers import open_recording
from ...storage.result.draft import Draft
from ...storage.result.groups.read import Read


def run(draft: Draft, settings: Settings) -> Read:
    recording = open_recording(Path(draft.attribute("source")), settings.read)
    return Read(
        format=recording.format,
        fs_hz=recording.fs_hz,
        n_samples=recording.n_samples,
        leads=recording.leads,
        calibrated=recording.calibrated,
        start=recording.start.isoformat() if recording.start else "",
        start_clock=f"{recording.start_clock:%H:%M:%S}" if recording.start_clock else "",
        patient_code=recording.patient_code,
        notes=recording.notes + recording.verify(),
        ignored=tuple(
            f"{each.name}: {each.ignored}" for each in recording.channels if each.ignored
        ),
    )


def open_source(draft: Draft, settings: Settings) -> Signal:
    """The raw signal as the later stages should see it."""
    return open_recording(Path(draft.attribute("source")), settings.read)
