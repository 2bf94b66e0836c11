"""Every ST episode, with its verdict and the evidence for it."""

from dataclasses import dataclass
from typing import Annotated, ClassVar

from ...core.vocabulary import Verdict
from ..schema import Group


@dataclass(frozen=True, kw_only=True)
class Episode:
    lead: str
    start_s: Annotated[float, "s"]
    end_s: Annotated[float, "s"]
    peak_s: Annotated[float, "s"]
    peak_uv: Annotated[float, "uV"]
    verdict: Verdict
    score: float
    """0 to 1, to sort by: higher is more like ischemia."""
    reason: str
    """One sentence that can be checked against the plots."""
    event: int
    """Episodes in several leads at once share this number. It counts from 0, in time order."""


@dataclass(frozen=True, kw_only=True)
class Verdicts(Group):
    stage: ClassVar[str] = "verdicts"

    episodes: tuple[Episode, ...] = ()
