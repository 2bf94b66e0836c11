"""What a file holds, as the pipeline understands it."""

from dataclasses import dataclass
from os import PathLike

from ...settings.read import ReadSettings
from .recording import ChannelUse, open_recording


@dataclass(frozen=True)
class Inspection:
    """What `inspect_recording` found. `dataclasses.asdict` gives it ready for JSON."""

    path: str
    format: str
    start: str
    """ISO 8601 with no zone, or the time of day alone, or empty where the file gives neither."""
    duration_s: float
    fs_hz: float
    leads: tuple[str, ...]
    calibrated: bool
    """Whether amplitudes are known in µV. If not, ST levels are not measured."""
    patient_code: str
    channels: tuple[ChannelUse, ...]
    notes: tuple[str, ...]


def inspect_recording(
    path: str | PathLike[str], settings: ReadSettings | None = None
) -> Inspection:
    """Open and check a recording as `holter analyze` would, with the same errors.

    Parameters
    ----------
    path
        The recording. For WFDB, its header, its name or any of its files.
    settings
        What the file does not say, or says wrongly.

    Examples
    --------
    >>> inspect_recording("holter-demo/recordings/demo.hea").format
    'WFDB'
    """
    recording = open_recording(path, settings)
    start = recording.start or recording.start_clock
    return Inspection(
        path=str(recording.path),
        format=recording.format,
        start=start.isoformat() if start else "",
        duration_s=recording.duration_s,
        fs_hz=recording.fs_hz,
        leads=recording.leads,
        calibrated=recording.calibrated,
        patient_code=recording.patient_code,
        channels=recording.channels,
        notes=recording.notes + recording.verify(),
    )
