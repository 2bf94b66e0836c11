"""Which of a file's channels are ECG leads, and what each is called."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...core.errors import RecordingError
from ...core.vocabulary import FRANK_LEADS, STANDARD_LEADS
from ...settings.read import ReadSettings
from .accelerometer import axis_of
from .leads import (
    ALIASES,
    Kind,
    distinct,
    is_scalp_electrode,
    kind_of,
    lead_key,
    lead_name,
    lead_names,
)
from .limits import MAX_LEADS, MAX_SOURCE_FS_HZ, MIN_DURATION_S, MIN_FS_HZ
from .probe import Look, look_at
from .source import Channel, Source, require_duration
from .text.encoding import one_line
from .units import is_unitless, microvolts_in

_LISTED = 6


class Lead(NamedTuple):
    name: str
    number: int
    """Its place among the source's channels."""
    channel: Channel
    look: Look


class Selection(NamedTuple):
    leads: list[Lead]
    ignored: dict[int, str]
    """Why each other channel is not taken."""
    notes: list[str]


def label(source: Source, number: int) -> str:
    return one_line(source.channels[number].name) or f"Channel {number + 1}"


def select_leads(path: Path, source: Source, settings: ReadSettings) -> Selection:
    """The channels that are named as ECG or show QRS complexes, or else those asked for."""
    labels = [label(source, number) for number in range(len(source.channels))]
    renamed = {n: one_line(new) for old, new in settings.rename for n in _find(labels, old)}
    asked = [n for name in settings.channels for n in _require(path, labels, name)]
    kinds, ignored = {}, {}
    for number, channel in enumerate(source.channels):
        chosen = number in asked or (not asked and number in renamed)
        kinds[number] = Kind.ECG if chosen else _kind(channel, labels[number], labels)
        if reason := _objection(channel, kinds[number], left_out=bool(asked) and not chosen):
            ignored[number] = reason
    looks = _look(path, source, [number for number in kinds if number not in ignored])
    taken = [n for n, look in looks.items() if kinds[n] is Kind.ECG or look.shows_qrs]
    notes = []
    if any(_is_aliased(labels[n]) and kinds[n] is Kind.UNKNOWN for n in taken):
        # X shows QRS complexes, so Y is no accelerometer's axis, even if it is flat.
        taken = [n for n in looks if n in taken or _is_aliased(labels[n])]
    if not any(looks[n].size for n in taken):
        # No lead was found, so take every channel whose unit is a voltage.
        doubtful = [n for n in looks if n not in taken and microvolts_in(source.channels[n].unit)]
        taken = sorted(taken + doubtful)
        if doubtful:
            notes.append(f"No clear QRS was seen in {listed(labels[n] for n in doubtful)}.")
    unseen = [number for number in looks if number not in taken]
    ignored |= {n: "it shows no QRS" if looks[n].size else "it is flat" for n in unseen}
    if not taken:
        raise _no_lead(path, labels, ignored)
    if unsure := [labels[n] for n in unseen if looks[n].size]:
        notes.append(f"Ignored {listed(unsure)}, with no QRS. The setting read.channels overrules.")
    # Some devices write each lead twice: as counts, and in volts.
    in_volts = {lead_name(labels[n]) for n in taken if microvolts_in(source.channels[n].unit)}
    raw = [n for n in taken if not microvolts_in(source.channels[n].unit)]
    twins = [n for n in raw if lead_name(labels[n]) in in_volts]
    ignored |= dict.fromkeys(twins, "another channel has this lead in volts")
    taken = [n for n in taken if n not in twins]
    own = lead_names([labels[number] for number in taken])
    names = distinct(
        [lead_name(renamed.get(n, "")) or name for n, name in zip(taken, own, strict=True)]
    )
    leads = [
        Lead(name, n, source.channels[n], looks[n]) for name, n in zip(names, taken, strict=True)
    ]
    if spare := sorted(leads, key=_rank)[MAX_LEADS:]:
        ignored |= {lead.number: f"only {MAX_LEADS} leads are analysed" for lead in spare}
        notes.append(
            f"Left out {listed(lead.name for lead in spare)}: {MAX_LEADS} leads are the most. "
            "The setting read.channels chooses others."
        )
    if unknown := [old for old, _ in settings.rename if not _find(labels, old)]:
        notes.append(f"read.rename names {listed(unknown)}, which the file does not have.")
    return Selection([lead for lead in leads if lead not in spare], ignored, notes)


