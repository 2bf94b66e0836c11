"""ST levels as a cardiologist reads them: in mm, at the usual 10 mm/mV."""

import math

UV_PER_MM = 100.0


def st_change(value_uv: float, lead: str) -> str:
    """Such as "depression 2.1 mm in V5"."""
    if math.isnan(value_uv):
        return f"change of unmeasured size in {lead}"
    direction = "elevation" if value_uv > 0 else "depression"
    return f"{direction} {abs(value_uv) / UV_PER_MM:.1f} mm in {lead}"


def size_uv(value_uv: float) -> float:
    """For ranking levels of either sign. One that was not measured comes last."""
    return 0.0 if math.isnan(value_uv) else abs(value_uv)
