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


def sample_mark(cells: Sequence[str]) -> str | None:
    """The decimal mark of a signal's samples; None if they show no mark at all.

    `1,234` among `987` and `-145` is a whole number, since a signal passes through the values
    between. Where all are like `1,234`, the comma is decimal.
    """
    marked = [cell for cell in cells if "." in cell or "," in cell]
    marks = decimal_marks(marked)
    if len(marks) == 1 or not marked:
        return marks[0] if marked else None
    shown, other = (",", ".") if "," in marked[0] else (".", ",")
    grouped = any(re.fullmatch(r"[-+−]?[1-9]\d\d", cell) for cell in cells)
    return other if grouped else shown
