"""Settings of the `intervals` stage."""

from pydantic import Field

from .section import Section


class IntervalsSettings(Section):
    long_qtc_ms: float = Field(500.0, ge=400, le=700)
    """A QTc (Fridericia) that stays above this, with a narrow QRS, is a finding."""
