"""A recording's ECG leads in µV, at one rate, whatever the format."""

import math
from collections.abc import Sequence
from copy import copy
from datetime import datetime, time
from functools import cached_property, partial
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Float32Array, IntArray
from ...core.spans import union
from ...core.times import duration
from ...settings.read import ReadSettings
from ..result.groups.cautions import Caution
from ..result.groups.read import Gap, Mark, spans_between
from .accelerometer import Accelerometer, find_accelerometer
from .array import ArraySource
from .calibration import calibrate
from .finding import format_of, main_file
from .high_pass import high_pass_cautions
from .limits import MAX_FS_HZ
from .resampling import averaged, interpolated
from .selection import by_rate, label, listed, select_leads
from .source import Source
from .survey import Survey, dead_lead_notes, missing_gaps, survey_calibration
from .text.encoding import one_line

_READ_SAMPLES = 2**23  # over all of a file's channels, which are stored side by side


class ChannelUse(NamedTuple):
    """One of a file's channels, and what became of it."""

    name: str
    unit: str
    fs_hz: float
    lead: str
    """The lead that it is; empty if it is ignored."""
    qrs: float | None
    """A typical QRS from peak to peak, in the channel's own unit; None where none was seen."""
    ignored: str
    """Why it is not analysed; empty if it is."""


