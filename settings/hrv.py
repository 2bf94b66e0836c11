"""Settings of the `hrv` stage."""

from pydantic import Field

from .section import Section


class HrvSettings(Section):
    night_start_h: float = Field(0.0, ge=0, lt=24)
    """The hour of the day at which the night begins."""

    night_end_h: float = Field(6.0, ge=0, lt=24)
    """The hour of the day at which the night ends."""
