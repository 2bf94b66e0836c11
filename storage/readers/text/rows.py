"""The rows of a text recording as numbers, a megabyte of text at a time."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from ....core.arrays import FloatArray
from ....core.errors import RecordingError
from ...result.groups.cautions import Caution
from ..limits import MAX_LINE_CHARACTERS
from ..numerals import is_missing, is_number, parse_number, sample_marks
from ..source import flaw
from .columns import Cell, is_name, parse_heading
from .encoding import SPACES, split_cells
from .layout import Layout, is_blank, kind_of_cell, require_short_lines

_CHUNK_CHARACTERS = 2**20
_LARGEST = 1e30
_FOOTER_LINES = 50
_MOST_PLACES, _MOST_PLACES_SHARE = 10, 1e-3
_CLOCK_FRACTION = re.compile(r":\d\d[.,]")
# Without a time column, more empty rows than this in a row are missing samples, and not spacing.
_SPACING_ROWS = 2


class Rows(NamedTuple):
    numbers: FloatArray
    """(rows, columns), NaN where a cell is empty."""
    texts: list[list[str]]
    """(columns, rows)."""


class _OddRow(NamedTuple):
    fault: str
    values: list[float] | None
    """Those that can be trusted, and NaN. None for a remark, which stands for no sample."""
    opens_with_text: bool


class RowReader:
    """pandas reads a chunk of plain rows. Any other chunk is read cell by cell.

    A cell that can't be read becomes a gap. The file is refused only if many rows are faulty.
    """

    def __init__(
        self, path: Path, layout: Layout, numbers: Sequence[int], texts: Sequence[int], timed: bool
    ) -> None:
        self.cautions: tuple[Caution, ...] = ()
        self._path, self._layout = path, layout
        self._marks = [layout.columns[n].mark for n in numbers]
        self._numbers, self._texts, self._timed = numbers, texts, timed
        self._needed = max([*numbers, *texts]) + 1
        self._odd_rows: list[_OddRow] = []  # since the last sound row
        self._first_fault, self._n_places, self._n_odd, self._n_rows = "", 0, 0, 0

    def __iter__(self) -> Iterator[Rows]:
        line = self._layout.first_line + 1
        with self._path.open(encoding=self._layout.encoding, errors="replace") as file:
            for _ in range(self._layout.first_line):
                file.readline()
            while text := file.read(_CHUNK_CHARACTERS) + file.readline(MAX_LINE_CHARACTERS + 2):
                text = text.rstrip("\x00\x1a").removesuffix("\n")
                lines = text.split("\n")
                require_short_lines(self._path, lines)
                try:
                    rows = self._read(text, lines, line)
                except csv.Error:
                    raise self._error(line, "below here, quotes are out of place.") from None
                yield rows._replace(
                    numbers=np.where(abs(rows.numbers) < _LARGEST, rows.numbers, np.nan)
                )
                line, self._n_rows = line + len(lines), self._n_rows + len(rows.numbers)
                self._require_few_faults(self._n_rows)
        self._conclude()

    def _conclude(self) -> None:
        last = self._odd_rows
        if len(last) == 1 and not last[0].opens_with_text:
            self.cautions += flaw("The last row is incomplete, and is not read.")
        elif last and not (last[0].opens_with_text and len(last) <= _FOOTER_LINES):
            self._count_odd_rows()
        if self._n_odd:
            rows = f"{self._n_odd:,} row{'s' * (self._n_odd > 1)}"
            self.cautions += flaw(f"{rows} can't be read in full, from {self._first_fault}.")

    def _count_odd_rows(self) -> list[_OddRow]:
        odd, self._odd_rows = self._odd_rows, []
        self._first_fault = self._first_fault or odd[0].fault
        self._n_places, self._n_odd = self._n_places + 1, self._n_odd + len(odd)
        return odd

    def _require_few_faults(self, n_rows: int) -> None:
        is_frequent = self._n_places > _MOST_PLACES + _MOST_PLACES_SHARE * n_rows
        if is_frequent or self._n_odd + len(self._odd_rows) > _FOOTER_LINES + n_rows / 2:
            fault = self._first_fault or self._odd_rows[0].fault
            raise RecordingError(f"{self._path}, {fault}, and many rows are like it. Mend them.")

    def _read(self, text: str, lines: list[str], first_line: int) -> Rows:
        separator = self._layout.separator
        if not any(self._marks) and _has_marks(_CLOCK_FRACTION.sub("", text), separator):
            self._marks = self._find_marks(lines)
        ends_oddly = self._odd_rows or self._opens_with_text(split_cells(lines[-1], separator))
        numbers = None if ends_oddly else self._plain_numbers(text, lines)
        if numbers is None:
            return self._cell_by_cell(lines, first_line)
        split = None if separator == SPACES else separator
        return Rows(numbers, [[line.split(split, n + 1)[n] for line in lines] for n in self._texts])

    def _find_marks(self, lines: list[str]) -> list[str | None]:
        rows = [split_cells(line, self._layout.separator) for line in lines]
        rows = [row for row in rows if len(row) >= self._needed]
        return sample_marks([[row[n] for row in rows if is_number(row[n])] for n in self._numbers])

    def _plain_numbers(self, text: str, lines: list[str]) -> FloatArray | None:
        separator, first = self._layout.separator, split_cells(lines[0], self._layout.separator)
        n_cells = len(text.split()) if separator == SPACES else text.count(separator) + len(lines)
        is_even = n_cells == len(lines) * len(first) and len(first) >= self._needed
        if not is_even or any(first[len(self._layout.columns) :]) or "\0" in text:
            return None
        if "," in self._marks:
            if separator == "," or "." in self._marks:
                return None
            text = text.replace(".", "?").replace(",", ".")
        try:
            table = pd.read_csv(
                io.BytesIO(text.encode()),
                sep=r"\s+" if separator == SPACES else separator,
                header=None,
                usecols=self._numbers,
                dtype=np.float64,
                na_values=["-"],
                skipinitialspace=True,
            )
        except ValueError:
            return None
        numbers: FloatArray = table[list(self._numbers)].to_numpy()
        if len(numbers) != len(lines):
            return None
        empty = np.flatnonzero(np.isnan(numbers).all(axis=1)).tolist()
        return None if any(is_blank(lines[row]) for row in empty) else numbers

    def _cell_by_cell(self, lines: list[str], first_line: int) -> Rows:
        numbers: list[list[float]] = []
        texts: list[list[str]] = [[] for _ in self._texts]
        for blank, run in groupby(enumerate(lines, first_line), lambda each: is_blank(each[1])):
            rows = list(run)
            if blank and not self._timed and rows[-1][0] < first_line + len(lines) - 1:
                empty = [line for _, line in rows if line and not line.strip(",;|\t")]
                if len(empty) > _SPACING_ROWS:
                    numbers += [[np.nan] * len(self._numbers)] * len(empty)
            for number, line in () if blank else rows:
                cells = split_cells(line, self._layout.separator)
                if (values := self._row(number, cells)) is None:
                    continue
                odd = self._count_odd_rows() if self._odd_rows else []
                patched = [row.values for row in odd if row.values]
                numbers += [*patched, values]
                for column, n in zip(texts, self._texts, strict=True):
                    column += [*[""] * len(patched), cells[n]]
        return Rows(np.array(numbers).reshape(-1, len(self._numbers)), texts)

    def _row(self, line: int, cells: list[str]) -> list[float] | None:
        """None for a repeated header, and for an odd row, which may be the first of a footer."""
        marks = zip(self._numbers, self._marks, strict=True)
        values = [_value(cells[n], mark) for n, mark in marks if n < len(cells)]
        is_text, fits = self._opens_with_text(cells), self._fits(cells)
        if fits and None not in values and not is_text:
            return [value for value in values if value is not None]
        if len(cells) >= self._needed and any(map(is_name, cells)) and set(values) == {None}:
            self._require_same_header(line, cells)
            return None
        kept = [np.nan if value is None else value for value in values] if fits else None
        is_remark = is_text and len(self._layout.columns) > 1 and not any(map(is_number, cells))
        kept = None if is_remark else kept or [np.nan] * len(self._numbers)
        self._odd_rows.append(_OddRow(self._describe(line, cells, values), kept, is_text))
        return None

    def _fits(self, cells: list[str]) -> bool:
        """Between spaces, a last column of words may hold any number of them."""
        columns = self._layout.columns
        is_open = self._layout.separator == SPACES and columns[-1].holds in (Cell.TEXT, Cell.EMPTY)
        return len(cells) >= self._needed and (is_open or not any(cells[len(columns) :]))

    def _require_same_header(self, line: int, cells: list[str]) -> None:
        """Two exports that were joined may have their leads in another order, or another unit."""
        own = {n: self._layout.columns[n].heading for n in self._numbers}
        again = {n: parse_heading(cells[n]) for n in self._numbers}
        if self._layout.separator != SPACES and any(
            own[n].name != again[n].name or again[n].unit not in ("", own[n].unit) for n in own
        ):
            raise self._error(line, "the columns' names change here. Split the file.")

    def _opens_with_text(self, cells: list[str]) -> bool:
        """As a footer does: `Total`, `End of export`."""
        is_text = bool(cells) and kind_of_cell(cells[0]) is Cell.TEXT
        return is_text and self._layout.columns[0].holds not in (Cell.TEXT, Cell.EMPTY)

    def _describe(self, line: int, cells: list[str], values: list[float | None]) -> str:
        columns = self._layout.columns
        if not self._fits(cells):
            return f"line {line}: {len(cells)} cells, where the other rows have {len(columns)}"
        column = self._numbers[values.index(None)] if None in values else 0
        return f"line {line}: {columns[column].heading.name or f'column {column + 1}'} is no number"

    def _error(self, line: int, message: str) -> RecordingError:
        return RecordingError(f"{self._path}, line {line}: {message}")


def _value(cell: str, mark: str | None) -> float | None:
    if is_missing(cell) or cell.lower().lstrip("+-") == "inf":
        return np.nan
    number = parse_number(cell, mark or ".")
    return parse_number(cell, "." if mark == "," else ",") if number is None else number


def _has_marks(text: str, separator: str) -> bool:
    return "." in text or ("," in text and (separator != "," or '"' in text))
