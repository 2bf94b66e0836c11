"""Settings of the `beats` stage."""

from .section import Section


class BeatsSettings(Section):
    pass
