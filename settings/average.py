"""Settings of the `average` stage."""

from typing import Literal

from pydantic import Field

from .section import Section


class AverageSettings(Section):
    method: Literal[
        "student",
        "mean",
        "median",
        "trimmed_mean",
        "wacfm_l2",
        "wacfm_l1",
        "wacfm_l1_l2",
        "wacfm_lp",
        "wacfm_l1_per_sample",
        "wacfm_l1_l2_per_sample",
        "wacfm_lp_per_sample",
    ] = "student"
    """How the normal beats of a window are averaged. `filters.md` compares their errors."""

    window_s: float = Field(10.0, ge=4, le=60)
    """The time that one averaged beat covers."""

    min_beats: int = Field(3, ge=2, le=100)
    """A lead has no average in a window with fewer usable normal beats."""
