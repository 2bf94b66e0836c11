"""The terminal. Text from users and files stays text: no markup, no escape sequences."""

import codecs
import io
import sys
import unicodedata
from collections.abc import Container, Sequence
from typing import Any

from rich.console import Console
from rich.text import Text

from ..core.text import printable

_PLAINER = "holter_plainer"
_IN_ASCII = {
    **{"μ": "u", "°": " deg", "±": "+/-", "≥": ">=", "≤": "<=", "→": "->", "·": "|", "×": "x"},
    **dict.fromkeys("−–—", "-"),
    **dict.fromkeys("‘’", "'"),  # noqa: RUF001
    **dict.fromkeys("“”", '"'),
}


class _Terminal(Console):
    def render_str(self, text: str, **options: Any) -> Text:
        """Every string passes here, the cells of a table too."""
        return super().render_str("\n".join(map(printable, text.split("\n"))), **options)


def print_error(message: str) -> None:
    """One unbroken line on standard error."""
    err.print(message, style="red", soft_wrap=True)


def aligned(rows: Sequence[Sequence[str]], flush_right: Container[int]) -> list[str]:
    """Plain columns. A table that is fitted to the terminal would cut names and figures short."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(
            cell.rjust(width) if place in flush_right else cell.ljust(width)
            for place, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    ]


def _plainer(error: UnicodeError) -> tuple[str, int]:
    """What to write for a character that the terminal's encoding lacks."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    character = error.object[error.start]
    plain = unicodedata.normalize("NFKC", character)
    return _IN_ASCII.get(plain, plain if plain.isascii() else "?"), error.start + 1


codecs.register_error(_PLAINER, _plainer)
for _stream in (sys.stdout, sys.stderr):
    if isinstance(_stream, io.TextIOWrapper):
        _stream.reconfigure(errors=_PLAINER)

out = _Terminal(markup=False, highlight=False, emoji=False)
err = _Terminal(markup=False, highlight=False, emoji=False, stderr=True)
