"""The names, signs and number formats that the pages and the report share."""

import math
from datetime import timedelta
from typing import NamedTuple

from ..core.millimetres import UV_PER_MM
from ..core.times import Timed, clock
from ..core.vocabulary import RhythmKind, Verdict
from ..storage.derived.concerns import NAMES
from ..storage.result.groups.position import PositionChange
from ..storage.result.groups.read import Read
from ..storage.reviews.entries import OTHER, Answer, Finding

DISCLAIMER = "Research software, not a medical device"
NOT_MEASURED = "–"


class Look(NamedTuple):
    """The sign carries the meaning where colour is not seen or not printed."""

    label: str
    sign: str
    colour: str


VERDICTS = {
    Verdict.POSSIBLE_ISCHEMIA: Look("Possible ischemia", "▲", "#c0262d"),
    Verdict.UNCERTAIN: Look("Uncertain", "◆", "#a85b00"),
    Verdict.RATE_RELATED: Look("Rate-related", "●", "#7443b6"),
    Verdict.POSITIONAL: Look("Positional", "↻", "#0b7476"),
    Verdict.ARTIFACT: Look("Artifact", "✕", "#566274"),
    Verdict.DRIFT: Look("Drift", "≈", "#3566a8"),
}
FINDINGS = {
    Finding.ISCHEMIC: VERDICTS[Verdict.POSSIBLE_ISCHEMIA]._replace(label="Ischemic"),
    Finding.POSITIONAL: VERDICTS[Verdict.POSITIONAL],
    Finding.RATE_RELATED: VERDICTS[Verdict.RATE_RELATED],
    Finding.ARTIFACT: VERDICTS[Verdict.ARTIFACT],
    Finding.UNSURE: VERDICTS[Verdict.UNCERTAIN]._replace(label="Unsure"),
}
ANSWERS = {
    Answer.CONFIRMED: Look("Confirmed", "✓", "#c0262d"),
    Answer.REJECTED: Look("Rejected", "✕", "#566274"),
    Answer.UNSURE: FINDINGS[Finding.UNSURE],
}
_SIGNS: dict[str, tuple[str, str]] = {
    RhythmKind.VF: ("✱", "#9b0d3a"),
    RhythmKind.VENTRICULAR_RUN: ("■", "#c0262d"),
    RhythmKind.PAUSE: ("‖", "#b3470c"),
    RhythmKind.AF: ("∿", "#a3279b"),
    RhythmKind.SUPRAVENTRICULAR_RUN: ("□", "#1a64bd"),
    RhythmKind.BRADYCARDIA: ("↓", "#3566a8"),
    RhythmKind.TACHYCARDIA: ("↑", "#7443b6"),
    RhythmKind.COUPLET: ("▪", "#b5575b"),
    RhythmKind.BIGEMINY: ("▪", "#b5575b"),
    RhythmKind.TRIGEMINY: ("▪", "#b5575b"),
    RhythmKind.PACED: ("▫", "#1a7043"),
    "sustained_level": ("≡", "#9b0d3a"),
    "slow_change": ("◢", "#b3470c"),
    "brief_change": ("◣", "#b3470c"),
    "long_qtc": ("↔", "#a85b00"),
    OTHER: ("✎", "#566274"),
}
KINDS: dict[str, Look] = {
    **{kind: look._replace(label=NAMES.get(kind, look.label)) for kind, look in VERDICTS.items()},
    **{kind: Look(NAMES.get(kind, "Other finding"), *rest) for kind, rest in _SIGNS.items()},
}
"""Every kind of alarm and event."""
CLASSES = {
    "N": Look("Normal", "N", "#566274"),
    "S": Look("Supraventricular", "S", "#1a64bd"),
    "V": Look("Ventricular", "V", "#c0262d"),
    "F": Look("Fusion", "F", "#a3279b"),
    "P": Look("Paced", "P", "#1a7043"),
    "Q": Look("Unknown or artifact", "Q", "#a85b00"),
}
OBJECTIONS = {
    "no_movement": "no movement noise",
    "like_ischemia": "more like ischemia",
    "gradual": "too gradual",
    "lead_fault": "a lead fault",
}


def kind_name(kind: str) -> str:
    return KINDS[kind].label if kind in KINDS else kind


def about_turn(candidate: PositionChange) -> str:
    if not candidate.confirmed:
        why = OBJECTIONS.get(candidate.objection, candidate.objection)
        return f"Not confirmed: {why}" if why else "Not confirmed"
    if math.isfinite(candidate.rotation_deg):
        return f"Position change of {candidate.rotation_deg:.0f}°"
    return "Position change"


def number(value: float | None, unit: str = "", spec: str = ",.0f") -> str:
    if value is None or not math.isfinite(value):
        return NOT_MEASURED
    return f"{value:{spec}} {unit}".replace("-", "−").strip()


def microvolts(value_uv: float | None) -> str:
    return number(value_uv, "µV", "+.0f")


def millimetres(value_uv: float | None) -> str:
    """As on paper at 10 mm/mV."""
    return number(None if value_uv is None else value_uv / UV_PER_MM, "mm", "+.1f")


def st_size(value_uv: float | None) -> str:
    """Such as "−2.1 mm (−207 µV)"."""
    if value_uv is None or not math.isfinite(value_uv):
        return NOT_MEASURED
    return f"{millimetres(value_uv)} ({microvolts(value_uv)})"


def sentence(text: str) -> str:
    first = text[:1] if text[1:2].isupper() else text[:1].upper()  # aVF keeps its spelling
    return first + text[1:].rstrip(".") + "."


def length_s(span: Timed) -> float:
    return span.end_s - span.start_s


def percent(part_s: float, whole_s: float) -> int:
    """Rounded down, so that 100 means all of it, to the second."""
    return math.floor(100 - 100 * max(round(whole_s - part_s), 0) / whole_s) if part_s else 0


def began(recording: Read) -> str:
    if recording.start:
        return f"{recording.start_time:%d %b %Y, %H:%M}"
    return recording.start_clock[:5]


def day(time_s: float, recording: Read) -> str:
    """The date, or "day 2" where it is not known. Empty where the clock is not known either."""
    if not (start := recording.clock_origin):
        return ""
    then = start + timedelta(seconds=round(time_s))
    return f"{then:%d %b}" if recording.start else f"day {(then.date() - start.date()).days + 1}"


def moment(time_s: float, recording: Read) -> str:
    """The clock, with the day where a time of day comes round twice in the recording."""
    start = recording.clock_origin
    if not 0 <= time_s <= recording.duration_s:  # a monitor's alarm may lie anywhere
        return number(time_s, "s")
    if start and recording.duration_s > timedelta(days=1).total_seconds():
        return f"{day(time_s, recording)} {clock(time_s, start)}"
    return clock(time_s, start)
