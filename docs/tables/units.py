"""Most names end in their unit, so the tables state only the others'."""

_SUFFIXES = {
    "%": "percent",
    "µV": "uv",
    "ms^2": "ms2",
    "ms²": "ms2",
    "ms^2/Hz": "ms2_per_hz",
    "ms/beat": "ms_per_beat",
    "uV/s": "uv_per_s",
    "uV min": "uv_min",
}
_NO_UNIT = ("", "1", "beats", "code", "count", "flag", "index")


def label(name: str, unit: str) -> str:
    is_plain = unit in _NO_UNIT or name.endswith(f"_{_SUFFIXES.get(unit, unit.lower())}")
    return f"`{name}`" if is_plain else f"`{name}` ({unit})"
