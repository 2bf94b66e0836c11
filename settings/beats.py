"""Settings of the `beats` stage."""

from typing import Literal

from .section import Section


class BeatsSettings(Section):
    method: Literal["holter", "neurokit"] = "holter"
    """The QRS detector."""
