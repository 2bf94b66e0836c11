"""Settings of the `quality` stage."""

from pydantic import Field

from .section import Section


class QualitySettings(Section):
    max_snr_fall_db: float = Field(20.0, gt=0)
    """A beat is rejected where its SNR is this far under the running average."""

    max_level_jump_uv: float = Field(400.0, gt=0)
    """A beat is rejected where its isoelectric level is this far from a neighbour's."""