class Recording:
    """The ECG leads of a file, read a stretch at a time. Get one from `open_recording`."""

    path: Path
    format: str
    fs_hz: float
    n_samples: int
    leads: tuple[str, ...]
    calibrated: bool
    """Whether samples are in µV. If not, they are scaled so that a QRS is about 1,500."""
    scales: tuple[float, ...]
    """The factor from each lead's unit in the file to what `read` gives."""
    start: datetime | None
    """The recorder's clock at the first sample, where the file gives a date."""
    start_clock: time | None
    patient_code: str
    """The code that the recorder was given. Never a name or a birth date."""
    channels: tuple[ChannelUse, ...]
    notes: tuple[str, ...]
    """What the user should know, the text of each caution included."""
    cautions: tuple[Caution, ...]
    """What limits the findings: a high-pass filter, a doubtful gain, gaps, a flaw in the file."""
    signal_numbers: tuple[int, ...]
    """Each lead's number among the file's signals, from 0."""
    paced: bool
    """Whether the header states a pacemaker. Only ISHNE has a field for that."""
    spans: IntArray
    """(spans, 2): the first sample of each stretch that the file holds, and the one after it."""
    accelerometer: Accelerometer | None

    def __init__(self, path: Path, source: Source, settings: ReadSettings) -> None:
        self.path, self._source = path, source
        self.format, self.patient_code = source.format, source.patient_code
        start = source.start
        self.start = start if isinstance(start, datetime) else None
        self.start_clock = start.time() if isinstance(start, datetime) else start

        found, ignored, notes = select_leads(path, source, settings)
        self._scales, self.calibrated, gain_doubts = calibrate(found, settings)
        leads = {lead.number: lead for lead in found if lead.number in self._scales}
        self.leads, self._numbers = tuple(lead.name for lead in leads.values()), list(leads)
        self.scales = tuple(self._scales[number] for number in leads)
        self._flat = [row for row, lead in enumerate(leads.values()) if not lead.look.size]
        self._find_calibration = settings.find_calibration
        self._blanked: list[Gap] = []

        self._fastest = max((lead.channel for lead in leads.values()), key=lambda c: c.fs_hz)
        self._factor = math.ceil(round(self._fastest.fs_hz / MAX_FS_HZ, 2)) or 1
        self.fs_hz = self._fastest.fs_hz / self._factor
        self.n_samples = self._fastest.n_samples // self._factor
        stored_hz = sum(channel.fs_hz for channel in source.channels)
        self._piece = max(int(_READ_SAMPLES * self.fs_hz / stored_hz), 256)
        if other := [lead.name for lead in leads.values() if lead.channel.fs_hz != self.fs_hz]:
            notes.append(f"Resampled {listed(other)} to {self.fs_hz:g} Hz.")

        self.signal_numbers = tuple(map(source.signal_number, leads))
        self.paced, self.spans = source.paced, self._find_spans()
        self.accelerometer = find_accelerometer(source)
        if self.accelerometer:
            ignored |= dict.fromkeys(self.accelerometer.signal_numbers, "it is the accelerometer")
            if not self.accelerometer.calibrated:
                notes.append("The accelerometer states no unit of acceleration.")
        self.cautions = (
            *(Caution(kind="gain", text=text) for text in gain_doubts),
            *high_pass_cautions({lead.name: lead.channel.high_pass_hz for lead in leads.values()}),
            *source.cautions,
            *self._gap_cautions(),
        )
        self.notes = (*(caution.text for caution in self.cautions), *source.notes, *notes)
        self.channels = tuple(
            ChannelUse(
                label(source, n),
                one_line(channel.unit),
                channel.fs_hz,
                leads[n].name if n in leads else "",
                leads[n].look.size if n in leads and leads[n].look.shows_qrs else None,
                "" if n in leads else ignored.get(n, "its unit is unknown or wrong"),
            )
            for n, channel in enumerate(source.channels)
        )

    @property
    def duration_s(self) -> float:
        return self.n_samples / self.fs_hz

    @cached_property
    def marks(self) -> tuple[Mark, ...]:
        """The patient's button and symptoms, from EDF+ annotations. Takes a pass over the file."""
        entries = self._source.marks()
        return tuple(Mark(time_s=s, text=text) for s, text in entries if 0 <= s <= self.duration_s)

    def read(self, start: int, stop: int) -> Float32Array:
        """Samples `start` to `stop` as a new (leads, samples) array in µV, NaN in gaps.

        Several threads may call it at once.
        """
        return self.read_leads(range(len(self.leads)), start, stop)

    def read_leads(self, rows: Sequence[int], start: int, stop: int) -> Float32Array:
        """As `read`, for the leads at these places in `leads`."""
        if not 0 <= start <= stop <= self.n_samples:
            raise ValueError(f"need 0 <= start <= stop <= {self.n_samples}, got {start}, {stop}")
        numbers, start, stop = [self._numbers[row] for row in rows], int(start), int(stop)
        if 0 < stop - start <= self._piece:
            samples = self._read_piece(numbers, start, stop)
        else:
            samples = np.empty((len(rows), stop - start), np.float32)
            for first in range(start, stop, self._piece):
                last = min(first + self._piece, stop)
                samples[:, first - start : last - start] = self._read_piece(numbers, first, last)
        for gap in self._blanked:
            own = [gap.lead in ("", self.leads[row]) for row in rows]
            first, last = (max(round(s * self.fs_hz) - start, 0) for s in (gap.start_s, gap.end_s))
            samples[own, first:last] = np.nan
        return samples

    def verify(self) -> tuple[str, ...]:
        """Notes that take a pass over the file: checksums, dead leads. Refuses a flat recording."""
        return self.survey().notes

    def survey(self, *, cores: int = 1) -> Survey:
        """The notes of `verify`, with their cautions and the gaps to pass to `without`."""
        dead = dead_lead_notes(self, self._flat)
        damage = self._source.verify(self._numbers)
        found = survey_calibration(self, cores) if self._find_calibration else Survey((), (), ())
        return Survey(
            (*dead, *(caution.text for caution in damage), *found.notes),
            damage + found.cautions,
            tuple(sorted([*missing_gaps(self), *found.gaps], key=lambda gap: gap.start_s)),
        )

    def without(self, gaps: Sequence[Gap]) -> "Recording":
        """The recording as it is analysed: its calibration signals read as NaN."""
        blanked = copy(self)
        blanked._blanked = [gap for gap in gaps if gap.cause != "missing"]
        if blanked._blanked:
            blanked.spans = spans_between(gaps, self.fs_hz, self.n_samples)
        return blanked

    def _find_spans(self) -> IntArray:
        channels, spans = self._source.channels, []
        for first, *_ in by_rate(self._source, self._numbers):
            spans.append(np.rint(self._source.spans(first) * (self.fs_hz / channels[first].fs_hz)))
        return union(np.vstack(spans)).clip(0, self.n_samples).astype(np.int64)

    def _gap_cautions(self) -> list[Caution]:
        n_gaps = len(self.spans) - 1
        missing_s = float((self.spans[1:, 0] - self.spans[:-1, 1]).sum() / self.fs_hz)
        length = f"{missing_s:.3g} s" if missing_s < 100 else duration(missing_s)
        text = f"The recording has {n_gaps:,} gap{'s' * (n_gaps > 1)}, of {length} in all."
        return [Caution(kind="gaps", text=text)] if n_gaps else []

    def _read_piece(self, numbers: list[int], start: int, stop: int) -> Float32Array:
        if self._factor > 1:
            return averaged(partial(self._read_at_fastest, numbers), self._factor, start, stop)
        return self._read_at_fastest(numbers, start, stop)

    def _read_at_fastest(self, numbers: list[int], start: int, stop: int) -> Float32Array:
        groups = by_rate(self._source, numbers)
        if len(groups) == 1:
            return self._read_group(groups[0], start, stop)
        samples = np.empty((len(numbers), stop - start), np.float32)
        for picks in groups:
            samples[list(map(numbers.index, picks))] = self._read_group(picks, start, stop)
        return samples

    def _read_group(self, picks: Sequence[int], start: int, stop: int) -> Float32Array:
        read = partial(self._source.read, picks, np.array([self._scales[n] for n in picks]))
        channel = self._source.channels[picks[0]]
        ratio = self._fastest.fs_hz / channel.fs_hz
        if ratio == 1:
            return read(start, stop)
        return interpolated(read, channel.n_samples, ratio, start, stop)


