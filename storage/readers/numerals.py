"""Numbers as people and spreadsheets spell them."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

_MISSING = {"", "-", "--", "–", "—", "?", "na", "n/a", "#n/a", "nan", "-nan", "null", "none"}


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{other} '’]\d{{3}})+"  # noqa: RUF001
    return re.compile(rf"[-+]?(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?", re.A)


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_HUNDREDS = re.compile(r"[-+−]?[1-9]\d\d")
_GROUPING = " '’"  # noqa: RUF001
_TO_PLAIN = {
    ".": str.maketrans("", "", _GROUPING + ","),
    ",": str.maketrans(",", ".", _GROUPING + "."),
}


def is_missing(cell: str) -> bool:
    """Whether a cell says that there is no value."""
    return cell.lower() in _MISSING


def parse_number(cell: str, mark: str = ".") -> float | None:
    """A finite number whose decimal mark is `mark`, thousands grouped or not; else None."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("–", "-")
    if not _NUMBER[mark].fullmatch(cell):
        return None
    number = float(cell.translate(_TO_PLAIN[mark]))
    return number if math.isfinite(number) else None


def is_number(cell: str) -> bool:
    return parse_number(cell, ".") is not None or parse_number(cell, ",") is not None


def decimal_marks(cells: Iterable[str]) -> list[str]:
    """The decimal marks under which the most cells are numbers: both, if the cells don't tell."""
    marked = [cell for cell in cells if "." in cell or "," in cell]
    counts = {mark: sum(parse_number(cell, mark) is not None for cell in marked) for mark in ".,"}
    return [mark for mark, count in counts.items() if count == max(counts.values())]


def sample_marks(columns: Sequence[Sequence[str]]) -> list[str | None]:
    """Each column's decimal mark: the one that it proves, else the file's. None if there is none.

    `1,234` among `987` and `-145` is a whole number, since a signal passes through the values
    between. Where all are like `1,234`, the comma is decimal.
    """
    marked = [[cell for cell in cells if "." in cell or "," in cell] for cells in columns]
    every = [cell for cells in marked for cell in cells]
    if not every:
        return [None] * len(columns)
    usual, *rivals = decimal_marks(every)
    if rivals:
        shown, other = (",", ".") if "," in every[0] else (".", ",")
        beside = (cells for cells, own in zip(columns, marked, strict=True) if own)
        grouped = any(_HUNDREDS.fullmatch(cell) for cells in beside for cell in cells)
        usual = other if grouped else shown
    return [own[0] if len(own) == 1 else usual for own in map(decimal_marks, marked)]
