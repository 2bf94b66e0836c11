"""Formats that are not read, known well enough to refuse them by name."""

import re

from .text.encoding import find_encoding

_EXPORT = "which is not read. Export the recording as EDF, WFDB, ISHNE or CSV"
_BY_BYTES = {
    rb"PK\x03\x04": "a workbook or a zip file. Save the sheet as CSV, or unpack the file",
    rb"\xd0\xcf\x11\xe0": "a workbook. Save the sheet as CSV",
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd": "compressed. Unpack it",
    rb"\x89HDF": "an HDF5 file, perhaps a result. Give the recording itself",
    rb"ANN  1\.0": "an ISHNE annotation file. Give the .ecg file",
    rb"version https://git-lfs": "a Git LFS pointer. Fetch the file with `git lfs pull`",
    rb"MATLAB \d": f"a MATLAB file with no WFDB header beside it, {_EXPORT}",
    rb".{128}DICM": f"DICOM, {_EXPORT}",
    rb".{16}SCPECG": f"SCP-ECG, {_EXPORT}",
    rb"@ MFR ": f"MFER, {_EXPORT}",
    rb"GDF \d": f"GDF, {_EXPORT}",
    rb"XDF:": f"XDF, {_EXPORT}",
    rb"PAR1": f"Parquet, {_EXPORT}",
    rb"SQLite format": f"an SQLite database, {_EXPORT}",
    rb"RIFF.{4}WAVE": f"WAV audio, {_EXPORT}",
    rb".{8}\.FIT": f"a FIT file, {_EXPORT}",
    rb"%PDF-": f"a PDF document, {_EXPORT}",
    rb"\x89PNG|\xff\xd8\xff": f"a picture, {_EXPORT}",
    rb"\x93NUMPY": "a NumPy array, which is not read. In Python, use `recording_from_array`",
}
_BY_TEXT = {
    r"<.*<(?:\w+:)?AnnotatedECG": "HL7 aECG XML",
    r"<.*<RestingECG": "GE MUSE XML",
    r"<.*<restingecgdata": "Philips XML",
    r"<(?:!(?i:doctype) )?(?i:html)": "HTML",
    r"<(?:\?xml|!--|[\w:]+(?: [\w:]+=[^>]*)?>\s*<)": "XML",
    r"MSH\|": "an HL7 message",
    # One line of JSON over rows of numbers is a title.
    r"(?!\{[^\n]*\}\s*\n[^\s{\[])(?:\{\s*[\"}]|\[\s*(?:[\[{]|\"|-?[\d.]+\s*,))": "JSON",
}
_BY_SUFFIX = {".json": "JSON", ".jsonl": "JSON", ".ndjson": "JSON", ".xml": "XML"}


def foreign_format(name: str, head: bytes) -> str:
    """What a file is and what to do about it, to follow "is"; empty if it is none of these."""
    for pattern, what in _BY_BYTES.items():
        if re.match(pattern, head, re.S):
            return what
    text = head.decode(find_encoding(head), errors="replace").lstrip()
    by_text = (what for pattern, what in _BY_TEXT.items() if re.match(pattern, text, re.S))
    by_suffix = (what for suffix, what in _BY_SUFFIX.items() if name.lower().endswith(suffix))
    known = next(by_text, None) or next(by_suffix, None)
    return f"{known}, {_EXPORT}" if known else ""
