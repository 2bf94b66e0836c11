"""Text as Windows, spreadsheets and recorders encode it."""

import codecs
import csv
import re
import unicodedata

SEPARATORS = ("\t", ";", "|", ",")
SPACES = " "
"""As a separator: any run of white space."""
ONE_COLUMN = "\x1f"
"""As a separator: none."""

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark opens it
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
LEGACY_ENCODING = "cp1252"
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060\x00\x1a"
_SHOWN_CHARACTERS = 64


def find_encoding(head: bytes, *, whole: bool = False) -> str:
    """The encoding of a file that opens with `head`, or that is `head` if `whole`."""
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    # UTF-16 with no mark: digits and Latin letters have one empty byte each.
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 50:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head, final=whole)
    except UnicodeDecodeError:
        return LEGACY_ENCODING
    return "utf-8"


def decode(content: bytes) -> str:
    """The text of a whole file or field."""
    return content.decode(find_encoding(content, whole=True), errors="replace")


def is_text(text: str) -> bool:
    """False for binary data, of which a tenth would be control characters."""
    return len(_CONTROL.findall(text.rstrip("\x00"))) <= len(text) / 100


def is_text_file(head: bytes) -> bool:
    """Whether a file that opens with these bytes is text."""
    text = head.decode(find_encoding(head), errors="replace")
    return is_text(text) and bool(text.strip("\x00"))


def split_lines(text: str) -> list[str]:
    """Unlike `str.splitlines`, counts lines as an editor does."""
    return text.replace("\r\n", "\n").replace("\r", "\n").split("\n")


def split_cells(line: str, separator: str) -> list[str]:
    """One line's cells, without their quotes and padding."""
    if separator == SPACES:
        cells = re.findall(r'"[^"]*"|\S+', line)
    elif '"' in line:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator)
    return [clean_cell(cell) for cell in cells]


def clean_cell(cell: str) -> str:
    """A cell without padding, or the marks that keep a spreadsheet from converting it."""
    cell = cell.strip().strip(_INVISIBLE).strip()
    if cell.startswith('="'):
        cell = cell[1:]
    if len(cell) > 1 and cell[0] == cell[-1] and cell[0] in "'\"":
        cell = cell[1:-1].strip()
    return cell.removeprefix("'")


def one_line(text: str, longest: int = _SHOWN_CHARACTERS) -> str:
    """Text from a file as one short line that is safe in a terminal."""
    spaced = "".join(each if each.isprintable() else " " for each in text[: 8 * longest])
    line = " ".join(spaced.split())
    return line if len(line) <= longest else line[: longest - 1] + "…"


def name_key(name: str) -> str:
    """A name in lower case, its words joined by `_`: `Time (s)` gives `time_s`."""
    return "_".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", name).casefold()))


def unaccented(text: str) -> str:
    """In lower case and without accents, as words of any language are matched."""
    return re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.casefold()))
