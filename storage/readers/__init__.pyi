from .accelerometer import Accelerometer
from .finding import Found, find_recordings, source_files
from .inspection import Inspection, inspect_recording
from .recording import ChannelUse, Recording, open_recording, recording_from_array

__all__ = [
    "Accelerometer",
    "ChannelUse",
    "Found",
    "Inspection",
    "Recording",
    "find_recordings",
    "inspect_recording",
    "open_recording",
    "recording_from_array",
    "source_files",
]
