"""Settings of the `position` stage."""

from .section import Section


class PositionSettings(Section):
    pass
