"""Settings of the `verdicts` stage."""

from .section import Section


class VerdictsSettings(Section):
    pass
