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
    """0 to 1, to sort by: higher is more like ischemia."""
    reason: str
    """One sentence that can be checked against the plots."""
    event: int
    """Episodes in several leads at once share this number. It counts from 0, in time order."""
    turn_s: Annotated[float, "s"] = math.nan
    """The position change at which the level stepped near the onset. NaN if there is none."""
    step_uv: Annotated[float, "uV"] = math.nan
    residual_uv: Annotated[float, "uV"] = math.nan
    """The deviation that is left once posture is allowed for."""
    uncertainty_uv: Annotated[float, "uV"] = math.nan
    """The level's standard error during the episode."""
    rate_rise_bpm: Annotated[float, "bpm"] = math.nan


@dataclass(frozen=True, kw_only=True)
class Verdicts(Group):
    stage: ClassVar[str] = "verdicts"

    episodes: tuple[Episode, ...] = ()
