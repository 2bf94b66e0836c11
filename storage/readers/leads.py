"""What a channel's name says: which ECG lead it is, or that it is something else."""

import re
import unicodedata
from collections.abc import Sequence
from enum import Enum, auto
from itertools import chain, count

from ...core.vocabulary import FRANK_LEADS, STANDARD_LEADS
from .text.encoding import name_key, one_line

_LIMB = dict(enumerate(("I", "II", "III"), start=1))
# A modified lead keeps a name of its own, so the VCG never takes it for the standard one.
_OTHER_LEADS = (
    *("V", "V7", "V8", "V9", "V3R", "V4R", "V5R", "V6R", "MCL", "ES", "AS", "AI", "NASA"),
    *(f"{family}{n}" for family in ("MCL", "CM", "CC", "CS", "CB", "MV") for n in range(1, 7)),
    *("MLI", "MLII", "MLIII", "ML4", "ML5", "ML6"),
)
ALIASES = {
    **{lead.lower(): lead for lead in (*STANDARD_LEADS, *FRANK_LEADS, *_OTHER_LEADS)},
    **{f"{prefix}{axis.lower()}": axis for prefix in ("v", "frank") for axis in FRANK_LEADS},
    **{f"d{n}": lead for n, lead in _LIMB.items()},  # dérivation, derivazione
    **{f"d{lead.lower()}": lead for lead in _LIMB.values()},
    **{f"ml{n}": f"ML{lead}" for n, lead in _LIMB.items()},
    **{f"mod{lead.lower()}": f"ML{lead}" for lead in _LIMB.values()},
    **{f"modified{lead.lower()}": f"ML{lead}" for lead in _LIMB.values()},
    **{f"modv{n}": f"MV{n}" for n in range(1, 7)},
    **{f"c{n}": f"V{n}" for n in range(1, 7)},  # the IEC's names of the chest electrodes
}
"""Lead names, by their lower-case letters and digits without "ECG" or "lead"."""

LEAD_WORD = (
    r"lead|ableitung|d[eé]riva(?:tion|ci[oó]n?|zione|[cç][aã]o)|afleiding|a[vf]ledning"
    r"|odprowadzenie|отведение"
)
_ECG_WORDS = re.compile(rf"(?<![a-z])(?:ecg|ekg|экг|mdc|{LEAD_WORD})")
# A lead is its positive electrode less its negative one, in the AHA's letters or the IEC's.
_LIMB_PAIRS = {"la_ra": "I", "ll_ra": "II", "ll_la": "III", "l_r": "I", "f_r": "II", "f_l": "III"}
_ELECTRODES = re.compile(
    r"(?:^|_)(?:(?P<limbs>(?:la|ra|ll)_(?:la|ra|ll))|v(?P<chest>[1-6x])_(?:rl|wct))(?:_|$)"
    r"|^(?:e[ck]g_)?(?P<iec>l_r|f_r|f_l)$"
)
_CHANNEL_WORDS = re.compile(r"^(?:channel|chan|ch|kanal)(?=\d)")
_ABOUT_LEADS = ("lead", "leads", "lead_name", "ecg_id")  # columns of tables
# Accelerometers have axes, and EEG caps have electrodes C3 and D1.
_SHARED_NAMES = re.compile(r"[xyz]|[cd]\d")
_NOT_ECG = re.compile(
    r"(?:^|_)(?:"
    r"(?:eeg|emg|eog|erg|meg|egg|eda|gsr|resp|pleth|ppg|spo2|sao2|acc|gyr|magn|temp|airflow|flow|"
    r"snor|thorax|abd|chin|leg|pulse|press|pos|event|mark|annot|status|trig|batt|sound|pcg|"
    r"quality|counter|n?seq|packet|index|flag|label|imped|activity|heart_?rate|pace)[^_]*"
    r"|(?:hr|rr|rri|ibi|st|bp|abp|art|pap|cvp|icp|nibp|co2|etco2|loc|roc|thor?|mic|light|sqi|off)\d*"
    r"|patient|subject|age|sex"
    r")(?:_|$)"
)
# The 10-20 system, alone or against a reference: Fp1, C3-A2, Pz-Oz.
_SCALP = re.compile(r"(?:fp|af|f|fc|ft|t|tp|cp|p|po|o)(?:\d\d?|z)(?:_.+)?|cz(?:_.+)?|[ce]\d_[am]\d")


