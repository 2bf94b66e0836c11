"""The formats, and how a file is told to be of one. Nothing heavy is imported here."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from .wfdb.header import looks_like_header

HEAD_BYTES = 4096
_EDF = re.compile(rb"(?:0[ \x00]{7}|\xffBIOSEMI).{176} *\d+[ \x00]*(?<=^.{192})", re.S)
_EDF_SIZES = re.compile(rb".{184} *(\d{3,8}) *(?<=^.{192}).{60} *(\d+) *\Z", re.S)


class Format(NamedTuple):
    module: str
    """In this package. It has `open_source(path, settings) -> Source`."""
    suffixes: tuple[str, ...]
    """A file with one of these is a recording, though it may be a broken one."""
    recognises: Callable[[bytes], bool]
    """Whether a file that opens with these `HEAD_BYTES` is of the format."""


def _is_edf(head: bytes) -> bool:
    """Some recorders put a date in the version field, and then the header's sizes must agree."""
    sizes = _EDF_SIZES.match(head[:256].replace(b"\0", b" "))
    return bool(_EDF.match(head) or (sizes and int(sizes[1]) == 256 * (int(sizes[2]) + 1)))


WFDB = Format("wfdb.record", (".hea",), looks_like_header)
EDF = Format("edf.recording", (".edf", ".bdf"), _is_edf)
ISHNE = Format("ishne", (".ecg",), lambda head: head.startswith(b"ISHNE1.0"))
FORMATS = (EDF, ISHNE, WFDB)
TEXT = Format("text.recording", (".csv", ".tsv", ".txt"), lambda _: False)
"""What is left when the others are ruled out. `text.layout` tells a recording from a table."""


def read_head(path: Path) -> bytes:
    with path.open("rb", buffering=0) as file:
        return file.read(HEAD_BYTES)


def format_by_content(head: bytes) -> Format | None:
    return next((each for each in FORMATS if each.recognises(head)), None)


def format_by_suffix(name: str) -> Format | None:
    return next((each for each in FORMATS if name.lower().endswith(each.suffixes)), None)
