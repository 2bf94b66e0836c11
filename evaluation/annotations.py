"""References from WFDB annotation files."""

import math
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from ..core.arrays import BoolArray, FloatArray
from ..core.errors import HolterError
from ..core.spans import runs
from .matching import Interval
from .reference import Reference, Subject
from .st_notes import parse_st_notes

BEAT_SYMBOLS = tuple("NLRBAaJSVrFejnE/fQ?")  # the codes that WFDB counts as a QRS complex
NORMAL_SYMBOLS = tuple("NLRBej/")  # what a patient's usual beat can be
VENTRICULAR_SYMBOLS = tuple("VEr")
SUPRAVENTRICULAR_SYMBOLS = tuple("AaJSejn")  # `bxb` counts escape beats among them
UNCLASSED_SYMBOLS = tuple("FfQ?/")  # EC57 does not mind whether these are called ventricular
LONG_TERM_ST_SUFFIXES = {"ltst-a": ".sta", "ltst-b": ".stb", "ltst-c": ".stc"}
_END_OF_FILE = b"\0\0"
_SHUTDOWN = 0x30  # in a noise mark's subtype: signals 0 and 1 are both unreadable


def read_annotations(path: str | PathLike[str], *, fs_hz: float | None = None) -> Reference:
    """Beats, rhythms, ST episodes and axis shifts from a file such as `100.atr` or `s20011.sta`.

    Parameters
    ----------
    path
        A WFDB annotation file.
    fs_hz
        The sampling rate in Hz, for where neither the file nor a header beside it gives one.

    Examples
    --------
    >>> "beats" in read_annotations("holter-demo/recordings/demo.atr").subjects
    True
    """
    import wfdb

    path = Path(path)
    try:
        if not path.suffix or not path.read_bytes().endswith(_END_OF_FILE):
            raise ValueError("no end mark")
        # An absolute path, so that wfdb can't take it for an address.
        notes = wfdb.rdann(str(path.absolute().with_suffix("")), path.suffix[1:])
    except OSError as error:
        raise HolterError(f"{path}: can't be read ({error.strerror}).") from error
    except Exception as error:  # wfdb has no error of its own for a damaged file
        raise HolterError(f"{path}: cut short, or not a WFDB annotation file.") from error
    if not (rate_hz := notes.fs or fs_hz):
        raise HolterError(f"{path}: gives no sampling rate. Put the record's header beside it.")
    time_s, symbol = notes.sample / rate_hz, np.array(notes.symbol, "U1")
    beats = np.isin(symbol, BEAT_SYMBOLS)
    # The QT Database's excerpts (sele0104 and so on) number their signals from 1.
    st = parse_st_notes(
        ((float(at_s), text) for at_s, text in zip(time_s, notes.aux_note, strict=True) if text),
        first_signal=int(path.name.startswith("sele")),
    )
    rhythms = [(float(time_s[i]), notes.aux_note[i]) for i in np.flatnonzero(symbol == "+")]
    looked_for: set[Subject] = {"af"} if any(text[:1] == "(" for _, text in rhythms) else set()
    if path.suffix in LONG_TERM_ST_SUFFIXES.values():
        looked_for |= {"position_changes", "st_episodes"}
    marks, noise = np.isin(symbol, ("[", "]")), symbol == "~"
    return replace(
        st,
        beat_s=time_s[beats],
        beat_symbol=symbol[beats],
        flutter=_intervals(time_s[marks], symbol[marks] == "["),
        looked_for=frozenset(looked_for),
        atrial_fibrillation=rhythm_intervals(rhythms, "(AFIB"),
        atrial_flutter=rhythm_intervals(rhythms, "(AFL"),
        unreadable=_intervals(time_s[noise], notes.subtype[noise] & _SHUTDOWN == _SHUTDOWN),
    )


def rhythm_intervals(changes: Sequence[tuple[float, str]], note: str) -> tuple[Interval, ...]:
    """From each rhythm note that begins like `note` to the next that does not."""
    on = np.array([text.startswith(note) for _, text in changes], bool)
    return _intervals(np.array([time_s for time_s, _ in changes]), on)


def _intervals(time_s: FloatArray, on: BoolArray) -> tuple[Interval, ...]:
    """The time from a mark that switches something on to the next that switches it off."""
    return tuple(Interval(*pair) for pair in np.append(time_s, math.inf)[runs(on)].tolist())
