"""Settings of the `average` stage."""

from pydantic import Field

from .section import Section


class AverageSettings(Section):
    window_s: float = Field(10.0, ge=4, le=60)
    """The time that one averaged beat covers."""

    min_beats: int = Field(3, ge=2, le=100)
    """A lead has no average in a window with fewer usable normal beats."""
