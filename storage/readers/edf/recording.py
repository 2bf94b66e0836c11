"""EDF, EDF+ and BDF, through `edfio`.

`edfio` would load a whole BDF file and map a whole EDF file, so it is handed a few data records
at a time, under the file's own header.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime, time, timedelta
from itertools import product
from pathlib import Path
from typing import Any

import edfio
import numpy as np

from ....core.arrays import Float32Array, FloatArray, IntArray
from ....settings.read import ReadSettings
from ..dates import possible_dates, start_of
from ..diary import diary
from ..high_pass import stated_high_pass_hz
from ..identity import patient_code
from ..source import Channel, Runs, Source, flaw, gaps, read_bytes, require_duration, runs_at
from ..text.encoding import decode, one_line
from .header import EdfHeader, read_header
from .onsets import TOLERANCE_S, Placement, place_records

_ONSET = re.compile(rb"([-+]\d{1,12}(?:\.\d*)?)[\x14\x15]")
_ANNOTATION = re.compile(rb"([-+]\d{1,12}(?:\.\d*)?)(?:\x15[\d.]*)?\x14([^\x00]*)")
_ONSET_BYTES = 48
_CLOCK = re.compile(r"\s*(\d\d?)\D+(\d\d?)\D+(\d\d?)\s*", re.A)


def open_source(path: Path, settings: ReadSettings) -> Source:
    return EdfFile(path)


class EdfFile(Source):
    def __init__(self, path: Path) -> None:
        self._path = path
        header = self._header = read_header(path)
        self.format = header.format
        signals = self._load(0, 0).signals
        self._per_record = [signal.samples_per_data_record for signal in signals]
        self._conversions = [_conversion(signal) for signal in signals]
        self.cautions = header.flaws
        self._first_records, self._lengths, onsets_s, _ = self._place()
        self._first_s, self._onsets_s = float(onsets_s[0]), onsets_s - onsets_s[0]
        duration_s = self._onsets_s[-1] + self._lengths[-1] * header.record_s
        require_duration(path, duration_s)
        self.channels = tuple(
            Channel(
                _text(signal.label),
                _text(signal.physical_dimension) if conversion else "",
                round(count / header.record_s, 9),
                self._runs(count).end,
                high_pass_hz=stated_high_pass_hz(decode(signal.prefiltering.encode("latin-1"))),
            )
            for signal, count, conversion in zip(
                signals, self._per_record, self._conversions, strict=True
            )
        )
        self.start, self.patient_code = _start(header, self._first_s), _patient_code(header)

    def read(self, picks: Sequence[int], scales: FloatArray, start: int, stop: int) -> Float32Array:
        count = self._per_record[picks[0]]
        samples = gaps(len(picks), stop - start)
        for run, low, high, place in self._runs(count).within(start, stop):
            origin = int(self._first_records[run])
            signals = self._load(origin + low // count, origin - (-high // count)).signals
            for row, pick, scale in zip(samples[:, place], picks, scales, strict=True):
                zero, step = self._conversions[pick] or (0.0, 1.0)
                row[:] = signals[pick].digital[low % count :][: high - low]
                row -= np.float32(zero)
                row *= np.float32(step * scale)
        return samples

    def spans(self, pick: int) -> IntArray:
        return self._runs(self._per_record[pick]).spans

    def marks(self) -> list[tuple[float, str]]:
        return diary(self._annotations(), self._header.patient)

    def _annotations(self) -> Iterator[tuple[float, str]]:
        """`edfio` would load the whole file for them, and stop at the first that is malformed."""
        header = self._header
        with self._path.open("rb", buffering=0) as file:
            for record, (offset, size) in product(range(header.n_records), header.annotations):
                file.seek(len(header.content) + record * header.record_bytes + offset)
                for onset, texts in _ANNOTATION.findall(file.read(size)):
                    for text in filter(None, texts.split(b"\x14")):
                        yield float(onset) - self._first_s, decode(text)

    def _load(self, first: int, last: int) -> Any:
        header = self._header
        offset, size = len(header.content) + first * header.record_bytes, header.record_bytes
        records = read_bytes(self._path, offset, (last - first) * size)
        content = b"".join([header.for_records(last - first), records.data])
        load = edfio.read_bdf if header.format.startswith("BDF") else edfio.read_edf
        return load(content, header_encoding="latin-1")

    def _runs(self, count: int) -> Runs:
        return runs_at(self._onsets_s, self._lengths * count, count / self._header.record_s)

    def _place(self) -> Placement:
        header = self._header
        first_s, last_s = self._onsets([0, header.n_records - 1])
        # Some writers mark a file with gaps as continuous, and its last onset gives that away.
        is_longer = last_s - first_s > header.n_records * header.record_s - TOLERANCE_S
        has_gaps = header.format.endswith("+D")
        if has_gaps or is_longer:
            placement = place_records(self._onsets(range(header.n_records)), header.record_s)
            if len(placement.doubtful) and has_gaps:
                self.cautions += flaw(
                    f"The time of {len(placement.doubtful):,} data records, from number "
                    f"{placement.doubtful[0] + 1:,}, is missing or wrong. Each is taken to follow "
                    "the one before, so a gap there would go unseen."
                )
            if has_gaps or 2 * len(placement.doubtful) < header.n_records:
                return placement
        whole = np.array([0]), np.array([header.n_records])
        return Placement(*whole, np.nan_to_num([first_s]), np.empty(0, np.int64))

    def _onsets(self, records: Sequence[int]) -> FloatArray:
        """The time that opens each record's annotations, NaN if none. `edfio` keeps it private."""
        header, onsets_s = self._header, np.full(len(records), np.nan)
        if header.annotations:
            origin = len(header.content) + header.annotations[0][0]
            with self._path.open("rb", buffering=0) as file:
                for i, record in enumerate(records):
                    file.seek(origin + record * header.record_bytes)
                    if match := _ONSET.match(file.read(_ONSET_BYTES)):
                        onsets_s[i] = float(match[1])
        return onsets_s


