"""One validated, typed tree of settings."""

from .loading import load_settings
from .tree import Settings

__all__ = ["Settings", "load_settings"]