class Kind(Enum):
    ECG = auto()
    UNKNOWN = auto()
    OTHER = auto()


def lead_key(name: str) -> str:
    """What two spellings of one lead share: `ECG Lead II` and `ii`, `ECG Channel 1` and `ECG1`."""
    key = _CHANNEL_WORDS.sub("", _ECG_WORDS.sub("", name_key(name)).replace("_", ""))
    inverted = re.search(r"(?:^|\s)[-−]\w", unicodedata.normalize("NFKC", name))
    return "-" * bool(inverted) + ALIASES.get(key, key).lower()


def lead_name(name: str) -> str:
    """The usual spelling of a lead that has one; else the channel's own name."""
    return _by_electrodes(name) or ALIASES.get(lead_key(name)) or one_line(name)


def _by_electrodes(name: str) -> str:
    """`LA-RA` is lead I. `RA-LA` keeps its name: some mean I by it, and some its inverse."""
    if match := _ELECTRODES.search(name_key(name)):
        pair = match["limbs"] or match["iec"]
        return (
            _LIMB_PAIRS.get(pair, pair.upper().replace("_", "-")) if pair else f"V{match['chest']}"
        )
    return ""


def lead_names(names: Sequence[str]) -> list[str]:
    """`lead_name` of a file's leads. Without a limb lead beside it, `C1` may be "channel 1"."""
    usual = [lead_name(name) for name in names]
    if set(usual) & set(STANDARD_LEADS[:6]):
        return usual
    unsure = [re.fullmatch(r"(?:ecg_?)?c\d", name_key(name)) for name in names]
    return [name if own else lead for name, lead, own in zip(names, usual, unsure, strict=True)]


def find_lead(name: str, leads: Sequence[str]) -> str:
    """The one of a recording's `leads` that `name` means, or else its usual spelling."""
    matches = [lead for lead in leads if lead.casefold() == name.casefold()]
    matches = matches or [lead for lead in leads if lead_key(lead) == lead_key(name)]
    return matches[0] if len(matches) == 1 else lead_name(name)


def kind_of(name: str) -> Kind:
    """What the name alone tells of a channel."""
    key = name_key(name)
    if key in _ABOUT_LEADS:
        return Kind.UNKNOWN
    if _NOT_ECG.search(key):
        return Kind.UNKNOWN if _ECG_WORDS.search(key) else Kind.OTHER
    if _ECG_WORDS.search(key) or (_by_electrodes(name) and len(key) > 3):
        return Kind.ECG
    if _SCALP.fullmatch(key):
        return Kind.OTHER
    is_lead = lead_key(name).lstrip("-") in ALIASES
    return Kind.ECG if is_lead and not _SHARED_NAMES.fullmatch(key) else Kind.UNKNOWN


def is_scalp_electrode(name: str, all_names: Sequence[str]) -> bool:
    """Whether C3 or D2 is an EEG electrode, as it is beside Fp1, Cz or D8."""
    if not re.fullmatch(r"[cd]\d", name_key(name)):
        return False
    keys = [name_key(each) for each in all_names]
    return any(_SCALP.fullmatch(key) or re.fullmatch(r"[cd]8|eeg.*", key) for key in keys)


def distinct(names: Sequence[str]) -> tuple[str, ...]:
    """The names, with a number after each repeat: `ECG`, `ECG (2)`."""
    made: dict[str, None] = {}
    for name in names:
        numbered = (f"{name} ({n})" for n in count(2))
        made[next(each for each in chain([name], numbered) if each not in made)] = None
    return tuple(made)
