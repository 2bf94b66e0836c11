"""The recorder's high-pass filter, from the words in which a file states it."""

import math
import re
import unicodedata
from collections.abc import Mapping

from ..result.groups.cautions import Caution

DIAGNOSTIC_HZ = 0.05  # the highest cut-off at which a plain filter leaves the ST segment alone
_HIGHEST_HZ = 20.0  # a larger number beside "HP" is the low-pass, or a model's number
_LOWEST_LOW_PASS_HZ = 15.0

_NUMBER = r"(?<![\d.])(?<!\d,)(?P<number>\d{1,6}(?:[.,]\d+)?|\.\d+)(?P<power>e-?\d\d?)?(?!\d)"
_UNIT = r"(?:m?hz|hertz|m?s(?:ec\w*|ek\w*)?)(?![a-z])"
_FILTER = (
    r"(?<![a-z])(?:hpf?|hi(?:gh)?[ -]?pass|lo(?:w)?[ -]?(?:cut|freq\w*(?= filter))|lff|lcf"
    r"|(?:baseline|drift)(?: wander)?(?= filter)|hochpass|passe[ -]?haut|pas[ao][ -]?altos?"
    r"|passa[ -]?alt[oa]s?|hoogdoorlaat|h[öø][gyj]pass?|górnoprzepustowy"
    r"|(?P<constant>tc|tau|τ|time[ -]?const\w*|zeitkonstante|constante de (?:temps|tiempo)))"
)
_FILLER = r"(?:filt\w*|cut[ -]?off|corner|freq\w*|at|of|bei|à|de|a|\d(?:st|nd|rd|th)[ -]order)"
_NAME_FIRST = re.compile(
    rf"{_FILTER}(?:\W*{_FILLER})*(?:\W*(?P<early>{_UNIT}))?(?P<link>[^\w.\n]{{0,8}}?)"
    rf"(?:(?P<off>dc|off|none)\b|{_NUMBER} ?(?P<unit>{_UNIT})?)"
)
_NAME_LAST = re.compile(rf"{_NUMBER} ?(?P<unit>{_UNIT})[ (]*{_FILTER}(?!f? ?[:=])")
_BAND = re.compile(
    rf"{_NUMBER} ?(?:hz)? ?(?:[-–~]|\.\.+|to|bis|à|a|, (?=[\d.]+\])) ?"
    r"(?P<top>\d+)(?:[.,]\d+)?\]? ?hz"
)


def stated_high_pass_hz(text: str) -> float:
    """The cut-off in `HP:0.5Hz`, `0.67 Hz high-pass`, `TC 0.3 s` or `0.5-40 Hz`; 0 if none.

    Where the lines of a text state several filters, the highest counts.
    """
    plain = unicodedata.normalize("NFKC", text).casefold().replace("_", " ")
    return max(map(_in_line, plain.splitlines()), default=0.0)


def high_pass_cautions(cut_offs_hz: Mapping[str, float]) -> list[Caution]:
    """A caution if any of these leads was filtered enough to distort its ST segment."""
    high = {lead: hz for lead, hz in cut_offs_hz.items() if round(hz, 3) > DIAGNOSTIC_HZ}
    if not high:
        return []
    where = "" if len(high) == len(cut_offs_hz) else f" in {', '.join(high)}"
    cut_off_hz = float(f"{max(high.values()):.2g}")
    text = f"The recorder's {cut_off_hz:g} Hz high-pass filter distorts the ST level{where}."
    return [Caution(kind="high_pass", text=text)]


def _in_line(line: str) -> float:
    line = " ".join(line.split())[:2000]
    found_hz = [
        _hertz(match, match["unit"] or match["early"])
        for match in _NAME_FIRST.finditer(line)
        if match["unit"] or match["early"] or re.search(r"[:=]|\d[.,]\d", match[0])
    ]
    found_hz = [hz for hz in found_hz if hz <= _HIGHEST_HZ]
    found_hz = found_hz or [_hertz(match, match["unit"]) for match in _NAME_LAST.finditer(line)]
    bands = (match for match in _BAND.finditer(line) if int(match["top"]) >= _LOWEST_LOW_PASS_HZ)
    found_hz += map(_number, bands)
    return max((hz for hz in found_hz if hz <= _HIGHEST_HZ), default=0.0)


def _hertz(match: re.Match[str], unit: str | None) -> float:
    if not match["number"] or not (number := _number(match)):
        return 0.0
    unit = unit or ("s" if match["constant"] else "hz")
    number /= 1000 if unit.startswith("m") else 1
    return number if unit.endswith("z") else 1 / (2 * math.pi * number)


def _number(match: re.Match[str]) -> float:
    return float(match["number"].replace(",", ".") + (match["power"] or ""))
