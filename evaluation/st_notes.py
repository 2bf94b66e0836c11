"""The ST and axis-shift notes of the European ST-T and Long-Term ST databases.

| note | European ST-T | Long-Term ST |
| --- | --- | --- |
| ischemic: onset, extremum, end | `(ST0-` `AST0-200` `ST0-)` | `(st0-51` `ast0-200` `st0-49)` |
| rate-related | | `(rtst0-51` `artst0-200` `rtst0-49)` |
| axis shift | `(st0-` `ast0-200` `st0-)` | `sst0` |

The number is the signal; from 10 on, our export puts `#` before it. Lower case means an axis
shift in one database and ischemia in the other: only the Long-Term ST database gives an amplitude
at the onset and the end.
"""

import math
import re
from collections.abc import Iterable

from .reference import EpisodeKind, Reference, ReferenceChange, ReferenceEpisode

_SHIFT = re.compile(r"sst(\d+)")
_EPISODE = re.compile(r"([(aA]?)(ST|st|rtst)#?(\d*)[+-]+(\d*)(\)?)")
# Noise, unreadable time, conduction changes, ST references, T waves and rhythms.
_NOT_SCORED = re.compile(r"[(aA]?(noi|urd|sccst|[GL]RST|T|t)\d[+-]*\d*\)?|\([A-Z]+")


def is_st_note(text: str) -> bool:
    """Whether one of the two databases could have written it."""
    return any(pattern.fullmatch(text) for pattern in (_SHIFT, _EPISODE, _NOT_SCORED))


def parse_st_notes(notes: Iterable[tuple[float, str]], *, first_signal: int = 0) -> Reference:
    """The episodes and axis shifts among (time, text) notes. Other notes are passed over."""
    changes: list[ReferenceChange] = []
    episodes: list[ReferenceEpisode] = []
    ongoing: dict[tuple[str, int], ReferenceEpisode] = {}
    for time_s, note in sorted(notes, key=lambda each: each[0]):
        text = note.partition("\0")[0].strip()
        if shift := _SHIFT.fullmatch(text):
            changes.append(ReferenceChange(time_s, int(shift[1]) - first_signal))
        elif parts := _EPISODE.fullmatch(text):
            mark, code, signal, amplitude, closes = parts.groups()
            lead = int(signal) - first_signal if signal else 0
            unseen = ReferenceEpisode(-math.inf, math.inf, lead=lead, kind=_kind(code, amplitude))
            episode = ongoing.pop((code, lead), unseen)
            if closes:
                episodes.append(episode._replace(end_s=time_s, kind=unseen.kind))
            elif mark == "(":
                ongoing[code, lead] = unseen._replace(start_s=time_s)
            else:
                ongoing[code, lead] = episode._replace(peak_s=time_s)
    episodes += ongoing.values()
    changes += [
        ReferenceChange(edge_s, each.lead)
        for each in episodes
        for edge_s in (each.start_s, each.end_s)
        if each.kind == "positional" and math.isfinite(edge_s)
    ]
    return Reference(
        changes=tuple(sorted(changes, key=lambda each: each.time_s)),
        episodes=tuple(sorted(episodes, key=lambda each: each.start_s)),
    )


def _kind(code: str, amplitude: str) -> EpisodeKind:
    if code == "rtst":
        return "rate_related"
    return "positional" if code == "st" and not amplitude else "ischemic"