def listed(names: Iterable[str]) -> str:
    every = list(names)
    more = f" and {len(every) - _LISTED} more" if len(every) > _LISTED else ""
    return ", ".join(every[:_LISTED]) + more


def by_rate(source: Source, numbers: Iterable[int]) -> list[list[int]]:
    groups: dict[float, list[int]] = defaultdict(list)
    for number in numbers:
        groups[source.channels[number].fs_hz].append(number)
    return list(groups.values())


def _kind(channel: Channel, name: str, labels: Sequence[str]) -> Kind:
    if is_scalp_electrode(name, labels) or axis_of(name, channel.unit):
        return Kind.OTHER
    kind = kind_of(name)
    if microvolts_in(channel.unit) or is_unitless(channel.unit):
        return kind
    # `ECG` in bpm is a heart rate, but `ECG` in a unit that we don't know may be the signal.
    return Kind.UNKNOWN if kind is Kind.ECG else Kind.OTHER


def _is_aliased(name: str) -> bool:
    return lead_key(name) in ALIASES


def _objection(channel: Channel, kind: Kind, *, left_out: bool) -> str:
    if channel.unusable:
        return channel.unusable
    if left_out:
        return "read.channels does not list it"
    if kind is Kind.OTHER:
        return "it is not ECG"
    if not MIN_FS_HZ <= channel.fs_hz <= MAX_SOURCE_FS_HZ:
        return f"its rate of {channel.fs_hz:.6g} Hz is not from 50 to {MAX_SOURCE_FS_HZ:,.0f}"
    return ""


def _look(path: Path, source: Source, numbers: Sequence[int]) -> dict[int, Look]:
    looks: dict[int, Look] = {}
    for picks in by_rate(source, numbers):
        fs_hz, n_samples = source.channels[picks[0]][2:4]
        require_duration(path, n_samples / fs_hz)
        spans = source.spans(picks[0])
        if (n_samples := int(np.diff(spans).sum())) < round(MIN_DURATION_S * fs_hz):
            raise RecordingError(
                f"{path}: holds {n_samples:,} samples, less than {MIN_DURATION_S:g} s. "
                "Was the copy cut short?"
            )
        read = partial(source.read, picks, np.ones(len(picks)))
        looks |= zip(picks, look_at(read, spans, fs_hz), strict=True)
    return dict(sorted(looks.items()))


def _find(labels: Sequence[str], name: str) -> list[int]:
    """The channels of this name, else the one of this number, else those of this lead."""
    exact = [n for n, each in enumerate(labels) if each.casefold() == name.casefold()]
    counted = [n for n in range(len(labels)) if str(n + 1) == name]
    return (
        exact or counted or [n for n, each in enumerate(labels) if lead_key(each) == lead_key(name)]
    )


def _require(path: Path, labels: Sequence[str], name: str) -> list[int]:
    if found := _find(labels, name):
        return found
    raise RecordingError(
        f"{path}: read.channels asks for {one_line(name)}, but the channels are {listed(labels)}."
    )


def _rank(lead: Lead) -> tuple[bool, bool]:
    return lead.name not in STANDARD_LEADS, lead.name not in FRANK_LEADS


def _no_lead(path: Path, labels: Sequence[str], ignored: dict[int, str]) -> RecordingError:
    if not labels:
        return RecordingError(f"{path}: has no ECG lead, nor any other signal.")
    reasons = listed(f"{labels[number]}: {reason}" for number, reason in sorted(ignored.items()))
    return RecordingError(
        f"{path}: has no ECG lead ({reasons}). Name one with --set read.channels=NAME."
    )
