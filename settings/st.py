"""Settings of the `st` stage."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from .section import Section


def _automatic_as_none(value: Any) -> Any:
    """TOML has no null, so "auto" takes a point that was set by hand back."""
    return None if value == "auto" else value


_Point = Annotated[float | None, BeforeValidator(_automatic_as_none)]


class StSettings(Section):
    protocol: Literal["clinical", "edb", "ltst-a", "ltst-b", "ltst-c"] = "clinical"
    """What counts as an episode. `clinical` is 100 µV for a minute; the rest are the databases'."""

    pq_point_ms: _Point = Field(None, ge=-200, le=-10)
    """Where the isoelectric level is read, from the fiducial point. "auto" finds it."""

    j_point_ms: _Point = Field(None, ge=10, le=160)
    """The end of the QRS, from the fiducial point. "auto" finds it."""

    st_offset_ms: _Point = Field(None, ge=0, le=120)
    """How far after the J point the level is read. "auto" is 80 ms, and 60 ms above 120 bpm."""

    max_postural_step_uv: float = Field(200.0, ge=0)
    """A step this large is never put down to posture. 0 allows none; above 200 counts as 200."""
