"""The earlier place of `compare_episodes`."""

from .drafting import compare_episodes

__all__ = ["compare_episodes"]
