from .finding import Found, find_recordings, source_files
from .inspection import Inspection, inspect_recording
from .recording import ChannelUse, Recording, open_recording

__all__ = [
    "ChannelUse",
    "Found",
    "Inspection",
    "Recording",
    "find_recordings",
    "inspect_recording",
    "open_recording",
    "source_files",
]
