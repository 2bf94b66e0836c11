"""An EDF or BDF header: its sizes checked against the file, before `edfio` trusts them."""

import math
import re
from pathlib import Path
from typing import NamedTuple

from ....core.errors import RecordingError
from ...result.groups.cautions import Caution
from ..formats import EDF
from ..limits import MAX_CHANNELS, MAX_RECORD_BYTES
from ..source import cut_short, flaw, require_duration
from ..text.encoding import decode

_BLOCK_BYTES = 256  # the fixed part, and each signal's part
_SIZE, _KIND, _COUNT = slice(184, 192), slice(192, 197), slice(236, 244)
_RECORD_S, _SIGNALS = slice(244, 252), slice(252, 256)
# Each signal's bytes that lie before a field. A field is stored for all signals in turn.
_BEFORE_RANGES, _BEFORE_FILTERS, _BEFORE_SAMPLES = 104, 136, 216
_LABEL_BYTES, _NUMBER_BYTES = 16, 8
_BDF = re.compile(rb"\xff|.BIOSEMI|.{192}(?:24BIT|BDF)", re.S)
_UNKNOWN_COUNTS = (-1, 0)


class EdfHeader(NamedTuple):
    content: bytes
    """With common mistakes corrected: NUL for padding, decimal commas, a wrong size."""
    format: str
    n_records: int
    record_s: float
    record_bytes: int
    annotations: tuple[tuple[int, int], ...]
    """The offset and the size in a data record of each signal of annotations."""
    flaws: tuple[Caution, ...]
    patient: str
    recording: str
    start_date: str
    start_time: str

    def for_records(self, count: int) -> bytes:
        """The header of a file of so many data records."""
        return self.content[: _COUNT.start] + b"%-8d" % count + self.content[_COUNT.stop :]


def read_header(path: Path) -> EdfHeader:
    with path.open("rb") as file:
        content = bytearray(file.read(_BLOCK_BYTES).replace(b"\0", b" "))
        has_version = content.startswith((b"0 ", b"\xffBIOSEMI"))
        if not has_version and not EDF.recognises(bytes(content)):
            raise RecordingError(f"{path}: does not begin as EDF or BDF does. Export it again.")
        _require_whole(path, content, _BLOCK_BYTES)
        n_signals = int(_number(path, content[_SIGNALS], "number of signals", 1, MAX_CHANNELS))
        content += file.read(_BLOCK_BYTES * n_signals).replace(b"\0", b" ")
    _require_whole(path, content, _BLOCK_BYTES * (n_signals + 1))
    family, width = ("BDF", 3) if _BDF.match(content) else ("EDF", 2)
    content[:8] = b"\xffBIOSEMI" if family == "BDF" else b"0       "
    kind = content[_KIND].decode("latin-1")[3:]

    ranges = slice(*(_BLOCK_BYTES + n_signals * n for n in (_BEFORE_RANGES, _BEFORE_FILTERS)))
    content[ranges] = content[ranges].replace(b",", b".")
    content[_RECORD_S] = content[_RECORD_S].replace(b",", b".")
    content[_SIZE], content[_SIGNALS] = b"%-8d" % len(content), b"%-4d" % n_signals
    record_bytes, annotations = 0, []
    for signal in range(n_signals):
        field = _field(n_signals, signal, _BEFORE_SAMPLES, _NUMBER_BYTES)
        count = int(_number(path, content[field], "samples in a record", 0, 99_999_999))
        content[field] = b"%-8d" % count
        label = _field(n_signals, signal, 0, _LABEL_BYTES)
        if bytes(content[label]).strip() in (b"EDF Annotations", b"BDF Annotations"):
            content[label] = f"{family} Annotations ".encode()
            annotations.append((record_bytes, width * count))
        record_bytes += width * count
        for before in (_BEFORE_FILTERS - 2 * _NUMBER_BYTES, _BEFORE_FILTERS - _NUMBER_BYTES):
            limit = _field(n_signals, signal, before, _NUMBER_BYTES)
            whole, _, fraction = content[limit].partition(b".")
            if not fraction.strip(b"0 "):  # a digital limit written as 32767.0
                content[limit] = whole.ljust(_NUMBER_BYTES)
    if n_signals == len(annotations):
        raise RecordingError(f"{path}: holds annotations only. Give the file with the signals.")
    if not 0 < record_bytes <= MAX_RECORD_BYTES:
        raise RecordingError(
            f"{path}: claims data records of {record_bytes:,} bytes, and the limit is "
            f"{MAX_RECORD_BYTES >> 20} MB. Export it with shorter records."
        )
    record_s = _number(path, content[_RECORD_S], "duration of a record", 1e-6, 1e8)
    claimed = int(_number(path, content[_COUNT], "number of records", -1, 99_999_999))
    n_records, flaws = _count_records(path, claimed, len(content), record_bytes, record_s)
    if not has_version:
        flaws += flaw(f"The header's version field is not that of {family}, but the rest of it is.")
    require_duration(path, n_records * record_s)
    texts = [decode(bytes(content[a:b])) for a, b in ((8, 88), (88, 168), (168, 176), (176, 184))]
    patient, recording, start_date, start_time = texts
    return EdfHeader(
        bytes(content),
        family + (kind if kind in ("+C", "+D") else ""),
        *(n_records, record_s, record_bytes, tuple(annotations), flaws),
        *(patient, recording, start_date, start_time),
    )


def _field(n_signals: int, signal: int, before: int, size: int) -> slice:
    start = _BLOCK_BYTES + n_signals * before + signal * size
    return slice(start, start + size)


def _require_whole(path: Path, content: bytearray, size: int) -> None:
    if len(content) < size:
        raise RecordingError(f"{path}: ends inside its header. Was the copy cut short?")


def _number(path: Path, field: bytearray, what: str, lowest: float, highest: float) -> float:
    try:
        number = float(field)
    except ValueError:
        number = math.nan
    if not lowest <= number <= highest:
        came = "not a number" if math.isnan(number) else f"{number:,.9g}"
        raise RecordingError(
            f"{path}: the header's {what} is {came}, and must be from {lowest:g} to "
            f"{highest:,.0f}. Export the file again."
        )
    return number


def _count_records(
    path: Path, claimed: int, header_bytes: int, record_bytes: int, record_s: float
) -> tuple[int, tuple[Caution, ...]]:
    held, spare = divmod(path.stat().st_size - header_bytes, record_bytes)
    if held == 0:
        raise RecordingError(f"{path}: holds no whole data record. Was the copy cut short?")
    if held < claimed:
        return held, cut_short("The file", held * record_s, claimed * record_s)
    if claimed not in (*_UNKNOWN_COUNTS, held):
        return held, flaw(f"The header counts {claimed:,} data records; all {held:,} are read.")
    return held, flaw("The file ends in part of a data record, which is not read.") * bool(spare)
