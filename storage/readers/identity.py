"""A patient's code from a recorder's header, which must not give the patient away."""

import re
from datetime import date

from .text.encoding import name_key

_CODE = re.compile(r"[\w./# -]{1,64}")
_PLACEHOLDER = re.compile(r"[x0_]*|n_?a|none|unknown|anon(?:ym.*)?|no_?name|patient|test")
_BIRTH_DATE_FORMS = ("%d%m%y", "%m%d%y", "%y%m%d", "%d%m%Y", "%m%d%Y", "%d%b%Y")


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
