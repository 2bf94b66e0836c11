from .finding import Found, find_recordings, source_files
from .recording import Recording, open_recording

__all__ = ["Found", "Recording", "find_recordings", "open_recording", "source_files"]
