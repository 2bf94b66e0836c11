"""Settings of the `kl` stage."""

from .section import Section


class KlSettings(Section):
    pass
