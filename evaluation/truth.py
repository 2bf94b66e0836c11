"""References from JSON: the simulator's NAME.truth.json, or an export of another result."""

import json
import math
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ..core.errors import HolterError
from ..core.vocabulary import Verdict
from .reference import Reference, ReferenceChange, ReferenceEpisode, Subject

_KEYS: dict[str, Subject] = {
    "beats_s": "beats",
    "position_changes": "position_changes",
    "st_episodes": "st_episodes",
}


def read_truth(path: str | PathLike[str]) -> Reference:
    """The `beats_s`, `position_changes` and `st_episodes` of a file, as many as it has."""
    try:
        content = json.loads(Path(path).read_bytes())
        beat_s = np.sort([_seconds(each) for each in content.get("beats_s", ())])
        reference = Reference(
            beat_s=beat_s,
            beat_symbol=np.full(beat_s.size, "Q"),
            changes=tuple(
                ReferenceChange(_seconds(each["time_s"]))
                for each in content.get("position_changes", ())
            ),
            episodes=tuple(_episode(each) for each in content.get("st_episodes", ())),
            looked_for=frozenset(_KEYS[key] for key in _KEYS if key in content),
        )
    except OSError as error:
        raise HolterError(f"{path}: can't be read ({error.strerror}).") from error
    except (AttributeError, KeyError, RecursionError, TypeError, ValueError) as error:
        raise HolterError(f"{path}: not JSON as `holter simulate` writes it.") from error
    if not reference.subjects:
        raise HolterError(f"{path}: holds none of {', '.join(_KEYS)}.")
    return reference


def _episode(fields: dict[str, Any]) -> ReferenceEpisode:
    stands = Verdict(fields.get("verdict", Verdict.POSSIBLE_ISCHEMIA)).stands
    return ReferenceEpisode(
        _seconds(fields["start_s"]),
        _seconds(fields["end_s"]),
        _seconds(fields["peak_s"]) if "peak_s" in fields else math.nan,
        str(fields["lead"]) if "lead" in fields else None,
        "ischemic" if stands else "positional",
    )


def _seconds(value: Any) -> float:
    if not math.isfinite(value):
        raise ValueError(f"not a time: {value}")
    return float(value)
