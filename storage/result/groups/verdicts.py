"""Every ST episode, with its verdict and the evidence for it."""

import math
from dataclasses import dataclass
from typing import Annotated, ClassVar

from ....core.vocabulary import Verdict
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
    """The probability that this is a true ST episode, ischemic or rate-related."""
    reason: str
    """One sentence that can be checked against the plots."""
    event: int
    """Episodes in several leads at once share this number. It counts from 0, in time order."""
    turn_s: Annotated[float, "s"] = math.nan
    """The position change at which the level stepped near the onset. NaN if there is none."""
    step_uv: Annotated[float, "uV"] = math.nan
    """The level's step at that position change."""
    residual_uv: Annotated[float, "uV"] = math.nan
    """The deviation that is left once posture is allowed for."""
    uncertainty_uv: Annotated[float, "uV"] = math.nan
    """The level's standard error during the episode."""
    rate_rise_bpm: Annotated[float, "bpm"] = math.nan
    facts: str = ""
    """The two or three facts that weighed most in the score, one a line."""


@dataclass(frozen=True, kw_only=True)
class Verdicts(Group):
    stage: ClassVar[str] = "verdicts"

    episodes: tuple[Episode, ...] = ()
