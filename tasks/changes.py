"""How a recording's episodes differ from those that it had before."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from ..storage.result.groups.verdicts import Episode


class Change(NamedTuple):
    episodes_before: int
    episodes_now: int
    verdicts_changed: int
    """Among the episodes that were there before."""


def compare_episodes(before: "Sequence[Episode]", now: "Sequence[Episode]") -> Change:
    """An episode is the same as the earlier one in its lead that it overlaps most."""
    changed = 0
    for episode in now:
        overlaps_s = {
            old: min(old.end_s, episode.end_s) - max(old.start_s, episode.start_s)
            for old in before
            if old.lead == episode.lead
        }
        nearest = max(overlaps_s, key=overlaps_s.__getitem__, default=None)
        if nearest and overlaps_s[nearest] > 0 and nearest.verdict != episode.verdict:
            changed += 1
    return Change(len(before), len(now), changed)
