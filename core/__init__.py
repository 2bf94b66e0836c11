"""What every layer shares: errors, array types and the field's words."""

from .errors import HolterError, RecordingError, ResultError, SettingsError
from .vocabulary import BeatLabel, Verdict

__all__ = ["BeatLabel", "HolterError", "RecordingError", "ResultError", "SettingsError", "Verdict"]
