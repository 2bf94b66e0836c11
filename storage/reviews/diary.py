"""The patient's diary, from a table of times and symptoms."""

from pathlib import Path

from ...core.errors import HolterError
from ..readers.tables.alarm_list import read_alarm_list
from ..readers.tables.table import read_table
from ..result.groups.read import Mark, Read

_TEXT = ("text", "symptom", "symptoms", "event", "note", "notes", "comment", "description")
_ALSO = ("activity",)
BUTTON = "Button"


def read_diary(path: Path, recording: Read) -> list[Mark]:
    """The rows of a table with a time, as a monitor's alarms have it, and a `text` or `symptom`."""
    try:
        times_s = [each.time_s for each in read_alarm_list(path, recording)]
    except HolterError as error:
        raise HolterError(_about_a_diary(str(error), path)) from error
    table = read_table(path, {"symptom": (*_TEXT, *_ALSO)})
    columns = [table.texts(name) for name in (*_TEXT, *_ALSO) if name in table.columns]
    if not times_s or len(times_s) != len(table.rows):
        raise HolterError(f"{path}: holds no rows under a header such as `time,symptom`.")
    for row, time_s in zip(table.rows, times_s, strict=True):
        if not 0 <= time_s <= recording.duration_s:
            raise table.error(row, "its time lies outside the recording. Correct or delete it.")
    return [
        Mark(time_s=time_s, text="; ".join(filter(None, cells)) or BUTTON)
        for time_s, *cells in zip(times_s, *columns, strict=True)
    ]


def _about_a_diary(message: str, path: Path) -> str:
    return str(path) + message.removeprefix(str(path)).replace("alarm", "row")
