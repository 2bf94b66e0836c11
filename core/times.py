"""Times as a reader wants to see them."""

from datetime import datetime, timedelta
from typing import Protocol


def clock(time_s: float, start: datetime | None = None) -> str:
    """HH:MM:SS: the time of day where the recording's start is known, else the time elapsed."""
    seconds = round(time_s)
    if start is not None:
        return f"{start + timedelta(seconds=seconds):%H:%M:%S}"
    return f"{seconds // 3600:02d}:{seconds // 60 % 60:02d}:{seconds % 60:02d}"


def duration(seconds: float) -> str:
    """Such as "8.6 s", "45 s", "12 min" or "3 h 20 min"."""
    if seconds < 119.5:
        return f"{seconds:.1f} s" if seconds < 9.95 else f"{seconds:.0f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return " ".join(f"{n} {unit}" for n, unit in ((hours, "h"), (minutes, "min")) if n)


class Timed(Protocol):
    """Anything with a start and an end, in seconds from the recording's start."""

    @property
    def start_s(self) -> float: ...

    @property
    def end_s(self) -> float: ...
