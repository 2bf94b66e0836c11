"""The manifest: a table that gives each recording's patient."""

import re
from os import PathLike

from ..numerals import is_missing
from ..text.encoding import one_line
from .table import read_table

_RECORDING = (
    *("recording", "recording_id", "recording_name", "record", "record_id", "record_name"),
    *("path", "file", "filename", "file_name"),
)
_PATIENT = ("patient", "patient_id", "patientid", "patient_code", "subject", "subject_id")
_ROUNDED_BY_A_SPREADSHEET = re.compile(r"\d([.,]\d+)?E\+\d+")


def read_manifest(path: str | PathLike[str]) -> dict[str, str]:
    """The patient of each recording, by the name or path that the table gives, with `/` in paths.

    No message repeats a patient's cell, which may hold a name.
    """
    table = read_table(path, {"recording": _RECORDING, "patient": _PATIENT})
    recordings = table.texts(table.column(_RECORDING) or "recording")
    patients = table.texts(table.column(_PATIENT) or "patient")
    manifest: dict[str, str] = {}
    for row, typed, patient in zip(table.rows, recordings, patients, strict=True):
        recording = typed.replace("\\", "/").removeprefix("./")
        if not recording and not patient:
            continue
        if not recording or is_missing(patient):
            lacking = "patient" if recording else "recording"
            raise table.error(row, f"the {lacking} is missing. Fill it in, or delete the row.")
        if any(_ROUNDED_BY_A_SPREADSHEET.fullmatch(cell) for cell in (recording, patient)):
            raise table.error(
                row, "a spreadsheet has rounded a long number. Format the column as text."
            )
        patient = " ".join(patient.split())
        if manifest.setdefault(recording, patient) != patient:
            raise table.error(
                row, f"{one_line(recording)} is listed above under another patient. Keep one row."
            )
    return manifest
