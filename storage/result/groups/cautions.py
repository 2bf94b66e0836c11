"""What the analysis could not judge. It is shown wherever the count of alarms is."""

import math
from dataclasses import dataclass
from typing import Annotated


@dataclass(frozen=True, kw_only=True)
class Caution:
    kind: str
    """Such as `high_pass`, `gain`, `lost_signal`, `paced` or `wide_qrs`."""
    text: str
    """One sentence: what is amiss, and what that means for the findings."""
    start_s: Annotated[float, "s"] = math.nan
    """NaN where it concerns the whole recording."""
    end_s: Annotated[float, "s"] = math.nan
