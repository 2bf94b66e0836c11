"""The earlier names of `requests`."""

from .requests import Outcome
from .requests import RecordingRequest as Job

__all__ = ["Job", "Outcome"]
