"""WFDB records, of one segment or of many whose signals come and go."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ....core.arrays import Float32Array, FloatArray, IntArray
from ....core.errors import RecordingError
from ....settings.read import ReadSettings
from ...result.groups.cautions import Caution
from ..high_pass import stated_high_pass_hz
from ..leads import distinct
from ..limits import MAX_CHANNELS, MAX_FRAME_SAMPLES
from ..selection import listed
from ..source import Channel, Runs, Source, cut_short, file_size, flaw, gaps, require_duration
from ..text.encoding import one_line
from ..units import microvolts_in
from .header import DEFAULT_FS_HZ, NO_FILE, Header, SignalLine, beside, read_header
from .signals import SignalFile

_NAMED_FLAWS = 3
_PADDING_S = 10.0  # old records are padded to whole blocks of tape


def open_source(path: Path, settings: ReadSettings) -> Source:
    header = read_header(path)
    require_duration(path, header.n_frames / (header.fs_hz or DEFAULT_FS_HZ))
    return SegmentedRecord(header) if header.segments else Record(header)


class Record(Source):
    format = "WFDB"

    def __init__(self, header: Header) -> None:
        if sum(line.per_frame for line in header.signals) > MAX_FRAME_SAMPLES:
            raise RecordingError(
                f"{header.path}: claims over {MAX_FRAME_SAMPLES:,} samples a frame, the limit."
            )
        self.start, self.fs_hz = header.start, header.fs_hz or DEFAULT_FS_HZ
        if header.fs_hz is None:
            self.notes += ("The header gives no rate, which in WFDB means 250 Hz.",)
        numbers: dict[str, list[int]] = defaultdict(list)
        for number, line in enumerate(header.signals):
            if _is_stored(line):
                numbers[line.file].append(number)
        self._places: dict[int, tuple[SignalFile, int]] = {}
        lost = [name for name in numbers if file_size(beside(header.path, name)) is None]
        for name, each in numbers.items():
            if name in lost and len(lost) < len(numbers):
                names = listed(header.signals[number].name for number in each)
                self.cautions += flaw(f"{one_line(name)} is missing, and with it {names}.")
            else:
                file = SignalFile(header.path, [header.signals[number] for number in each])
                self._places |= {number: (file, place) for place, number in enumerate(each)}
        self._short: set[SignalFile] = set()
        self.n_frames = self._settle_length(header)
        high_pass_hz = stated_high_pass_hz(header.comments)
        self.channels = tuple(
            Channel(
                line.name,
                line.unit,
                self.fs_hz * line.per_frame,
                self.n_frames * line.per_frame,
                "" if number in self._places else "it has no samples",
                max(high_pass_hz, stated_high_pass_hz(line.name)),
            )
            for number, line in enumerate(header.signals)
        )

    def read(self, picks: Sequence[int], scales: FloatArray, start: int, stop: int) -> Float32Array:
        files = self._by_file(picks)
        samples = np.empty((len(picks), stop - start), np.float32)
        for file, rows in files.items():
            part = file.read(
                [self._places[picks[row]][1] for row in rows], scales[rows], start, stop
            )
            if len(files) == 1:
                return part
            samples[rows] = part
        return samples

    def verify(self, picks: Sequence[int]) -> tuple[Caution, ...]:
        wrapped = [self.channels[n].name for n in picks if SignalFile.wraps(*self._places[n])]
        note = (
            f"The samples of {', '.join(wrapped)} overflow and wrap around: doubt their ST levels."
        )
        return _checksum_flaw(self.damaged_files(picks)) + flaw(note) * bool(wrapped)

    def damaged_files(self, picks: Sequence[int]) -> list[str]:
        return [
            file.path.name
            for file, rows in self._by_file(picks).items()
            if file not in self._short
            and file.wrong_checksums([self._places[picks[row]][1] for row in rows])
        ]

    def _by_file(self, picks: Sequence[int]) -> dict[SignalFile, list[int]]:
        rows: dict[SignalFile, list[int]] = defaultdict(list)
        for row, pick in enumerate(picks):
            rows[self._places[pick][0]].append(row)
        return rows

    def _settle_length(self, header: Header) -> int:
        files = list(dict.fromkeys(file for file, _ in self._places.values()))
        promised = header.n_frames or max((file.claimed_frames for file in files), default=0)
        n_frames = min(promised, max((file.n_frames for file in files), default=promised))
        for file in files:
            if file.n_frames < promised:
                self._short.add(file)
                held_s, promised_s = file.n_frames / self.fs_hz, promised / self.fs_hz
                self.cautions += cut_short(one_line(file.path.name), held_s, promised_s)
            if (spare_s := (file.n_frames - n_frames) / self.fs_hz) > _PADDING_S:
                self.cautions += flaw(
                    f"{one_line(file.path.name)} holds {spare_s:,.0f} s more than the record's "
                    "length, and they are not read."
                )
            file.n_frames = min(file.n_frames, n_frames)
        return n_frames


class SegmentedRecord(Source):
    """A signal is known by its name, and is a gap in the segments that lack it."""

    format = "WFDB"

    def __init__(self, header: Header) -> None:
        self.start, fs_hz = header.start, header.fs_hz or DEFAULT_FS_HZ
        n_frames = sum(length for _, length in header.segments)
        require_duration(header.path, n_frames / fs_hz)
        if header.n_frames > n_frames:
            self.cautions += cut_short(
                "The list of segments", n_frames / fs_hz, header.n_frames / fs_hz
            )
        lengths = np.array([length for _, length in header.segments], np.int64)
        opened = self._open_segments(header)
        stored = np.array([each in opened for each in header.segments])
        self._runs = Runs((lengths.cumsum() - lengths)[stored], lengths[stored])
        self._segments = [opened[each] for each in header.segments if each in opened]
        self._fs_hz = fs_hz
        self._numbers = {segment: _by_name(segment) for segment in opened.values()}
        fullest: dict[str, Channel] = {}
        for segment, numbers in self._numbers.items():
            for name, number in numbers.items():
                known = fullest.setdefault(name, channel := segment.channels[number])
                if known.fs_hz != channel.fs_hz:
                    raise RecordingError(
                        f"{header.path}: {name} changes its rate between segments. "
                        "Analyse the segments one by one."
                    )
                if microvolts_in(channel.unit) and not microvolts_in(known.unit):
                    fullest[name] = channel
        if len(fullest) > MAX_CHANNELS:
            raise RecordingError(f"{header.path}: has over {MAX_CHANNELS:,} signals, the limit.")
        self._names = list(fullest)
        self.channels = tuple(
            each._replace(
                n_samples=n_frames * round(each.fs_hz / fs_hz),
                high_pass_hz=max(each.high_pass_hz, stated_high_pass_hz(header.comments)),
            )
            for each in fullest.values()
        )
        self._layout = _layout(header)

    def spans(self, pick: int) -> IntArray:
        return self._runs.spans * round(self.channels[pick].fs_hz / self._fs_hz)

    def signal_number(self, pick: int) -> int:
        name = self._names[pick]
        return self._layout.index(name) if name in self._layout else pick

    def read(self, picks: Sequence[int], scales: FloatArray, start: int, stop: int) -> Float32Array:
        per_frame = round(self.channels[picks[0]].fs_hz / self._fs_hz)
        runs = Runs(self._runs.starts * per_frame, self._runs.lengths * per_frame)
        samples = gaps(len(picks), stop - start)
        for run, low, high, place in runs.within(start, stop):
            segment = self._segments[run]
            rows, numbers, ratios = self._present(segment, picks)
            if rows:
                samples[rows, place] = segment.read(numbers, scales[rows] * ratios, low, high)
        return samples

    def verify(self, picks: Sequence[int]) -> tuple[Caution, ...]:
        parts = (each.damaged_files(self._present(each, picks)[1]) for each in self._numbers)
        return _checksum_flaw([name for part in parts for name in part])

    def _open_segments(self, header: Header) -> dict[tuple[str, int], Record]:
        """Those that can be read. Each of the others is a gap."""
        opened, faults = {}, []
        for name, n_frames in dict.fromkeys(header.segments):
            if name != NO_FILE and n_frames:
                try:
                    opened[name, n_frames] = _open_segment(header, name, n_frames)
                except RecordingError as error:
                    faults.append(str(error).removeprefix(f"{header.path}: "))
        if faults and not opened:
            raise RecordingError(f"{header.path}: {faults[0]}")
        if faults:
            self.cautions += flaw(f"Left out {len(faults):,} of the record's segments: {faults[0]}")
        flaws = [caution for segment in opened.values() for caution in segment.cautions]
        self.cautions += tuple(flaws[:_NAMED_FLAWS])
        return opened

    def _present(
        self, segment: Record, picks: Sequence[int]
    ) -> tuple[list[int], list[int], FloatArray]:
        """Which picks a segment holds, its numbers for them, and the sizes of its units in ours."""
        rows, numbers, ratios = [], [], []
        for row, pick in enumerate(picks):
            if (number := self._numbers[segment].get(self._names[pick])) is not None:
                ours, theirs = self.channels[pick].unit, segment.channels[number].unit
                sizes = (microvolts_in(theirs) or np.nan) / (microvolts_in(ours) or np.nan)
                rows.append(row)
                numbers.append(number)
                ratios.append(1.0 if ours == theirs else sizes)
        return rows, numbers, np.array(ratios)


def _is_stored(line: SignalLine) -> bool:
    return line.file != NO_FILE and line.format != 0


def _by_name(segment: Record) -> dict[str, int]:
    names = distinct([channel.name for channel in segment.channels])
    return {name: n for n, name in enumerate(names) if not segment.channels[n].unusable}


def _layout(record: Header) -> tuple[str, ...]:
    """The signals' names in the record's own order, which a first segment of no length gives."""
    name, n_frames = record.segments[0]
    if n_frames or not file_size(path := beside(record.path, f"{name}.hea")):
        return ()
    return distinct([line.name for line in read_header(path).signals])


def _open_segment(record: Header, name: str, n_frames: int) -> Record:
    path = beside(record.path, f"{name}.hea")
    if file_size(path) is None:
        raise RecordingError(
            f"{record.path}: its segment {path.name} is missing. Put it beside the header."
        )
    try:
        header = read_header(path)
        if header.segments:
            raise RecordingError(f"{path}: has segments of its own, which WFDB does not allow.")
        if abs((header.fs_hz or DEFAULT_FS_HZ) / (record.fs_hz or DEFAULT_FS_HZ) - 1) > 1e-6:
            raise RecordingError(f"{path}: has another rate. Analyse the segments one by one.")
        if header.n_frames not in (0, n_frames):
            raise RecordingError(f"{path}: has {header.n_frames:,} samples, not {n_frames:,}.")
        return Record(header._replace(n_frames=n_frames, fs_hz=record.fs_hz))
    except RecordingError as error:
        cause = str(error).replace(str(path), path.name, 1)
        raise RecordingError(f"{record.path}: segment {cause}") from None


def _checksum_flaw(files: Sequence[str]) -> tuple[Caution, ...]:
    more = f" and {len(files) - 1:,} more" if len(files) > 1 else ""
    return flaw(f"The checksum of {files[0]}{more} is wrong: it may be damaged.") if files else ()
