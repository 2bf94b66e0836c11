"""Settings of the `read` stage: what a file does not say, or says wrongly."""

from collections.abc import Mapping
from typing import Literal

from pydantic import Field, field_validator

from .section import Section


class ReadSettings(Section):
    fs_hz: float | None = Field(None, ge=50, le=40_000)
    """The sampling rate of a text file. It wins over time stamps, but not over a stated rate."""

    gain_uv: float | None = Field(None, gt=1e-9, lt=1e9)
    """The µV in one count of the channels that state no unit: 1000 if their numbers are mV."""

    unit: Literal["V", "mV", "uV", "nV"] | None = None
    """The unit of every lead, in place of the one that the file states."""

    channels: tuple[str, ...] = ()
    """The channels to take as leads, by name or by number from 1. Empty: those that are ECG."""

    rename: tuple[tuple[str, str], ...] = ()
    """Lead names for channels, each given by name or number: `{"ECG 1" = "V5", 2 = "MLII"}`."""

    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """How to read a date such as 01/02/2024 in a text file that does not settle it."""

    find_calibration: bool = True
    """Whether to look for the recorder's calibration signal, and leave it out of the analysis."""

    @field_validator("unit", mode="before")
    @classmethod
    def _any_spelling(cls, unit: object) -> object:
        spellings = {"v": "V", "mv": "mV", "uv": "uV", "μv": "uV", "nv": "nV"}
        return spellings.get(unit.casefold(), unit) if isinstance(unit, str) else unit

    @field_validator("channels", mode="before")
    @classmethod
    def _listed(cls, channels: object) -> object:
        if isinstance(channels, str | int):
            channels = [each for each in str(channels).strip("[]").split(",") if each]
        if isinstance(channels, list | tuple):
            return tuple(str(each).strip() for each in channels)
        return channels

    @field_validator("rename", mode="before")
    @classmethod
    def _as_pairs(cls, names: object) -> object:
        """Pairs, unlike a table, can be hashed."""
        return tuple(names.items()) if isinstance(names, Mapping) else names
