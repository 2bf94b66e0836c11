"""Settings of the `st` stage."""

from .section import Section


class StSettings(Section):
    pass
