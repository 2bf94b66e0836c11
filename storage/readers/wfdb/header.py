"""A WFDB header, as PhysioNet's `header(5)` lays it out.

`wfdb.rdheader` is not used: it reads `µV` as `V`, takes a gain of 0 ("uncalibrated") for 200,
refuses odd dates, and is too slow to import when a folder is only being listed.
"""

import os
import re
from datetime import datetime, time
from pathlib import Path
from typing import NamedTuple

from ....core.errors import RecordingError
from ..dates import possible_dates, start_of
from ..limits import MAX_CHANNELS, MAX_HEADER_BYTES, MAX_LINE_CHARACTERS
from ..text.encoding import decode, is_text, one_line, split_lines

NO_FILE = "~"
DEFAULT_FS_HZ = 250.0
_REAL = r"[-+]?(?:\d{1,30}(?:[.,]\d{0,30})?|[.,]\d{1,30})(?:[eE][-+]?\d{1,3})?"
_RECORD = re.compile(
    rf"\S+?(?:/(?P<segments>\d{{1,9}}))?\s+(?P<signals>\d{{1,18}})"
    rf"(?:\s+(?P<fs>{_REAL})(?:/\S*)?(?:\s+(?P<length>\d{{1,30}})(?:\.0*)?(?:\s+(?P<start>.*))?)?)?",
    re.A,
)
_SIGNAL = re.compile(
    r"(?P<file>\S+)\s+(?P<format>\d{1,3})(?:x(?P<per_frame>\d{1,9}))?"
    r"(?::(?P<skew>\d{1,9}))?(?:\+(?P<offset>\d{1,18}))?"
    rf"(?:\s+(?P<gain>{_REAL})(?:\((?P<baseline>[-+]?\d{{1,18}})(?:\.0*)?\))?(?:/(?P<unit>\S*))?"
    r"(?P<integers>(?:\s+[-+]?\d{1,18}(?:\.0*)?(?!\S)){0,5})(?:\s+(?P<name>.*))?)?",
    re.A,
)
_SEGMENT = re.compile(r"(\S+)\s+(\d{1,15})", re.A)
_TIME = re.compile(r"(?:(\d\d?):)?(\d\d?):(\d\d?(?:\.\d+)?)", re.A)
_PLAIN_NAME = re.compile(r"(?!\.\.?$)[^/\\:\x00]+")
_LONGEST_NAME_BYTES = 250
_USUAL_BYTES = 2**13


class SignalLine(NamedTuple):
    file: str
    format: int
    per_frame: int
    skew: int
    offset: int
    gain: float
    """Counts in one unit; 0 where the signal is uncalibrated."""
    baseline: int
    unit: str
    first_value: int
    checksum: int
    """0 where there is none: writers that don't compute it put 0."""
    name: str


class Header(NamedTuple):
    path: Path
    fs_hz: float | None
    n_frames: int
    """0 where the header does not say."""
    start: datetime | time | None
    signals: tuple[SignalLine, ...]
    segments: tuple[tuple[str, int], ...]
    comments: str


def looks_like_header(head: bytes) -> bool:
    lines = _lines(decode(head))[:2]
    record = _RECORD.fullmatch(lines[0][1]) if len(lines) == 2 else None
    if record is None or record["segments"]:
        return bool(record and _SEGMENT.fullmatch(lines[1][1]))
    signal = _SIGNAL.fullmatch(lines[1][1])
    return bool(signal and re.search(r"\.[a-z]{3}", signal["file"], re.I))


def named_files(path: Path) -> tuple[list[str], bool]:
    """The files in its folder that a header names, even a faulty one, and if they are segments."""
    with path.open("rb") as file:
        content = file.read(_USUAL_BYTES)
        if len(content) == _USUAL_BYTES:
            content += file.read(MAX_HEADER_BYTES)
    lines = [line.split()[0] for _, line in _lines(decode(content))]
    segmented = bool(lines) and bool(re.search(r"/\d+$", lines[0]))
    names = [f"{name}.hea" if segmented else name for name in lines[1:] if name != NO_FILE]
    names = [_own_name(path, name) for name in names]
    return [name for name in dict.fromkeys(names) if _is_plain(name)], segmented


def beside(header: Path, name: str) -> Path:
    """The file that a header names, in whatever letter case a copy has left it."""
    path = header.with_name(name)
    if path.exists():
        return path
    # Listing the folder for each of thousands of records would be slow, so these come first.
    for likely in (name.upper(), name.lower(), path.stem + path.suffix.upper()):
        if header.with_name(likely).exists():
            return header.with_name(likely)
    listed = os.listdir(header.parent)  # noqa: PTH208 - a Path for each would be slower
    return header.with_name(min((n for n in listed if n.lower() == name.lower()), default=name))


