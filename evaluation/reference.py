"""What is known to be true of a recording, whichever file it came from."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, Self, TypeAlias, get_args

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import FloatArray
from .matching import Interval

EpisodeKind: TypeAlias = Literal["ischemic", "rate_related", "positional"]
Subject: TypeAlias = Literal["beats", "position_changes", "st_episodes", "af", "vf"]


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
    looked_for: frozenset[Subject] = frozenset()
    """What the annotators are known to have looked for, even if they found none."""
    atrial_fibrillation: tuple[Interval, ...] = ()
    atrial_flutter: tuple[Interval, ...] = ()
    unreadable: tuple[Interval, ...] = ()
    """Where the annotators could not see the beats."""

    @property
    def subjects(self) -> frozenset[Subject]:
        """Which of beats, position changes and ST episodes a result can be scored on."""
        return self.covered - {"af", "vf"}

    @property
    def covered(self) -> frozenset[Subject]:
        """The subjects, and atrial and ventricular fibrillation if they are annotated."""
        counts: dict[Subject, int] = {
            "beats": self.beat_s.size,
            "position_changes": len(self.changes),
            "st_episodes": len(self.episodes),
            "af": len(self.atrial_fibrillation),
            "vf": len(self.flutter),
        }
        return self.looked_for | {subject for subject, count in counts.items() if count}

    def on_leads(self, leads: tuple[str, ...], signal_numbers: tuple[int, ...] = ()) -> Self:
        """Without the events of other signals than these leads, which have these numbers."""
        names = {lead.casefold() for lead in leads}

        def known(lead: int | str | None) -> bool:
            if isinstance(lead, str):
                return lead.casefold() in names
            return lead is None or lead in (signal_numbers or range(len(leads)))

        return replace(
            self,
            changes=tuple(each for each in self.changes if known(each.lead)),
            episodes=tuple(each for each in self.episodes if known(each.lead)),
        )

    def joined(self, other: Self) -> Self:
        """This reference, with each subject that it does not annotate taken from `other`."""
        beats, changes, episodes, af, vf = (
            self if subject in self.covered else other for subject in get_args(Subject)
        )
        return replace(
            beats,
            changes=changes.changes,
            episodes=episodes.episodes,
            atrial_fibrillation=af.atrial_fibrillation,
            atrial_flutter=af.atrial_flutter,
            flutter=vf.flutter,
            looked_for=self.covered | other.covered,
        )
