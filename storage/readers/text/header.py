"""Which of the lines above a text recording's samples name its columns, and give their units."""

import re
from collections.abc import Sequence
from pathlib import Path

from ....core.errors import RecordingError
from .columns import Cell, Heading, is_name, is_unit, parse_heading
from .encoding import ONE_COLUMN, SPACES, split_cells
from .title import Title, is_title_line, read_title

_SPACED_NAME = re.compile(r"(?:(?i:lead|ecg)\s+(?=[IVa\d]))?\S+(?:\s+[(\[][^)\]]*[)\]])?")
_KEY_AND_VALUE = re.compile(r"[^,;\t]+[,;\t:=][\s\"]*\w")


def find_headings(
    path: Path, above: Sequence[str], separator: str, kinds: Sequence[Cell], *, numbered: bool
) -> tuple[list[Heading], Title]:
    """Each column's heading, from a header row or else from the title.

    `numbered` says that the first column counts the rows from 1, which R leaves unnamed.
    """
    width = len(kinds)
    lines = [line.lstrip("#%/ \ufeff") for line in above if line.strip(" \t,;|-=_+#\ufeff")]
    rows = [_cells(line, separator, kinds) for line in lines[-2:]]
    units = rows.pop() if len(rows) == 2 and _gives_units(rows[0], rows[1], width) else []
    names = rows[-1] if rows else []
    if numbered and names and len(names) == width - 1:
        names = ["", *names]
    is_named = any(map(is_name, names))
    if is_named and separator == SPACES and set(kinds[len(names) :]) == {Cell.TEXT}:
        names += [""] * (width - len(names))  # a last cell of several words
    is_header = len(names) >= width
    if not is_named:
        is_header = len(names) == width and not is_title_line(lines[-1])
    title = read_title(lines[: -2 if units else -1] if is_header else lines)
    if is_named and len(title.names) != width and 1 < len(names) < width:
        raise RecordingError(
            f"{path}, line {len(above) + 1}: {width} cells under {len(names)} column names. "
            "Name each column; with decimal commas, separate the cells with semicolons."
        )
    # A title may name every column, or all but the first, which is then the time.
    if not (is_header and is_named) and title.names and 0 <= width - len(title.names) <= 1:
        names, units = [""] * (width - len(title.names)) + list(title.names), []
    elif not is_header:
        names, units = [""] * width, []
    headings = list(map(parse_heading, names, units + [""] * len(names)))
    _require_fit(path, len(above), headings, kinds, separator)
    return headings, title


def _require_fit(
    path: Path, line: int, headings: list[Heading], kinds: Sequence[Cell], separator: str
) -> None:
    """A lead's name over times, or between spaces over words or nothing, is on the wrong column."""
    wrong = {Cell.CLOCK, Cell.DATE} | ({Cell.TEXT, None} if separator == SPACES else set())
    for heading, kind in zip(headings, [*kinds, *[None] * len(headings)], strict=False):
        if heading.is_ecg and not heading.is_time and kind in wrong:
            raise RecordingError(
                f"{path}, line {line}: the names do not line up with the columns, as "
                f"{heading.name} heads no samples. Separate the cells with tabs or commas."
            )


def _gives_units(names: list[str], units: list[str], width: int) -> bool:
    """A lone `mV` under a title is a heading of its own, and `II, V` names two leads."""
    could_be_names = len(names) >= width and (width > 1 or is_name(names[0]))
    return could_be_names and any(map(is_unit, units)) and not any(map(is_name, units))


def _cells(line: str, separator: str, kinds: Sequence[Cell]) -> list[str]:
    """Between spaces, a name may hold a space itself: `Elapsed time`, `II (mV)`."""
    width = len(kinds)
    is_statement = _KEY_AND_VALUE.match(line) or (is_title_line(line) and not is_unit(line))
    if line.startswith("{") or (separator == ONE_COLUMN and is_statement):
        return []
    ways = [split_cells(line, separator)]
    if separator == SPACES:
        ways += [re.split(r"\s*\t\s*|\s{2,}", line.strip()), split_cells(line, ",")]
        ways += [_SPACED_NAME.findall(line)]
    for cells in ways:
        while len(cells) > 1 and not cells[-1] and (len(cells) > width or not any(cells[1:])):
            cells.pop()
        # A date and a time with a space between them have one name.
        is_split = separator == SPACES and list(kinds[:2]) == [Cell.DATE, Cell.CLOCK]
        if is_split and len(cells) > 1 and not parse_heading(cells[1]).is_time:
            cells.insert(0, "")
    return next((cells for cells in ways if len(cells) == width), ways[0])
