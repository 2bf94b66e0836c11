"""References from JSON: the simulator's NAME.truth.json, or an export of another result."""

import json
import math
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ..core.errors import HolterError
from ..core.vocabulary import RhythmKind, Verdict
from .matching import Interval
from .reference import Reference, ReferenceChange, ReferenceEpisode, Subject

_KEYS: dict[str, Subject] = {
    "beats_s": "beats",
    "position_changes": "position_changes",
    "st_episodes": "st_episodes",
}
_SYMBOLS = {"N": "N", "S": "S", "V": "V", "F": "F", "P": "/", "Q": "Q"}


def read_truth(path: str | PathLike[str]) -> Reference:
    """The beats, rhythm, position changes and ST episodes of a file, as many as it has."""
    try:
        content = json.loads(Path(path).read_bytes())
        beat_s = np.array([_seconds(each) for each in content.get("beats_s", ())])
        classes = content.get("beat_classes") or "Q" * beat_s.size
        symbols = [_SYMBOLS[each] for _, each in zip(beat_s, classes, strict=True)]
        order, events = np.argsort(beat_s), content.get("rhythm_events", ())
        af, vf = (
            tuple(
                Interval(_seconds(each["start_s"]), _seconds(each["end_s"]))
                for each in events
                if each["kind"] == kind
            )
            for kind in (RhythmKind.AF, RhythmKind.VF)
        )
        reference = Reference(
            beat_s=beat_s[order],
            beat_symbol=np.array(symbols, "U1")[order],
            atrial_fibrillation=af,
            flutter=vf,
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
    if not reference.covered:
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
