"""What every layer shares: errors, array types and the field's words."""

from .errors import HolterError, RecordingError, ResultError, SettingsError
from .vocabulary import BeatClass, BeatLabel, RhythmKind, Verdict

__all__ = [
    "BeatClass",
    "BeatLabel",
    "HolterError",
    "RecordingError",
    "ResultError",
    "RhythmKind",
    "SettingsError",
    "Verdict",
]