def read_header(path: Path) -> Header:
    with path.open("rb") as file:
        content = file.read(MAX_HEADER_BYTES + 1)
    if len(content) > MAX_HEADER_BYTES:
        raise RecordingError(f"{path}: over {MAX_HEADER_BYTES >> 20} MB, so not a WFDB header.")
    text = decode(content)
    lines = _lines(text)
    if not lines or not is_text(text):
        raise RecordingError(f"{path}: holds no WFDB header. Copy the record again.")
    record = _match(path, _RECORD, *lines[0], "name, signals, rate, length")
    n_signals = int(record["signals"])
    if n_signals > MAX_CHANNELS:
        raise RecordingError(
            f"{path}: claims {n_signals:,} signals, and the limit is {MAX_CHANNELS:,}."
        )
    segmented = record["segments"] is not None
    promised = int(record["segments"]) if segmented else n_signals
    if len(lines) - 1 < promised:
        raise RecordingError(
            f"{path}: promises {promised:,} {'segments' if segmented else 'signals'}, but "
            f"describes {len(lines) - 1:,}. Was the copy cut short?"
        )
    fs_hz = None if record["fs"] is None else _real(record["fs"])
    if fs_hz is not None and not 1e-9 < fs_hz < 1e9:
        raise RecordingError(f"{path}: gives a sampling rate of {fs_hz:g} Hz. Correct line 1.")
    described, rest = lines[1 : promised + 1], lines[promised + 1 :]
    if any((_SEGMENT if segmented else _SIGNAL).fullmatch(line) for _, line in rest[:1]):
        raise RecordingError(
            f"{path}: describes more than the {promised:,} "
            f"{'segments' if segmented else 'signals'} that its first line counts. Correct it."
        )
    return Header(
        path,
        fs_hz,
        int(record["length"] or 0),
        _start(record["start"] or ""),
        () if segmented else tuple(_signal(path, *line) for line in described),
        tuple(_segment(path, *line) for line in described) if segmented else (),
        "\n".join(line for line in split_lines(text) if line.lstrip().startswith("#")),
    )


def _lines(text: str) -> list[tuple[int, str]]:
    """The lines that are no comment, with their numbers."""
    stripped = (line.strip().strip("\x00\x1a").strip() for line in split_lines(text))
    return [(n, line) for n, line in enumerate(stripped, 1) if line and line[0] != "#"]


def _match(path: Path, form: re.Pattern[str], number: int, line: str, fields: str) -> re.Match[str]:
    """The line is not quoted in the error: it may be a stray note on the patient."""
    match = form.fullmatch(line) if len(line) <= MAX_LINE_CHARACTERS else None
    if match is None:
        raise RecordingError(f"{path}, line {number}: not a WFDB header's line ({fields}).")
    return match


def _signal(path: Path, number: int, line: str) -> SignalLine:
    match = _match(path, _SIGNAL, number, line, "file, format, gain, …, name")
    given = [int(each.partition(".")[0]) for each in (match["integers"] or "").split()]
    _, zero, first_value, checksum, _ = [*given, 0, 0, 0, 0, 0][:5]
    gain = _real(match["gain"] or "0")
    if gain and not 1e-9 < abs(gain) < 1e15:
        raise RecordingError(f"{path}, line {number}: a gain of {gain:g} can't be. Correct it.")
    return SignalLine(
        file=_require_plain(path, number, match["file"], ""),
        format=int(match["format"]),
        per_frame=int(match["per_frame"] or 1) or 1,
        skew=int(match["skew"] or 0),
        offset=int(match["offset"] or 0),
        gain=gain,
        baseline=int(match["baseline"] or zero),
        unit=(match["unit"] or "mV") if gain else "",
        first_value=first_value if len(given) > 2 else zero,
        checksum=checksum,
        name=one_line(match["name"] or ""),
    )


def _segment(path: Path, number: int, line: str) -> tuple[str, int]:
    name, length = _match(path, _SEGMENT, number, line, "segment, length").groups()
    return _require_plain(path, number, name, ".hea"), int(length)


def _is_plain(name: str) -> bool:
    return bool(_PLAIN_NAME.fullmatch(name)) and len(name.encode()) <= _LONGEST_NAME_BYTES


def _own_name(header: Path, name: str) -> str:
    """A name without its folder, if the file lies beside the header. No other folder is entered."""
    bare = re.split(r"[/\\]", name)[-1]
    return bare if bare != name and _is_plain(bare) and beside(header, bare).is_file() else name


def _require_plain(path: Path, number: int, name: str, suffix: str) -> str:
    own = _own_name(path, name + suffix)
    if not _is_plain(own):
        raise RecordingError(
            f"{path}, line {number}: '{one_line(name)}' is not a file in the header's own "
            "folder. Put the file there."
        )
    return own.removesuffix(suffix)


def _real(text: str) -> float:
    return float(text.replace(",", "."))


def _start(text: str) -> datetime | time | None:
    """The time and the date, in either order. The format puts the day first."""
    clock = _TIME.search(text)
    if clock is None:
        return None
    hours, minutes, seconds = (float(field or 0) for field in clock.groups())
    dates = possible_dates(text.replace(clock[0], " ").strip(" T"))
    day = dates.get("dmy") or dates.get("mdy")
    if day is None and not hours + minutes + seconds:  # what WFDB writes for "unknown"
        return None
    return (
        start_of(day, 3600 * hours + 60 * minutes + seconds) if max(minutes, seconds) < 60 else None
    )
