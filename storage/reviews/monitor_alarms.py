"""The alarms that a monitor raised, kept for the review.

Only their times and leads are stored. Verdicts are given when they are shown, and so follow
reprocessing.
"""

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from pathlib import Path

from ...core.errors import HolterError
from ..result.publishing import publish_text
from .review_files import MONITOR_SUFFIX, read_bytes, require_known_format, review_file, writing

FORMAT_VERSION = 1


@dataclass(frozen=True)
class MonitorAlarm:
    """Times are seconds from the recording's start. No lead means any lead."""

    time_s: float
    end_s: float | None = None
    lead: str | None = None


def keep_alarms(result_path: Path, alarms: Iterable[MonitorAlarm]) -> None:
    """Add alarms to those kept for a result. One that is there already is kept once."""
    path = review_file(result_path, MONITOR_SUFFIX)
    with writing(path):
        merged = dict.fromkeys([*kept_alarms(result_path), *alarms])
        rows = [asdict(alarm) for alarm in sorted(merged, key=lambda alarm: alarm.time_s)]
        publish_text(json.dumps({"format_version": FORMAT_VERSION, "alarms": rows}, indent=1), path)


def kept_alarms(result_path: Path) -> list[MonitorAlarm]:
    """The monitor's alarms for a result, in time order."""
    path = review_file(result_path, MONITOR_SUFFIX)
    if not (content := read_bytes(path)) and not path.exists():
        return []
    try:
        stored = json.loads(content)
        require_known_format(path, stored["format_version"], FORMAT_VERSION)
        return [
            MonitorAlarm(
                float(row["time_s"]),
                None if row["end_s"] is None else float(row["end_s"]),
                row["lead"],
            )
            for row in stored["alarms"]
        ]
    except (KeyError, TypeError, ValueError) as error:
        raise HolterError(f"{path}: damaged. Delete it and import the alarms again.") from error
