"""The patient's button and symptoms among a file's annotations, without the patient's name."""

import re
from collections import Counter
from collections.abc import Iterable

from .identity import without_identity
from .text.encoding import one_line

_LONGEST_MARK = 200
_MOST_REPEATS = 1000  # a text that comes more often is a program's label, such as a beat's
_BY_THE_RECORDER = re.compile(
    r"(?:(?:recording|record|file|segment|acquisition)[ _](?:start|end|stop|begin|paus|resum)\w*"
    r"|(?:start|end|stop|begin)(?: of)?(?:[ _](?:recording|record|file|data))?"
    r"|sleep[ _]stage.*|(?:bad|edge)[ _](?:boundary|acq_skip)|(?:calibration|impedance|montage).*"
    r"|(?:low )?battery.*|(?:lead|electrode)s?[ _-](?:off|on)\b.*|time[ _-]?(?:sync|keep|stamp).*"
    r"|[nlrasvfjeq/+~|]|\([a-z]+|qrs|r[ _-]?(?:peak|wave)|beat|[-+]\d+\.\d+"
    r"|(?:patient(?:'s)?[ _]?|(?:first|last|sur)[ _]?)?name\b.*|(?:dob|date of birth|birth).*)",
    re.I,
)


def diary(annotations: Iterable[tuple[float, str]], identity: str) -> list[tuple[float, str]]:
    """The annotations that a person made, in order. `identity` is the header's patient field."""
    notes = {(time_s, one_line(text, _LONGEST_MARK)) for time_s, text in annotations}
    counts = Counter(text for _, text in notes)
    kept = {
        text: without_identity(text, identity)
        for text, count in counts.items()
        if text and count <= _MOST_REPEATS and not _BY_THE_RECORDER.fullmatch(text)
    }
    return sorted((time_s, kept[text]) for time_s, text in notes if text in kept)
