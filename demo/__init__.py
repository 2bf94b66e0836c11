"""A first run that needs no data: a simulated hour, analysed and set beside its truth."""

from .running import Demo, run_demo

__all__ = ["Demo", "run_demo"]
