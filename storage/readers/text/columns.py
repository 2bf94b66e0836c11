"""What a column holds, and what its heading says: a name, a unit, and whether it is time."""

import re
from enum import Enum, auto
from typing import NamedTuple

from ..accelerometer import axis_of
from ..leads import ALIASES, Kind, kind_of, lead_key
from ..units import SECONDS_IN, g_in, is_unitless, microvolts_in
from .encoding import name_key, one_line

_TIME = re.compile(
    r"(?:^|_)(?:time(?:stamp|point)?s?|t|ts|zeit|temps|tiempo|tempo|tijd|czas|время|elapsed|clock"
    r"|datetime|sample_interval|[a-z]*timestamp|zeitstempel|uhrzeit|horodatage|hora|tid|unix|epoch)(?:_|$)"
)
_INDEX = re.compile(r"(?:samples?|row|frame)?_?(?:n|no|nr|num|number|i|id|idx|index|count(?:er)?)?")
_BRACKETED = re.compile(r"(.*?)[\s_]*[(\[{<]\s*(?:in\s+)?([^(\[{<]*?)\s*[)\]}>]")
_SUFFIXED = re.compile(r"(.+?)(?:[\s_]+in)?[\s_/,.-]+([^\s_/,.-]+)")
_RUN_TOGETHER = re.compile(r"(time(?:stamp)?)(?:in)?(ms|us|ns|secs?|seconds)", re.I)
_OTHER_UNITS = {"%", "bpm", "hz", "mmhg", "deg", "°", "°c", "ohm"}
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}  # as East Asian keyboards type
_CLOCK_FORM = re.compile(r"h*:?m+:s+.*")


class Cell(Enum):
    NUMBER = auto()
    CLOCK = auto()
    DATE = auto()
    EMPTY = auto()
    TEXT = auto()


class Heading(NamedTuple):
    name: str
    unit: str

    @property
    def is_time(self) -> bool:
        return bool(_TIME.search(name_key(self.name))) or (not self.name and bool(self.unit_s))

    @property
    def is_index(self) -> bool:
        key = name_key(self.name)
        return bool(_INDEX.fullmatch(key)) or key == "unnamed_0"

    @property
    def is_ecg(self) -> bool:
        return kind_of(self.name) is Kind.ECG

    @property
    def is_acceleration(self) -> bool:
        return axis_of(self.name, self.unit) is not None

    @property
    def may_be_ecg(self) -> bool:
        is_voltage = bool(microvolts_in(self.unit)) or is_unitless(self.unit)
        return self.is_ecg or (is_voltage and kind_of(self.name) is not Kind.OTHER)

    @property
    def unit_s(self) -> float | None:
        """The seconds in one `ms`, or in one `0.004 sec` as `rdsamp` writes it."""
        match = re.fullmatch(r"(\d*\.?\d+)?\s*(\D+)", self.unit.casefold(), re.A)
        size = SECONDS_IN.get(match[2]) if match else None
        return size * float(match[1] or 1) or None if match and size else None


def parse_heading(cell: str, unit_cell: str = "") -> Heading:
    """`II (mV)`, `II [uV]`, `II_mV`, `time/s`, `mV`; or a name with a unit from the row below."""
    heading = _split(one_line(cell).translate(_FULL_WIDTH))
    unit = one_line(unit_cell).translate(_FULL_WIDTH).strip("()[] ")
    return heading if is_unitless(unit) and heading.unit else heading._replace(unit=unit)


def is_unit(text: str) -> bool:
    plain = text.strip("()[] ").casefold()
    if not plain.strip("-?"):
        return False
    known = plain in _OTHER_UNITS or is_unitless(plain) or _CLOCK_FORM.fullmatch(plain)
    return bool(known or g_in(plain) or microvolts_in(plain) or Heading("", plain).unit_s)


def is_name(cell: str) -> bool:
    """Whether a cell names time or a lead, and so marks its row as the header."""
    heading = parse_heading(cell)
    return bool(heading.name) and not is_unit(cell) and (heading.is_time or heading.is_ecg)


def _split(cell: str) -> Heading:
    if match := _BRACKETED.fullmatch(cell):
        if is_unit(match[2]):
            return Heading(_split(match[1]).name, match[2])
        return Heading(match[2] if _is_lead(match[2]) else cell, "")
    if _is_lead(cell):
        return Heading(cell, "")
    if microvolts_in(cell) or cell.casefold() in SECONDS_IN:
        return Heading("", cell)
    match = _RUN_TOGETHER.fullmatch(cell) or _SUFFIXED.fullmatch(cell)
    if match and is_unit(match[2]) and not match[2][0].isdigit():
        return Heading(match[1], match[2])
    return Heading(cell, "")


def _is_lead(name: str) -> bool:
    return lead_key(name) in ALIASES
