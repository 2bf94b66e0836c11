"""Small tables that people type into a spreadsheet: manifests, alarm lists, labels."""

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from ....core.errors import HolterError
from ..limits import MAX_TABLE_BYTES, MAX_TITLE_LINES
from ..numerals import decimal_marks, is_missing, parse_number
from ..text.encoding import (
    LEGACY_ENCODING,
    SEPARATORS,
    clean_cell,
    find_encoding,
    is_text,
    name_key,
    one_line,
    split_cells,
    split_lines,
)
from ..units import SECONDS_IN

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# Read as Western European, another code page gives symbols, or accents several in a row.
_NOT_WESTERN = re.compile(r"[^\x00-\x7fÀ-ÖØ-öø-ÿŒœµ°–\xa0]|[À-ÿ]{3}")


class Row(NamedTuple):
    line: int
    cells: dict[str, str]


@dataclass(frozen=True)
class Table:
    """Columns go by their names in lower case, words joined by `_`: `Time (s)` is `time_s`."""

    path: Path
    columns: tuple[str, ...]
    rows: tuple[Row, ...]
    separator: str
    legacy_encoding: bool

    def column(self, names: Sequence[str]) -> str | None:
        """The first of these names that the table has."""
        return next((name for name in names if name in self.columns), None)

    def texts(self, column: str) -> list[str]:
        """Each row's cell, trimmed."""
        if column not in self.columns:
            raise _no_column(self.path, column)
        if self.columns.count(column) > 1:
            raise HolterError(f"{self.path}: two columns are named {column}. Rename one.")
        for row in self.rows:
            if self.legacy_encoding and _NOT_WESTERN.search(row.cells[column]):
                raise self.error(row, "its code page is unknown. Save the file as CSV UTF-8.")
        return [row.cells[column] for row in self.rows]

    def numbers(self, column: str, *, largest: float = float("inf")) -> list[float | None]:
        """Each row's number, or None for an empty cell.

        `1,234` is settled by the column's other cells, or by the `largest` value that makes sense.
        """
        cells = self.texts(column)
        marks = decimal_marks(cells)
        if self.separator != ";" and not any("," in cell for cell in cells):
            marks = ["."]
        readings = [[parse_number(cell, mark) for cell in cells] for mark in marks]
        sensible = [each for each in readings if all(abs(n or 0) <= largest for n in each)]
        readings = sensible or readings
        for row, cell, *numbers in zip(self.rows, cells, *readings, strict=True):
            if None in numbers and not is_missing(cell):
                raise self.error(
                    row, f"{column} is '{one_line(cell)}'. Write a number, as in the other rows."
                )
            if numbers[0] != numbers[-1]:
                raise self.error(
                    row,
                    f"{column} '{cell}' could be {min(numbers):g} or {max(numbers):g}. "
                    "Write it with no thousands mark, and not with three decimals.",
                )
        return readings[0]

    def error(self, row: Row, message: str) -> HolterError:
        return HolterError(f"{self.path}, line {row.line}: {message}")


def read_table(
    path: str | PathLike[str],
    required: Sequence[str] | Mapping[str, Collection[str]] = (),
    *,
    max_rows: int | None = None,
) -> Table:
    """Read a CSV file in any common encoding and separator, past titles and empty rows.

    The header is the first row with the `required` columns, each given by its name or with all
    the names that it may bear.
    """
    path = Path(path)
    wanted = required if isinstance(required, Mapping) else {name: (name,) for name in required}
    text, encoding = _read_text(path)
    lines = split_lines(unicodedata.normalize("NFC", text))
    if max_rows and (n_rows := sum(bool(line.strip(" \t,;|")) for line in lines) - 1) > max_rows:
        raise HolterError(f"{path}: has {n_rows:,} rows, and the limit is {max_rows:,}. Split it.")
    try:
        header_line, separator = _find_header(path, lines, wanted)
        columns = tuple(name_key(cell) for cell in split_cells(lines[header_line], separator))
        first = header_line + 1
        if units := _time_units(split_cells("".join(lines[first : first + 1]), separator)):
            columns, first = tuple(map(_with_unit, columns, units + [""] * len(columns))), first + 1
        rows = tuple(_rows(path, lines, first, separator, columns))
    except csv.Error as error:
        raise HolterError(f"{path}: not a CSV table ({error}). Check its quotes.") from None
    return Table(path, columns, rows, separator, encoding == LEGACY_ENCODING)


