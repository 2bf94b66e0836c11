"""What is known to be true of a recording, whichever file it came from."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import FloatArray
from .matching import Interval

EpisodeKind: TypeAlias = Literal["ischemic", "rate_related", "positional"]


class ReferenceChange(NamedTuple):
    """A change of position, or an axis shift."""

    time_s: float
    lead: int | str | None = None
    """A signal's number from 0, or its name; None where the event concerns every lead."""


class ReferenceEpisode(NamedTuple):
    """An ST episode. An end that lies outside the annotated time is infinite."""

    start_s: float
    end_s: float
    peak_s: float = math.nan
    lead: int | str | None = None
    kind: EpisodeKind = "ischemic"

    @property
    def interval(self) -> Interval:
        return Interval(self.start_s, self.end_s, self.peak_s)


@dataclass(frozen=True)
class Reference:
    """One recording's annotations."""

    beat_s: FloatArray = field(default_factory=lambda: np.empty(0))
    beat_symbol: NDArray[np.str_] = field(default_factory=lambda: np.empty(0, "U1"))
    """WFDB's code for each beat: N, V and so on."""
    changes: tuple[ReferenceChange, ...] = ()
    episodes: tuple[ReferenceEpisode, ...] = ()
    flutter: tuple[Interval, ...] = ()
    """Ventricular flutter or fibrillation, in which beats are not scored."""

    def on_leads(self, leads: tuple[str, ...]) -> Self:
        """Without the events of signals that a recording with these leads lacks."""
        known = {None, *range(len(leads)), *leads}
        return replace(
            self,
            changes=tuple(each for each in self.changes if each.lead in known),
            episodes=tuple(each for each in self.episodes if each.lead in known),
        )

    def joined(self, other: Self) -> Self:
        """This reference, with each kind of event that it lacks taken from `other`."""
        beats = self if self.beat_s.size else other
        return replace(
            beats, changes=self.changes or other.changes, episodes=self.episodes or other.episodes
        )
