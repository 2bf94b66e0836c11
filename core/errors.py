"""Errors that a user can act on. Each message is one line: the file, the cause, the remedy."""

# What NumPy and h5py raise on numbers and shapes that damage has made senseless.
DAMAGE_SYMPTOMS = (
    ArithmeticError,
    LookupError,
    MemoryError,
    OSError,
    RuntimeError,
    TypeError,
    ValueError,
)


class HolterError(Exception):
    """A fault in what the user gave us. Commands print it without a traceback."""


class RecordingError(HolterError):
    """A recording that can't be analysed as it is. Trying again will not help."""


class SettingsError(HolterError):
    """An unknown setting, or a value that it does not allow."""


class ResultError(HolterError):
    """A result that is missing, damaged or lacks what was asked for."""


class NewerFormatError(ResultError):
    """Something stored by a later release. It is never overwritten."""
