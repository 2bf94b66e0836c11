"""A result's findings as a WFDB annotation file."""

import unicodedata
from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import wfdb

from ...core.spans import union, without
from ...core.times import Timed
from ...core.vocabulary import RhythmKind
from ..result.reading import Result
from ..reviews.review import corrected, read_review
from .tables import writing_into
from .wfdb_codes import RHYTHM_NOTES, beat_symbols, rhythm_changes, st_name

ANNOTATOR = "holter"
_ST_CHANGE, _COMMENT, _RHYTHM, _NOISE = "s", '"', "+", "~"
_ALL_UNREADABLE = -1
_LONGEST_NOTE = 255


class _Mark(NamedTuple):
    time_s: float
    symbol: str
    note: str = ""
    signal: int = 0
    subtype: int = 0


def write_wfdb_annotations(result: Result, folder: str | PathLike[str]) -> Path:
    """Write the beats, the rhythm and the ST episodes as a WFDB annotation file.

    Parameters
    ----------
    result
        An open result. A reviewer's corrections are applied.
    folder
        Where NAME.holter goes. It is created if need be.

    Returns
    -------
    Path
        The file. `docs/evaluate.md` lists its codes.

    Examples
    --------
    >>> with open_result("holter-demo/results/demo.h5") as result:
    ...     write_wfdb_annotations(result, "notes").name
    'demo.holter'
    >>> "N" in wfdb.rdann("notes/demo", "holter").symbol
    True
    """
    result = corrected(result)
    recording = result.recording
    beats = list(_beats(result))
    marks = [*_about(result), *_rhythm(result), *_noise(result), *_st(result), *beats]
    samples = np.rint([mark.time_s * recording.fs_hz for mark in marks]).astype(int)
    # WFDB takes a comment at sample 0 for a definition, and `epicmp` a start there for none.
    samples = samples.clip(1, max(recording.n_samples - 1, 1))
    order = np.argsort(samples, kind="stable")
    marks = [marks[place] for place in order]

    path = Path(folder) / f"{result.path.stem}.{ANNOTATOR}"
    # wfdb refuses a record name with a space or a dot, so the file gets its name afterwards.
    with writing_into(path.parent), TemporaryDirectory(dir=path.parent) as scratch:
        wfdb.wrann(
            "findings",
            ANNOTATOR,
            samples[order],
            symbol=[mark.symbol for mark in marks],
            subtype=np.array([mark.subtype for mark in marks]),
            aux_note=[mark.note and _ascii(mark.note) for mark in marks],
            chan=np.array([min(mark.signal, 255) for mark in marks]),
            fs=recording.fs_hz,
            write_dir=scratch,
        )
        (Path(scratch) / f"findings.{ANNOTATOR}").replace(path)
    return path


def _about(result: Result) -> Iterator[_Mark]:
    yield _Mark(0, _COMMENT, f"protocol {result.st.protocol}")
    yield _Mark(0, _COMMENT, f"review {read_review(result).state}")
    for caution in result.cautions:
        yield _Mark(0, _COMMENT, f"caution {caution.kind}: {caution.text}")


def _beats(result: Result) -> Iterator[_Mark]:
    """The first beat of each averaged window holds the ST deviation of every signal, in µV."""
    beat_s, deviation_uv = result.beats.time_s, result.st.deviation_uv
    notes = [""] * beat_s.size
    if deviation_uv.size:
        numbers = np.array(result.recording.signal_numbers)
        window = (beat_s // result.average.window_s).astype(int).clip(0, deviation_uv.shape[1] - 1)
        latest_uv = np.zeros(numbers.max() + 1, int)
        for beat in np.flatnonzero(np.diff(window, prepend=-1)):
            now_uv = deviation_uv[:, window[beat]]
            if (known := np.isfinite(now_uv)).any():
                latest_uv[numbers[known]] = np.rint(now_uv[known])
                notes[beat] = " ".join(map(str, latest_uv.tolist()))
    return map(_Mark, beat_s.tolist(), beat_symbols(result).tolist(), notes)


def _rhythm(result: Result) -> Iterator[_Mark]:
    rhythm, duration_s = result.rhythm, result.recording.duration_s
    for start_s, end_s in rhythm.spans_s(RhythmKind.VF).tolist():
        yield _Mark(start_s, "[")
        if end_s < duration_s:
            yield _Mark(end_s, "]")
    for time_s, note in rhythm_changes(result):
        yield _Mark(time_s, _RHYTHM, note)
    for event in rhythm.events:
        if event.kind not in (*RHYTHM_NOTES, RhythmKind.COUPLET):
            yield from _bracketed(event, event.kind)


def _noise(result: Result) -> Iterator[_Mark]:
    """The detector calls all time without beats unusable, even where the rhythm explains it."""
    explained = (RhythmKind.VF, RhythmKind.VENTRICULAR_RUN, RhythmKind.PAUSE)
    unusable_s = union([(each.start_s, each.end_s) for each in result.beats.unusable])
    for start_s, end_s in without(unusable_s, result.rhythm.spans_s(*explained)).tolist():
        yield _Mark(start_s, _NOISE, subtype=_ALL_UNREADABLE)
        if end_s < result.recording.duration_s:
            yield _Mark(end_s, _NOISE)


def _st(result: Result) -> Iterator[_Mark]:
    """An episode's end goes before another's start at the same time, or `epicmp` joins them."""
    recording = result.recording
    signals = dict(zip(recording.leads, recording.signal_numbers, strict=True))
    for episode in sorted(result.episodes, key=lambda each: each.start_s):
        signal = signals.get(episode.lead, recording.signal_numbers[0])
        name = st_name(signal) + ("+" if episode.peak_uv > 0 else "-")
        notes = [(episode.start_s, f"({name}"), (episode.end_s, f"{name})")]
        if np.isfinite([episode.peak_s, episode.peak_uv]).all():
            notes.insert(1, (episode.peak_s, f"A{name}{abs(episode.peak_uv):.0f}"))
        for time_s, note in notes:
            yield _Mark(
                time_s, _ST_CHANGE, note if episode.verdict.stands else note.lower(), signal
            )
        yield _Mark(episode.start_s, _COMMENT, episode.verdict.value, signal)
    for finding in result.st.findings:
        yield from _bracketed(finding, finding.kind, signals.get(finding.lead, 0))
    for change in result.position.changes:
        yield _Mark(change.time_s, _COMMENT, "position change")
    for span in result.not_analysed:
        yield from _bracketed(span, "not analysed")


def _bracketed(span: Timed, text: str, signal: int = 0) -> Iterator[_Mark]:
    yield _Mark(span.start_s, _COMMENT, f"({text}", signal)
    yield _Mark(span.end_s, _COMMENT, f"{text})", signal)


def _ascii(note: str) -> str:
    plain = unicodedata.normalize("NFKD", note.replace("µ", "u")).encode("ascii", "ignore").decode()
    return " ".join(plain.split())[:_LONGEST_NOTE]
