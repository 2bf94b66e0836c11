"""A patient's code and notes from a recorder's file, which must not give the patient away."""

import re
from datetime import date

from .dates import possible_dates
from .text.encoding import name_key, unaccented

_CODE = re.compile(r"[\w./# -]{1,64}")
_PLACEHOLDER = re.compile(r"[x0_]*|n_?a|none|unknown|anon(?:ym.*)?|no_?name|patient|test")
_BIRTH_DATE_FORMS = ("%d%m%y", "%m%d%y", "%y%m%d", "%d%m%Y", "%m%d%Y", "%d%b%Y")
_TITLED = re.compile(
    r"\b((?:Mrs?|Ms|Miss|Dr|Herrn?|Frau|Mme|Sra?|Sig|Dhr|Mevr)\.? )[A-ZÀ-Þ][\w'-]+"
)
_DATE = re.compile(r"\b\d{1,4}[-./ ]?(?:\d\d?|[A-Za-z]{3,9})[-./ ]?\d{2,4}\b")
_LEFT_OUT = "…"


def patient_code(code: str, name: str, birth_date: date | None) -> str:
    """`code`, or nothing if it is a placeholder, or may hold the name or the birth date."""
    code, key = code.strip(), name_key(code)
    if not _CODE.fullmatch(code) or _PLACEHOLDER.fullmatch(key) or code == "-9":
        return ""
    has_digit, plain = any(map(str.isdigit, code)), key.replace("_", "")
    words = [word for word in name_key(name).split("_") if len(word) > 2 and word.isalpha()]
    words = [word for word in words if not _PLACEHOLDER.fullmatch(word)]
    births = [birth_date.strftime(form).lower() for form in _BIRTH_DATE_FORMS] if birth_date else []
    # Where the name's own field is empty, a code of letters alone is likely to be the name.
    is_safe = (has_digit or words) and not any(each in plain for each in words + births)
    return code if is_safe else ""


def without_identity(text: str, identity: str) -> str:
    """`text` less the names and the birth date in `identity`, and any name after `Mr` or `Dr`."""
    names = {_plain(word) for word in re.findall(r"[^\W\d_]{2,}", _DATE.sub("", identity))}
    names = {name for name in names if not _PLACEHOLDER.fullmatch(name)}
    births = {day for each in _DATE.findall(identity) for day in possible_dates(each).values()}
    text = _DATE.sub(
        lambda m: _LEFT_OUT if births & {*possible_dates(m[0]).values()} else m[0], text
    )
    text = _TITLED.sub(rf"\1{_LEFT_OUT}", text)
    return re.sub(r"[^\W\d_]+", lambda m: _LEFT_OUT if _plain(m[0]) in names else m[0], text)


def _plain(word: str) -> str:
    """One spelling for Müller, Mueller and MULLER: an EDF header is ASCII, but not its notes."""
    return re.sub(r"(?<=[aou])e", "", unaccented(word))
