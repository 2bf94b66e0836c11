"""Settings of the `quality` stage."""

from .section import Section


class QualitySettings(Section):
    pass