def _conversion(signal: Any) -> tuple[float, float] | None:
    """The code of zero and the size of a step; None where the ranges don't give them."""
    with suppress(ValueError, ZeroDivisionError):
        step = (signal.physical_max - signal.physical_min) / (
            signal.digital_max - signal.digital_min
        )
        zero = signal.digital_min - signal.physical_min / step
        if 1e-15 < abs(step) < 1e9 and abs(zero) < 1e12:
            return zero, step
    return None


def _text(field: str) -> str:
    """The standard says ASCII, and recorders write `µ` in every encoding."""
    return one_line(decode(field.encode("latin-1")))


def _start(header: EdfHeader, first_onset_s: float) -> datetime | time | None:
    clock = _CLOCK.fullmatch(header.start_time)
    if clock is None:
        return None
    hours, minutes, seconds = map(int, clock.groups())
    day = possible_dates(header.start_date).get("dmy")
    if stated := re.match(r"Startdate (\S+)", header.recording):
        day = None if stated[1] == "X" else possible_dates(stated[1]).get("dmy", day)
    start = start_of(day, 3600 * hours + 60 * minutes + seconds)
    if start is None or abs(first_onset_s) > 1e9:
        return None
    if isinstance(start, datetime):
        return start + timedelta(seconds=first_onset_s)
    return (datetime.combine(datetime(2000, 1, 1), start) + timedelta(seconds=first_onset_s)).time()


def _patient_code(header: EdfHeader) -> str:
    """Only EDF+ sets the code apart: code, sex, birth date, name. Free text is never used."""
    fields = header.patient.split()
    if len(fields) < 4 or fields[1].upper() not in ("F", "M", "X"):
        return ""
    return patient_code(fields[0], fields[3], possible_dates(fields[2]).get("dmy"))
