"""A result's findings as a WFDB annotation file."""

from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import wfdb

from ...core.vocabulary import BeatLabel
from ..result.reading import Result
from .tables import writing_into

ANNOTATOR = "holter"
_BEAT_SYMBOLS = {
    BeatLabel.NORMAL: "N",
    BeatLabel.VENTRICULAR: "V",
    BeatLabel.PREMATURE: "S",
    BeatLabel.NOISY: "Q",
}
_ST_CHANGE, _COMMENT = "s", '"'


class _Mark(NamedTuple):
    time_s: float
    symbol: str
    note: str = ""
    lead: int = 0


def write_wfdb_annotations(result: Result, folder: str | PathLike[str]) -> Path:
    """Write NAME.holter into `folder`, for `wfdb.rdann(NAME, "holter")`, and return its path.

    ST episodes are noted as in the European ST-T Database: `(ST0-`, `AST0-240`, `ST0-)`. Explained
    episodes are in lower case, as its positional ones are. The verdict is a comment at the onset.
    """
    recording, beats = result.recording, result.beats
    marks = [_Mark(0, _COMMENT, f"protocol {result.st.protocol}")]
    marks += [
        _Mark(time_s, _BEAT_SYMBOLS[BeatLabel(code)])
        for time_s, code in zip(beats.time_s.tolist(), beats.label.tolist(), strict=True)
    ]
    marks += [_Mark(each.time_s, _COMMENT, "position change") for each in result.position.changes]
    for span in result.not_analysed:
        marks += [_Mark(span.start_s, _COMMENT, "(not analysed")]
        marks += [_Mark(span.end_s, _COMMENT, "not analysed)")]
    for episode in result.episodes:
        lead = recording.leads.index(episode.lead)
        name = f"ST{lead}{'+' if episode.peak_uv > 0 else '-'}"
        notes = (f"({name}", f"A{name}{abs(episode.peak_uv):.0f}", f"{name})")
        for time_s, note in zip(
            (episode.start_s, episode.peak_s, episode.end_s), notes, strict=True
        ):
            marks += [
                _Mark(time_s, _ST_CHANGE, note if episode.verdict.stands else note.lower(), lead)
            ]
        marks += [_Mark(episode.start_s, _COMMENT, episode.verdict.value, lead)]
    marks.sort(key=lambda mark: mark.time_s)
    samples = np.rint([mark.time_s * recording.fs_hz for mark in marks]).astype(int)

    path = Path(folder) / f"{result.path.stem}.{ANNOTATOR}"
    # wfdb refuses a record name with a space or a dot, so the file gets its name afterwards.
    with writing_into(path.parent), TemporaryDirectory(dir=path.parent) as scratch:
        wfdb.wrann(
            "findings",
            ANNOTATOR,
            samples.clip(0, recording.n_samples - 1),
            symbol=[mark.symbol for mark in marks],
            aux_note=[mark.note for mark in marks],
            chan=np.array([mark.lead for mark in marks]),
            fs=recording.fs_hz,
            write_dir=scratch,
        )
        (Path(scratch) / f"findings.{ANNOTATOR}").replace(path)
    return path
