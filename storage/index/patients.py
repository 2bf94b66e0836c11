"""A recording's patient: from the manifest, else the file's own code, else a rule on its path."""

from collections.abc import Mapping, Sequence
from enum import StrEnum
from pathlib import Path

MANIFEST_NAME = "manifest.csv"


class PatientRule(StrEnum):
    """What names the patient where neither a manifest nor the file does."""

    FOLDER = "folder"
    """The recording's folder, as a path from the archive's top; at the top, its own name."""
    NAME = "name"
    """The recording's own name."""


def listed_patient(source: Path, manifest: Mapping[str, str]) -> str:
    """The patient under the longest end of the recording's path that the manifest lists."""
    if manifest:
        parts = source.as_posix().split("/")
        for first in range(len(parts)):
            end = "/".join(parts[first:])
            if patient := manifest.get(end) or manifest.get(end.removesuffix(source.suffix)):
                return patient
    return ""


def patient_by_rule(source: Path, archives: Sequence[Path], rule: PatientRule) -> str:
    if rule is PatientRule.FOLDER:
        for archive in archives:
            if source.parent != archive and source.parent.is_relative_to(archive):
                return source.parent.relative_to(archive).as_posix()
    return source.stem
