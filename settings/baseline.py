"""Settings of the `baseline` stage."""

from pydantic import Field

from .section import Section


class BaselineSettings(Section):
    knot_window_ms: float = Field(20.0, ge=4, le=60)
    """The stretch of the PQ segment that a knot averages. 20 ms cancels 50 Hz mains."""

    max_gap_s: float = Field(4.0, ge=1, le=30)
    """Knots further apart than this are joined by a straight line."""
