"""What the lines above a text recording's columns state, in the main European languages.

A title is read as pairs of a key and a value. Where a value speaks for itself (`µV`, a date with
a time), the key need not be understood.
"""

import json
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from ..dates import parse_stamp, possible_dates, unix_time
from ..high_pass import stated_high_pass_hz
from ..leads import ALIASES, LEAD_WORD, Kind, kind_of, lead_key
from ..numerals import is_number, parse_number
from ..units import SECONDS_IN, microvolts_in
from .encoding import clean_cell, unaccented

_NUMBER = r"(\d+(?:[.,]\d+)?)"
_SAMPLING = (
    r"(?:sampl\w*?[ _-]?(?:rate|fre[qk]|hastig|at\b)|\b(?:fs|sfreq|srate)(?![a-z])|abtast|messrate"
    r"|echantillonnage|muestreo|campionamento|amostragem|bemonstering|probkowani|vzorkov"
    r"|naytteenotto|дискретизац)"
)
_RATE = re.compile(rf"{_SAMPLING}[^\d\n,;]{{0,24}}[\s,;\"]*{_NUMBER}\s*(k(?=hz))?")
_INTERVAL = re.compile(rf"(?:sampl\w*|abtast)[ _-]?(?:interval|period)\D{{0,12}}{_NUMBER} ?(m?s)?")
_ANY_RATE = re.compile(rf"{_NUMBER} ?(?:hz|hertz|гц)")
_FILTER = re.compile(r"filt|pas|band|cut|notch|coup|corte|taglio|grenz|\b[lh][pf]f?\b")
_SLOWEST_STATED_HZ = 10  # so that `1,000 Hz` is not read as 1 Hz
_SLOWEST_UNNAMED_HZ = 100  # above the mains
_UNIT_IN_WORDS = re.compile(r"\b(?:units?|amplitudes?|values|voltages?)(?: are)?(?: in)?\W+(\w+)")
_NAMES_KEY = re.compile(
    rf"(?:{LEAD_WORD}|label|column|channel|signal|spalte|colonn[ae]|columna|[kc]ana[lu])"
    r"(?:s|n|e|en|es|x)?(?:[ _]?(?:names?|labels?))?"
)
_START_KEY = re.compile(
    r"start|begin|record|aufzeich|aufnahme|debut|registr|grava|grabac|inici|inizio|opname|начал"
)
_MOMENT_KEY = re.compile(r"dat[aeou]|fecha|дата|time|zeit|heure|\bh?ora|tijd|\btid|czas|время")
_OTHER_MOMENT = re.compile(
    r"birth|\bdob|born|geb[uo]|naiss|nac[ie]|nasc|f.d[ds]|urodz|рожд|\b(?:ende?|fine?|eind\w*)\b"
    r"|\bend|ende$|stop|export|print|modif|saved|dur[ae]|dauer|length|elapsed|calib|firmware|build"
)
_PERSON = re.compile(
    r"(?:pa[tcz]i?ent\w*|subject|na[a]?me?|nom|nombre|nome|navn|namn|first|last|(?:vor|nach)name"
    r"|date of birth|dob|geburt\w*)\b"
)
_NEXT_PAIR = re.compile(r"[,;|\t]\s*(?=[^\W\d][^,;|\t:=]*(?:=|:(?!\d\d)))")
_PAIR = re.compile(r"(.*?)(?:(?<!\d):=?|[=,;|\t])[\s,;|]*(.*?)[\s,;|]*")


class Title(NamedTuple):
    fs_hz: float | None = None
    names: tuple[str, ...] = ()
    units: tuple[str, ...] = ()
    """One for all columns, or one each."""
    start: str = ""
    """As written: a time, with its date if there is one, or a Unix time."""
    high_pass_hz: float = 0.0
    notes: tuple[str, ...] = ()


class _Pair(NamedTuple):
    key: str
    """In lower case, without accents."""
    value: str


def read_title(lines: Sequence[str]) -> Title:
    pairs = [pair for line in lines for pair in _pairs(line)]
    fs_hz, notes = _rate(pairs)
    high_pass_hz = stated_high_pass_hz("\n".join(lines))
    return Title(fs_hz, _names(pairs), _units(pairs), _start(pairs), high_pass_hz, notes)


def is_title_line(line: str) -> bool:
    """Whether a line states something, or names the patient, and so heads no columns."""
    return bool(_PERSON.match(unaccented(line).lstrip("\"'"))) or read_title([line]) != Title()


