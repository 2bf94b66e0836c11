"""The `holter` command: arguments in, progress and tables out."""

from .app import main

__all__ = ["main"]