def open_recording(path: str | PathLike[str], settings: ReadSettings | None = None) -> Recording:
    """Open a WFDB, EDF, BDF, ISHNE or text recording.

    Raises `RecordingError` for a file that can't be analysed as it is, and `OSError` for a fault
    of the disk or the network, which may pass.

    Parameters
    ----------
    path
        The recording. For WFDB, its header, its name or any of its files.
    settings
        What the file does not say, or says wrongly.

    Examples
    --------
    >>> recording = open_recording("holter-demo/recordings/demo.hea")
    >>> first_second_uv = recording.read(0, round(recording.fs_hz))
    >>> first_second_uv.shape == (len(recording.leads), recording.fs_hz)
    True
    """
    file, settings = main_file(Path(path)), settings or ReadSettings()
    reader = import_module(f"{__package__}.{format_of(file).module}")
    return Recording(file, reader.open_source(file, settings), settings)


def recording_from_array(
    signal: ArrayLike,
    fs_hz: float,
    *,
    unit: str | Sequence[str],
    leads: Sequence[str] | None = None,
    start: datetime | time | None = None,
    settings: ReadSettings | None = None,
    name: str = "signal",
) -> Recording:
    """Make a recording of samples in memory, with the same lead names and checks as a file.

    Parameters
    ----------
    signal
        (leads, samples), or (samples,) for one lead, with NaN in gaps. It is not copied.
    fs_hz
        The sampling rate, in Hz.
    unit
        `"V"`, `"mV"`, `"uV"`, or `""` for counts. Or one unit a row, such as `"g"` for `ACCX`.
    leads
        A name for each row. The default is `ECG 1`, `ECG 2` and so on.
    start
        The clock at the first sample.
    settings
        Which rows to take, and what to call them.
    name
        What error messages call the array.

    Examples
    --------
    >>> ecg_uv = open_recording("holter-demo/recordings/demo.hea").read(0, 5000)[:2]
    >>> recording_from_array(ecg_uv, 250, unit="uV", leads=["ii", "v5"]).leads
    ('II', 'V5')
    """
    source = ArraySource(name, signal, fs_hz, unit, leads, start)
    return Recording(Path(name), source, settings or ReadSettings())
