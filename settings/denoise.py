"""Settings of the `denoise` stage."""

from .section import Section


class DenoiseSettings(Section):
    pass
