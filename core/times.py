"""Times as a reader wants to see them."""

from datetime import datetime, timedelta


def clock(time_s: float, start: datetime | None = None) -> str:
    """HH:MM:SS: the time of day where the recording's start is known, else the time elapsed."""
    seconds = round(time_s)
    if start is not None:
        return f"{start + timedelta(seconds=seconds):%H:%M:%S}"
    return f"{seconds // 3600:02d}:{seconds // 60 % 60:02d}:{seconds % 60:02d}"
