"""ISHNE 1.0, the Holter exchange format (Badilini, 1998).

Real files get the CRC and the sample count wrong, so the length comes from the file's size.
"""

import binascii
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, time
from pathlib import Path
from typing import Any

import numpy as np

from ...core.arrays import Float32Array, FloatArray
from ...core.errors import RecordingError
from ...core.vocabulary import FRANK_LEADS, STANDARD_LEADS
from ...settings.read import ReadSettings
from .codes import to_samples
from .dates import start_of
from .formats import ISHNE, read_head
from .high_pass import stated_high_pass_hz
from .identity import patient_code
from .limits import MAX_HEADER_BYTES
from .source import Channel, Source, flaw, read_bytes
from .text.encoding import decode

_FIXED_BYTES = 522
_CRC_FROM = 10
_MAX_LEADS = 12
_LEAD_FAULT = -32768
_PACEMAKER_CODES = range(1, 6)  # of unknown type; then unipolar and bipolar, single and dual
_FIELDS = {
    "crc": ("<u2", 8),
    "variable_bytes": ("<i4", 10),
    "n_samples": ("<i4", 14),
    "samples_offset": ("<i4", 22),
    "first_name": ("S40", 28),
    "last_name": ("S40", 68),
    "subject": ("S20", 108),
    "birth_date": ("3<i2", 132),
    "date": ("3<i2", 138),
    "time": ("3<i2", 150),
    "n_leads": ("<i2", 156),
    "lead_codes": ("12<i2", 158),
    "resolutions_nv": ("12<i2", 206),
    "pacemaker": ("<i2", 230),
    "recorder": ("S40", 232),
    "fs_hz": ("<u2", 272),
}
_LEADS = dict(enumerate((*FRANK_LEADS, *STANDARD_LEADS, "ES", "AS", "AI"), start=2))


def open_source(path: Path, settings: ReadSettings) -> Source:
    return IshneFile(path)


class IshneFile(Source):
    format = "ISHNE"

    def __init__(self, path: Path) -> None:
        self._path, size = path, path.stat().st_size
        header = _read_header(path)
        self._n_leads, fs_hz = header["n_leads"], float(header["fs_hz"])
        if not 1 <= self._n_leads <= _MAX_LEADS:
            raise RecordingError(
                f"{path}: claims {self._n_leads} leads, and ISHNE allows 1 to {_MAX_LEADS}. "
                "The header is damaged."
            )
        self._offset = _samples_offset(path, header, size)
        n_samples, spare = divmod(size - self._offset, 2 * self._n_leads)
        self._steps_uv = np.array(header["resolutions_nv"][: self._n_leads]) / 1000
        covered = read_bytes(path, _CRC_FROM, self._offset - _CRC_FROM)
        comment = decode(covered[_FIXED_BYTES - _CRC_FROM :].tobytes().replace(b"\0", b"\n"))
        high_pass_hz = stated_high_pass_hz(f"{header['recorder']}\n{comment}")
        self.paced = header["pacemaker"] in _PACEMAKER_CODES
        self.channels = tuple(
            Channel(
                _LEADS.get(code, f"ECG {n + 1}"),
                "uV" if step > 0 else "",
                fs_hz,
                n_samples,
                high_pass_hz=high_pass_hz,
            )
            for n, (code, step) in enumerate(
                zip(header["lead_codes"], self._steps_uv, strict=False)
            )
        )
        self._steps_uv[self._steps_uv <= 0] = 1
        self.start = _start(header)
        names = f"{header['first_name']} {header['last_name']}"
        self.patient_code = patient_code(header["subject"], names, _date(header["birth_date"]))
        if spare or header["n_samples"] not in (n_samples, n_samples * self._n_leads):
            self.cautions += flaw(
                f"The header counts {header['n_samples']:,} samples, and the file holds "
                f"{n_samples:,} a lead, which are read. It may have been cut short."
            )
        if header["crc"] not in (0, binascii.crc_hqx(covered.data, 0xFFFF)):
            self.notes += ("The header's checksum is wrong, as some recorders write it.",)

    def read(self, picks: Sequence[int], scales: FloatArray, start: int, stop: int) -> Float32Array:
        width = 2 * self._n_leads
        content = read_bytes(self._path, self._offset + start * width, (stop - start) * width)
        frames = content.view("<i2").reshape(-1, self._n_leads)
        steps = scales * self._steps_uv[list(picks)]
        return to_samples(frames, picks, [0] * len(picks), steps, invalid=_LEAD_FAULT)


def _read_header(path: Path) -> dict[str, Any]:
    head = read_head(path)
    if not ISHNE.recognises(head):
        raise RecordingError(
            f"{path}: not ISHNE, but some vendor's own .ecg format. "
            "Export it from the recorder's software as ISHNE, EDF or CSV."
        )
    if len(head) < _FIXED_BYTES:
        raise RecordingError(f"{path}: ends inside its header. Was the copy cut short?")
    header = {}
    for name, (kind, offset) in _FIELDS.items():
        value = np.frombuffer(head, kind, 1, offset)[0].tolist()
        header[name] = decode(value.partition(b"\0")[0]) if isinstance(value, bytes) else value
    return header


def _samples_offset(path: Path, header: dict[str, Any], size: int) -> int:
    """Two fields give it. A wrong one would put each lead's samples under another's name."""
    stated: int = header["samples_offset"]
    implied: int = _FIXED_BYTES + max(header["variable_bytes"], 0)
    offsets = [each for each in dict.fromkeys((stated, implied)) if _FIXED_BYTES <= each <= size]
    if len(offsets) > 1 and (stated - implied) % (2 * header["n_leads"]):
        offsets = [each for each in offsets if (size - each) % (2 * header["n_leads"]) == 0]
    if not offsets or stated > size or offsets[0] > MAX_HEADER_BYTES:
        raise RecordingError(
            f"{path}: the header puts the samples at byte {stated:,} and at {implied:,}, of "
            f"{size:,}. It is damaged, or the copy was cut short."
        )
    return offsets[0]


def _date(fields: Sequence[int]) -> date | None:
    with suppress(ValueError):
        return date(*reversed(fields))
    return None


def _start(header: dict[str, Any]) -> datetime | time | None:
    hours, minutes, seconds = header["time"]
    if min(hours, minutes) < 0 or max(minutes, seconds) > 59:
        return None
    return start_of(_date(header["date"]), 3600 * hours + 60 * minutes + max(seconds, 0))
