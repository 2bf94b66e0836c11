"""How a text file of samples is laid out, worked out from its first few hundred lines.

The last of those lines show what a row of samples looks like. The first line like them opens the
data, the one or two above it name the columns, and anything higher is a title.
"""

import csv
import math
import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise, zip_longest
from pathlib import Path
from typing import NamedTuple

from ....core.errors import RecordingError
from ..dates import parse_time, possible_dates
from ..limits import MAX_CHANNELS, MAX_LINE_CHARACTERS, MAX_TITLE_LINES
from ..numerals import is_missing, is_number, parse_number, sample_marks
from .columns import Cell, Heading, is_name, parse_heading
from .encoding import ONE_COLUMN, SEPARATORS, SPACES, find_encoding, split_cells
from .header import find_headings
from .title import Title, is_title_line, read_title

_SPREADSHEET_ERROR = re.compile(r"#N/A|#[A-Z/0]+[!?]")
_BODY_LINES = 40
_SAMPLED_LINES = MAX_TITLE_LINES + 2 * _BODY_LINES


class Column(NamedTuple):
    heading: Heading
    holds: Cell
    cells: tuple[str, ...]
    """Its first few."""
    mark: str | None
    """The decimal mark; None if the file's first lines hold whole numbers only."""

    def numbered(self) -> list[tuple[int, float]]:
        """Its first numbers, or clock times in seconds, each with its row."""
        if self.holds is Cell.CLOCK:
            return [(n, s.seconds) for n, cell in enumerate(self.cells) if (s := parse_time(cell))]
        numbers = (parse_number(cell, self.mark or ".") for cell in self.cells)
        return [(row, number) for row, number in enumerate(numbers) if number is not None]

    def steps(self) -> list[float]:
        """From each of its first numbers to the next."""
        return [later - earlier for (_, earlier), (_, later) in pairwise(self.numbered())]

    def rises(self) -> bool:
        """As time does, though it may stand still within a packet, and be wrong now and then."""
        steps = self.steps()
        ups, downs = sum(step > 0 for step in steps), sum(step < 0 for step in steps)
        return ups >= max(min(3, len(steps)), 1) and downs <= ups / 10

    def counts(self) -> bool:
        """Whether it counts rows or packets, perhaps starting again after its highest number."""
        moves = [step for step in self.steps() if step]
        return moves.count(1) > 0.7 * len(moves) and moves.count(-1) <= len(moves) / 50

    def modulus(self) -> float | None:
        """How many numbers a counter has, if its first rows show it starting again."""
        numbers = [number for _, number in self.numbered()]
        span = max(numbers) - min(numbers)
        return span + 1 if -span in self.steps() else None


class Layout(NamedTuple):
    encoding: str
    separator: str
    first_line: int
    """The number of lines above the samples."""
    columns: tuple[Column, ...]
    title: Title

    def unit_of(self, number: int) -> str:
        """A column's own unit, else the title's. A list of units ends with the last column."""
        units, place = self.title.units or ("",), number - len(self.columns)
        stated = units[0] if len(set(units)) == 1 else units[place] if -place <= len(units) else ""
        heading = self.columns[number].heading
        return heading.unit or ("" if heading.is_acceleration else stated)


