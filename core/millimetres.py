"""ST levels as a cardiologist reads them: in mm, at the usual 10 mm/mV."""

UV_PER_MM = 100.0


def st_change(value_uv: float, lead: str) -> str:
    """Such as "depression 2.1 mm in V5"."""
    direction = "elevation" if value_uv > 0 else "depression"
    return f"{direction} {abs(value_uv) / UV_PER_MM:.1f} mm in {lead}"