def _read_text(path: Path) -> tuple[str, str]:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_TABLE_BYTES + 1)
    except OSError as error:
        raise HolterError(f"{path}: can't be read ({error.strerror}).") from None
    if content.startswith(_WORKBOOKS):
        raise HolterError(f"{path}: a workbook or a zip file, not text. Save the sheet as CSV.")
    if len(content) > MAX_TABLE_BYTES:
        raise HolterError(f"{path}: a table may hold {MAX_TABLE_BYTES >> 20} MB. Split it.")
    encoding = find_encoding(content, whole=True)
    text = content.decode(encoding, errors="replace").rstrip("\x00\x1a")
    if not text.strip():
        raise HolterError(f"{path}: the file is empty.")
    if not is_text(text):
        raise HolterError(f"{path}: not a text file. Save the table as CSV.")
    return text, encoding


def _find_header(
    path: Path, lines: list[str], wanted: Mapping[str, Collection[str]]
) -> tuple[int, str]:
    """The header's line and separator. Of several fit rows, the fullest and then the first."""
    fullness: Counter[tuple[int, str]] = Counter()
    lacking = list(wanted)
    for number, line in enumerate(lines[:MAX_TITLE_LINES]):
        for separator in SEPARATORS:
            keys = [key for cell in split_cells(line, separator) if (key := name_key(cell))]
            absent = [name for name, names in wanted.items() if set(names).isdisjoint(keys)]
            lacking = min(lacking, absent, key=len)
            if not absent:
                fullness[number, separator] = sum(key[0].isalpha() for key in keys)
    if not fullness:
        raise _no_column(path, lacking[0])
    return fullness.most_common(1)[0][0]


def _time_units(cells: list[str]) -> list[str]:
    """Each column's unit, if these cells are a row of units."""
    units = [name_key(cell) for cell in cells]
    return units if any(units) and all(unit in SECONDS_IN for unit in units if unit) else []


def _with_unit(column: str, unit: str) -> str:
    return column if not unit or column.rpartition("_")[2] in SECONDS_IN else f"{column}_{unit}"


def _rows(
    path: Path, lines: list[str], first: int, separator: str, columns: tuple[str, ...]
) -> Iterator[Row]:
    source = io.StringIO("\n".join(lines[first:]))
    reader = csv.reader(source, delimiter=separator, skipinitialspace=True)
    line = first + 1
    for record in reader:
        cells = [clean_cell(cell) for cell in record]
        # An open quote would swallow the rows below it, and an alarm with them.
        if reader.line_num + first > line:
            _require_closed_quotes(path, line, lines[line - 1 : first + reader.line_num])
        is_comment = bool(cells) and cells[0].startswith("# ")
        if any(cells) and not is_comment and tuple(map(name_key, cells)) != columns:
            if any(cells[len(columns) :]):
                raise HolterError(
                    f"{path}, line {line}: {len(cells)} cells under {len(columns)} column names. "
                    f"Put quotes around a cell that holds {separator!r}."
                )
            cells += [""] * len(columns)
            yield Row(line, dict(zip(columns, cells, strict=False)))
        line = first + reader.line_num + 1


def _require_closed_quotes(path: Path, line: int, spanned: list[str]) -> None:
    if sum(each.count('"') for each in spanned) % 2:
        raise HolterError(f"{path}, line {line}: a quote is opened and never closed. Remove it.")


def _no_column(path: Path, name: str) -> HolterError:
    return HolterError(f"{path}: no column is named {name}. Name the columns in a header row.")