def find_layout(path: Path) -> Layout:
    encoding, lines = first_lines(path)
    filled = [line for line in lines if not is_blank(line)]
    body = filled[-_BODY_LINES:] if len(filled) > 2 * _BODY_LINES else filled[len(filled) // 2 :]
    try:
        separator = _find_separator(filled, body[-_BODY_LINES // 4 :])
        kinds = _kinds([split_cells(line, separator) for line in body])
        rows = [split_cells(line, separator) for line in lines]
    except csv.Error:
        kinds = []
    if len(kinds) > MAX_CHANNELS:
        raise RecordingError(
            f"{path}: has {len(kinds):,} columns, and the limit is {MAX_CHANNELS:,}. "
            "Write one column a lead, and one row a sample."
        )
    first = None
    if {Cell.NUMBER, Cell.CLOCK} & set(kinds):
        pairs = enumerate(zip(rows, [[], *rows], strict=False))
        data = (n for n, (row, up) in pairs if not is_blank(lines[n]) and _is_data(row, up, kinds))
        first = next(data, None)
    if first is None:
        raise RecordingError(
            f"{path}: has no row of samples in its first {MAX_TITLE_LINES} lines. "
            "Write one column a lead, and one row a sample."
        )
    if _numbers_the_columns(rows[first], rows[first + 1 : first + 3]):
        first += 1
    samples = [
        row for line, row in zip(lines[first:], rows[first:], strict=True) if not is_blank(line)
    ]
    numbered = [row[0] for row in samples[:2]] == ["1", "2"]
    kinds = _kinds(samples) or kinds  # a column that is seldom filled may show only now
    headings, title = find_headings(path, lines[:first], separator, kinds, numbered=numbered)
    cells = [tuple(row[n] for row in samples if n < len(row)) for n in range(len(headings))]
    kinds += [Cell.EMPTY] * (len(headings) - len(kinds))
    numbers = [each if kind is Cell.NUMBER else () for each, kind in zip(cells, kinds, strict=True)]
    columns = tuple(map(Column, headings, kinds, cells, sample_marks(numbers)))
    return Layout(encoding, separator, first, columns, title)


def first_lines(path: Path, count: int = _SAMPLED_LINES) -> tuple[str, list[str]]:
    with path.open("rb") as file:
        encoding = find_encoding(file.read(MAX_LINE_CHARACTERS))
    lines: list[str] = []
    with path.open(encoding=encoding, errors="replace") as text:
        while len(lines) < count and (line := text.readline(MAX_LINE_CHARACTERS + 2)):
            lines.append(line.rstrip("\n"))
            require_short_lines(path, lines[-1:])
    return encoding, lines


def require_short_lines(path: Path, lines: Sequence[str]) -> None:
    if max(map(len, lines), default=0) > MAX_LINE_CHARACTERS:
        raise RecordingError(
            f"{path}: has a line of over {MAX_LINE_CHARACTERS:,} characters, the limit. "
            "Write one column a lead, and one row a sample."
        )


def is_blank(line: str) -> bool:
    """An empty row, a comment or a rule."""
    bare = line.strip(" \t,;|\x00\x1a\ufeff")
    is_comment = bare.startswith(("#", "%", "//")) and not _SPREADSHEET_ERROR.match(bare)
    return (
        not bare or is_comment or (bare.startswith(("---", "===")) and not re.search(r"\d", bare))
    )


@lru_cache(maxsize=2**12)
def kind_of_cell(cell: str) -> Cell:
    if is_missing(cell):
        return Cell.EMPTY
    if is_number(cell):
        return Cell.NUMBER
    if parse_time(cell):
        return Cell.CLOCK
    return Cell.DATE if possible_dates(cell) else Cell.TEXT


def _find_separator(lines: Sequence[str], body: Sequence[str]) -> str:
    """A tab, semicolon or bar that sets a number apart; else whichever loses the fewest digits.

    Words count for nothing, or a column of them would favour the separator that makes most cells.
    """

    def digits_lost(separator: str) -> float:
        rows = [split_cells(line, separator) for line in body]
        if separator != ONE_COLUMN and 2 * sum(len(row) > 1 for row in rows) <= len(rows):
            return math.inf
        cells = [cell for row in rows for cell in row]
        if separator in "\t;|" and any(kind_of_cell(cell) is Cell.NUMBER for cell in cells):
            return 0
        words = "".join(cell for cell in cells if kind_of_cell(cell) is Cell.TEXT)
        return sum(map(str.isdigit, words))

    separator = min((*SEPARATORS, SPACES, ONE_COLUMN), key=digits_lost)
    if separator == "," and digits_lost(ONE_COLUMN) <= digits_lost(","):
        # `-0,045` is one number, and `665440,12` is two.
        values = [line.strip() for line in lines if is_number(line.strip())]
        padded = any(re.search(r"^-0,|,0\d", value) for value in values)
        above = [line for line in lines if not is_number(line.strip())][-1:]
        is_titled = bool(above) and ("," not in above[0] or _states_a_unit(above[0]))
        is_pair = any(re.match(r"\d{8}", value) for value in values) or any(
            sum(map(is_name, line.split(","))) == 2 and not is_title_line(line) for line in above
        )
        if not is_pair and (padded or is_titled or not all("," in v for v in values)):
            return ONE_COLUMN
    return separator


def _states_a_unit(line: str) -> bool:
    """`Einheit,µV` is a title's last line, and `time,mV` heads two columns."""
    key = line.partition(",")[0]
    heading = parse_heading(key)
    is_key = heading.name and not heading.unit and not is_name(key) and not heading.is_index
    return bool(is_key and read_title([line]).units)


def _kinds(rows: Sequence[Sequence[str]]) -> list[Cell]:
    """What each column mostly holds, up to the last that holds anything."""
    width = Counter(map(len, rows)).most_common(1)[0][0] if rows else 0
    kinds = []
    for cells in list(zip_longest(*rows, fillvalue=""))[:width]:
        counts = Counter(kind_of_cell(cell) for cell in cells if not is_missing(cell))
        kinds.append(counts.most_common(1)[0][0] if counts else Cell.EMPTY if any(cells) else None)
    while kinds and kinds[-1] is None:
        kinds.pop()
    return [kind or Cell.EMPTY for kind in kinds]


def _is_data(row: Sequence[str], above: Sequence[str], kinds: Sequence[Cell]) -> bool:
    wanted = [n for n, kind in enumerate(kinds) if kind in (Cell.NUMBER, Cell.CLOCK)]
    if len(row) <= wanted[-1]:
        return False
    fitting = sum(kind_of_cell(row[n]) is kinds[n] for n in wanted)
    empty = sum(is_missing(row[n]) for n in wanted)
    if fitting + empty == len(wanted):
        return bool(fitting) or all(row[n] for n in wanted)
    is_under_names = len(above) == len(row) and all(is_name(above[n]) for n in wanted)
    is_mostly = 2 * fitting > len(wanted) or (fitting > 0 and is_under_names)
    return is_mostly and not any(map(is_name, row))


def _numbers_the_columns(row: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
    """Whether a row is `0,1,2` or `,0,1`, as pandas heads columns that have no name."""
    cells = list(row[1:] if row[0] == "" else row)
    counted = [[str(n + first) for n in range(len(cells))] for first in (0, 1)]
    has_decimals = any(re.search(r"\d[.,]\d", cell) for each in below for cell in each)
    if len(cells) == 1:
        return row[0] == "" and cells == ["0"]
    return cells in counted and (has_decimals or row[0] == "" or len(cells) > 3)
