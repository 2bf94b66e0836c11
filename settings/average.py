"""Settings of the `average` stage."""

from .section import Section


class AverageSettings(Section):
    pass
