"""Settings of the `read` stage."""

from .section import Section


class ReadSettings(Section):
    pass