def _pairs(line: str) -> Iterator[_Pair]:
    try:
        facts = json.loads(line) if line.startswith("{") else None
    except (ValueError, RecursionError):
        facts = None
    if facts is not None:
        yield from _json_pairs(facts)
        return
    for part in _NEXT_PAIR.split(line[:1000]):
        key, value = match.groups() if (match := _PAIR.fullmatch(part)) else (part, "")
        yield _Pair(unaccented(clean_cell(key)), clean_cell(value))


def _json_pairs(facts: Any) -> Iterator[_Pair]:
    tables = [facts]
    for table in tables:
        tables += [value for value in table.values() if isinstance(value, dict)]
        for key, value in table.items():
            if not isinstance(value, dict):
                text = ",".join(map(str, value)) if isinstance(value, list) else str(value)
                yield _Pair(unaccented(key), text[:1000])


def _rate(pairs: list[_Pair]) -> tuple[float | None, tuple[str, ...]]:
    """None where the title states several, and does not say which is the ECG's."""
    named, unnamed = set(), set()
    for key, value in pairs:
        text = f"{key}: {unaccented(value)}"
        if match := _RATE.search(text):
            scale = 1000 if match[2] or "khz" in key else 1
            rates = {scale * n for mark in ".," if (n := parse_number(match[1], mark))}
            rate = min((each for each in rates if each >= _SLOWEST_STATED_HZ), default=0)
            if not _INTERVAL.search(text) and kind_of(text[: match.start()]) is not Kind.OTHER:
                named.add(rate)
        if match := _INTERVAL.search(text):
            unit = match[2] or "".join(re.findall(r"\W(m?s)\W", match[0])[:1])
            if unit and (interval := float(match[1].replace(",", "."))):
                named.add(round(1 / (interval * SECONDS_IN[unit]), 6))
        elif (match := _ANY_RATE.fullmatch(value.lower())) and not _FILTER.search(key):
            unnamed.add(float(match[1].replace(",", ".")) * (kind_of(key) is not Kind.OTHER))
    if named := named - {0}:
        return (named.pop() if len(named) == 1 else None), ()
    if len(unnamed := {rate for rate in unnamed if rate >= _SLOWEST_UNNAMED_HZ}) == 1:
        rate = unnamed.pop()
        return rate, (f"The title's {rate:g} Hz is taken for the sampling rate.",)
    return None, ()


def _names(pairs: list[_Pair]) -> tuple[str, ...]:
    lists: dict[str, list[str]] = {}
    for key, value in pairs:
        word, _, lead = value.partition(" ")
        if unaccented(word) == key and lead_key(lead) in ALIASES:  # as in `Ableitung,Ableitung I`
            return (lead,)
        if (_NAMES_KEY.fullmatch(key) or key == "sensor") and value and not is_number(value):
            lists.setdefault(key.removesuffix("s"), []).extend(_listed(value))
    # A board names its columns by their sockets, and says which sensor is in each.
    sensors = dict(zip(lists.get("label", ()), lists.pop("sensor", ()), strict=False))
    names = max(lists.values(), key=len, default=[])
    return tuple(name if sensors.get(name, "RAW") == "RAW" else sensors[name] for name in names)


def _units(pairs: list[_Pair]) -> tuple[str, ...]:
    for key, value in pairs:
        units = _listed(value) or _UNIT_IN_WORDS.findall(key) or [""]
        if units[-1].isalpha() and microvolts_in(units[-1]) and not _NAMES_KEY.fullmatch(key):
            return tuple(units)
    return ()


def _start(pairs: list[_Pair]) -> str:
    """Never the birth date: a date alone counts only under a key that says no more than "date"."""
    whole, days, clocks = [], [], []
    for key, value in sorted(pairs, key=lambda pair: not _START_KEY.search(pair.key)):
        if _OTHER_MOMENT.search(key.replace("_", " ")):
            continue
        is_start = bool(_START_KEY.search(key))
        stamp = parse_stamp(value := re.sub(r"(?<=\d:)(\d)(?!\d)", r"0\1", value))
        if (stamp and stamp.day) or (is_start and unix_time(parse_number(value) or 0)):
            whole.append(value)
        elif stamp and (
            _MOMENT_KEY.fullmatch(key.removeprefix("uhr"))
            or (is_start and not key.startswith("record"))
        ):
            clocks.append(value)
        elif possible_dates(value) and (is_start or _MOMENT_KEY.fullmatch(key.removesuffix("m"))):
            days.append(value)
    return whole[0] if whole else " ".join(days[:1] + clocks[:1]) if clocks else ""


def _listed(value: str) -> list[str]:
    cells = re.split(r"[,;|\t]", value.strip("[]() "))
    return [name for cell in cells if (name := clean_cell(cell))]
