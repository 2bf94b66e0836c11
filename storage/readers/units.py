"""Units of voltage and of time, however they are spelled."""

import re
import unicodedata

SECONDS_IN = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "millisecond", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "μs", "usec", "microseconds"), 1e-6),
    **dict.fromkeys(("ns", "nanoseconds"), 1e-9),
    **dict.fromkeys(("min", "minutes"), 60.0),
    **dict.fromkeys(("h", "hours"), 3600.0),
}

_MICROVOLTS_IN = {
    **dict.fromkeys(("v", "volt"), 1e6),
    **dict.fromkeys(("mv", "mvolt", "millivolt", "milliv", "мв"), 1e3),
    **dict.fromkeys(("uv", "μv", "uvolt", "μvolt", "microvolt", "microv", "mcv", "мкв"), 1.0),
    **{"ìâ": 1e3, "ìêâ": 1.0},  # the two Cyrillic ones, in their code page read as Western
    **dict.fromkeys(("nv", "nanovolt"), 1e-3),
}
# µ is the only prefix outside ASCII, so any garbled prefix is a µ read in the wrong code page.
_BROKEN_MICRO = re.compile(r"[^\x00-\x3e\x40-\x7f]{1,6}v")
_MULTIPLE = re.compile(r"(\d*\.?\d+(?:e[-+]?\d+)?)?(.*)", re.A | re.S)
_NO_UNIT = {
    *("", "-", "?", "adu", "adc", "lsb", "raw", "count", "counts", "digit", "digits", "bit"),
    *("bits", "au", "a.u.", "nu", "unit", "units", "none", "na", "n/a", "unknown"),
    *("no_units", "nounit"),
}

_STANDARD_GRAVITY = 9.80665
_G_IN = {
    **dict.fromkeys(("g", "gs", "gn", "gforce"), 1.0),
    **dict.fromkeys(("mg", "millig"), 1e-3),
    **dict.fromkeys(("m/s2", "m/sec2", "m/s/s", "ms2", "mps2", "m/ss"), 1 / _STANDARD_GRAVITY),
    **{"cm/s2": 0.01 / _STANDARD_GRAVITY, "mm/s2": 0.001 / _STANDARD_GRAVITY},
}


def g_in(unit: str) -> float | None:
    """The g in one `g`, `mg` or `m/s²`. None for what is not an acceleration."""
    return _G_IN.get(re.sub(r"[^a-z\d/]", "", unicodedata.normalize("NFKC", unit).casefold()))


def microvolts_in(unit: str) -> float | None:
    """The µV in one `mV`, `uV` or `2.5 uV`. None for what is not a voltage."""
    spelled = "".join(unicodedata.normalize("NFKC", unit).casefold().split())
    match = _MULTIPLE.fullmatch(spelled)
    assert match is not None
    multiple, name = float(match[1] or 1), match[2].removesuffix("s")
    size = 1.0 if _BROKEN_MICRO.fullmatch(name) else _MICROVOLTS_IN.get(name)
    return multiple * size if size and 1e-9 < multiple < 1e9 else None


def is_unitless(unit: str) -> bool:
    """Whether a unit says no more than "a number", so that the channel may be a voltage."""
    return unit.strip().lower() in _NO_UNIT
