"""Settings of the `beats` stage."""

from ..algorithms.beats.methods import BeatMethod
from .section import Section


class BeatsSettings(Section):
    method: BeatMethod = "holter"
    """The QRS detector: ours, on all leads, or one of NeuroKit2's by its name, on the best lead."""
