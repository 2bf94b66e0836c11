"""The lines above a text recording's samples: a title, the columns' names, a row of units."""

import re
from collections.abc import Sequence
from pathlib import Path

from ....core.errors import RecordingError
from ..numerals import parse_number
from ..units import microvolts_in
from .columns import Heading, is_name, is_unit, parse_heading
from .encoding import ONE_COLUMN, SPACES, split_cells

_RATE = re.compile(
    r"(?:sampl\w*[ _-]?(?:rate|freq\w*|at)|\bfs|abtastrate)(?:[ _]?\W?hz)?\W{1,8}"
    r"(\d+(?:[.,]\d+)?)\s*(khz)?",
    re.I,
)
_UNIT = re.compile(r"\b(?:units?|amplitudes?|values|voltages?)(?: are)?(?: in)?\W+([\w/]+)", re.I)
_PERSONAL = re.compile(r"(?:patient|subject|name|first|last|date of birth|dob)\b", re.I)
_SPACED_NAME = re.compile(r"(?:(?i:lead|ecg)\s+(?=[IVa\d]))?\S+(?:\s+[(\[][^)\]]*[)\]])?")
_SLOWEST_STATED_HZ = 10  # so 1,000 Hz is a thousand


def find_headings(
    path: Path, above: Sequence[str], separator: str, width: int, *, numbered: bool
) -> tuple[list[Heading], float | None]:
    """Each column's heading, and the rate if the title gives one.

    `numbered` says that the first column counts the rows from 1, which R leaves unnamed.
    """
    lines = [line.lstrip("#%/ ") for line in above if line.strip(" \t,;|-=_+#\ufeff")]
    rows = [_cells(line, separator, width) for line in lines[-2:]]
    units = rows.pop() if len(rows) == 2 and _gives_units(rows[0], rows[1], width) else []
    names = rows[-1] if rows else []
    if numbered and names and len(names) == width - 1:
        names = ["", *names]
    is_named = any(map(is_name, names))
    if is_named and 1 < len(names) < width:
        raise RecordingError(
            f"{path}, line {len(above) + 1}: {width} cells under {len(names)} column names. "
            "Name each column; with decimal commas, separate the cells with semicolons."
        )
    is_title = names and (_PERSONAL.match(names[0]) or _RATE.search(lines[-1]))
    if len(names) < width or (not is_named and (is_title or len(names) > width)):
        names, title = [""] * width, "\n".join(lines)
    else:
        title = "\n".join(lines[: -2 if units else -1])
    stated = (match[1] for match in _UNIT.finditer(title) if match[1].isalpha())
    unit = next((each for each in stated if microvolts_in(each)), "")
    headings = map(parse_heading, names, units + [""] * len(names))
    return [h if h.unit or h.is_time else h._replace(unit=unit) for h in headings], _rate(title)


def _gives_units(names: list[str], units: list[str], width: int) -> bool:
    """A lone `mV` under a title is a heading of its own, and `II, V` names two leads."""
    could_be_names = len(names) >= width and (width > 1 or is_name(names[0]))
    return could_be_names and any(map(is_unit, units)) and not any(map(is_name, units))


def _cells(line: str, separator: str, width: int) -> list[str]:
    """Between spaces, a name may hold a space itself: `Elapsed time`, `II (mV)`."""
    if separator == ONE_COLUMN and (_RATE.search(line) or re.match(r"[^,;\t]+[,;\t:]\s*\w", line)):
        return []  # a title's name and value
    ways = [split_cells(line, separator)]
    if separator == SPACES:
        ways += [re.split(r"\s*\t\s*|\s{2,}", line.strip()), split_cells(line, ",")]
        ways += [_SPACED_NAME.findall(line)]
    for cells in ways:
        while len(cells) > 1 and not cells[-1] and (len(cells) > width or not any(cells[1:])):
            cells.pop()
    return next((cells for cells in ways if len(cells) == width), ways[0])


def _rate(title: str) -> float | None:
    match = _RATE.search(title)
    if match is None:
        return None
    scale = 1000 if match[2] else 1
    rates = {scale * number for mark in ".," if (number := parse_number(match[1], mark))}
    return min((rate for rate in rates if rate >= _SLOWEST_STATED_HZ), default=None)
