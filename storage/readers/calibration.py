"""From a lead's own unit to µV, or to a plausible size where the unit is unknown or wrong."""

import math
from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

from ...core.vocabulary import STANDARD_LEADS
from ...settings.read import ReadSettings
from .selection import Lead, listed
from .units import microvolts_in

# Peak to peak. A unit is mistaken by a factor of 1000, and the range is narrower than that.
SMALLEST_QRS_UV, LARGEST_QRS_UV = 30.0, 20_000.0
# Of the lead with the largest QRS. Outside this range, the gain is probably wrong.
_SMALLEST_USUAL_UV = 300.0
_LARGEST_USUAL_UV = (5000.0, 7000.0)  # among a few leads, and among a full set of chest leads
_LARGEST_ARTIFACT_UV = 200_000.0
_USUAL_QRS_UV = 1500.0
_SAME_GAIN_RATIO = 30.0
_LEADS_OF_A_VCG = 8
_SKIPPED = "so ST levels are not measured"


class Calibration(NamedTuple):
    scales: dict[int, float]
    """By channel number. NaN makes a lead one long gap, and a lead that is absent is left out."""
    calibrated: bool
    doubts: list[str]
    """Why the amplitudes may be wrong."""


def calibrate(leads: Sequence[Lead], settings: ReadSettings) -> Calibration:
    stated = {lead.number: size for lead in leads if (size := _unit_uv(lead, settings))}
    live = [lead for lead in leads if lead.look.size] or leads
    known = [lead for lead in live if lead.number in stated]
    if not known:
        return Calibration(_to_usual_size(leads), False, [_no_unit_note(leads)])
    qrs_uv = {lead.number: lead.look.size * stated[lead.number] for lead in known}
    # What is small and shows no QRS is a lead that is off, and says nothing of the unit.
    judged = [each for each in known if each.look.shows_qrs] or [
        each for each in known if qrs_uv[each.number] > _LARGEST_ARTIFACT_UV
    ]
    large = [lead for lead in judged if qrs_uv[lead.number] > LARGEST_QRS_UV]
    small = [lead for lead in judged if qrs_uv[lead.number] < SMALLEST_QRS_UV]
    if 2 * (len(large) + len(small)) > len(judged):
        note = (
            f"A QRS of {_voltage(qrs_uv[(large + small)[0].number])} is implausible, {_SKIPPED}. "
            "Is the unit wrong? Give the right one with --set read.unit=mV (or uV, V), "
            "or a missing gain with read.gain_uv."
        )
        return Calibration(_to_usual_size(leads), False, [note])
    notes = [
        f"{lead.name} has an implausible QRS of {_voltage(qrs_uv[lead.number])}"
        f"{', and is left out' if lead in large else ''}. Check its unit (read.unit)."
        for lead in large + small
    ]
    if not judged and 0 < (largest_uv := max(qrs_uv.values())) < SMALLEST_QRS_UV:
        notes.append(
            f"The signal is only {_voltage(largest_uv)}. Are the leads off, or is the unit wrong "
            "(read.unit)?"
        )
    sound_uv = [qrs_uv[lead.number] for lead in judged if lead not in large + small]
    largest_usual_uv = _LARGEST_USUAL_UV[len(leads) >= _LEADS_OF_A_VCG]
    if sound_uv and not _SMALLEST_USUAL_UV <= max(sound_uv) <= largest_usual_uv:
        notes.append(
            f"The largest QRS is {_voltage(max(sound_uv))}, which is unusual. If the gain is "
            "wrong, the ST levels are wrong by the same factor."
        )
    bare = [lead for lead in leads if lead.number not in stated]
    if bare:
        notes.append(
            f"Left out {listed(lead.name for lead in bare)}, with no unit. "
            "Give the µV in one count with --set read.gain_uv=NUMBER."
        )
    # The VCG can do without a standard lead that is a gap, but not without one that is absent.
    has_vcg = sum(lead.name in STANDARD_LEADS for lead in leads) >= _LEADS_OF_A_VCG
    for lead in bare + large:
        stated.pop(lead.number, None)
        if has_vcg and lead.name in STANDARD_LEADS:
            stated[lead.number] = math.nan
    return Calibration(stated, True, notes)


def _unit_uv(lead: Lead, settings: ReadSettings) -> float | None:
    own = microvolts_in(lead.channel.unit)
    if own is None and settings.gain_uv:
        return settings.gain_uv
    return microvolts_in(settings.unit) if settings.unit else own


def _to_usual_size(leads: Sequence[Lead]) -> dict[int, float]:
    """One factor for all, which keeps the heart's axis, except for a lead far out of line."""
    with_qrs = [lead.look.size for lead in leads if lead.look.shows_qrs]
    typical = median(with_qrs or [lead.look.size for lead in leads if lead.look.size] or [1.0])
    scales = {}
    for lead in leads:
        ratio = lead.look.size / typical
        apart = ratio > _SAME_GAIN_RATIO or (lead.look.shows_qrs and ratio < 1 / _SAME_GAIN_RATIO)
        scales[lead.number] = _USUAL_QRS_UV / max(lead.look.size if apart else typical, 1e-12)
    return scales


def _no_unit_note(leads: Sequence[Lead]) -> str:
    sizes = [lead.look.size for lead in leads if lead.look.shows_qrs]
    seen = f" A QRS is about {_rounded(median(sizes))} in the file's numbers." if sizes else ""
    return (
        f"The file gives no unit of voltage, {_SKIPPED}. Give the µV in one count with "
        f"--set read.gain_uv=NUMBER (1000 for mV, 1 for µV).{seen}"
    )


def _voltage(size_uv: float) -> str:
    unit, factor = ("V", 1e6) if size_uv >= 1e6 else ("mV", 1e3) if size_uv >= 1e3 else ("µV", 1)
    return f"{_rounded(size_uv / factor)} {unit}"


def _rounded(number: float) -> str:
    return f"{float(f'{number:.2g}'):,.10g}"
