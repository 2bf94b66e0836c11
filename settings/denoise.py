"""Settings of the `denoise` stage."""

from typing import Literal

from pydantic import Field

from .section import Section


class DenoiseSettings(Section):
    method: Literal[
        "hampel",
        "amf",
        "amh",
        "amh_restored",
        "amz",
        "daw",
        "darn",
        "huber",
        "rls",
        "savgol",
        "mean",
        "median",
        "myriad",
        "myriad_polynomial",
        "meridian",
        "weighted_mean",
        "weighted_median",
        "weighted_myriad",
        "weighted_meridian",
        "none",
    ] = "hampel"
    """The filter on every lead of the ST path. `filters.md` compares their errors."""

    window_ms: float | None = Field(None, ge=2, le=100)
    """The filter's longest window. Left out, each method has its own."""
