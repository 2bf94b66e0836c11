"""Copies of an analysed result with findings of a test's choosing."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import wfdb

from holter.core.vocabulary import BeatClass
from holter.storage.result.draft import Draft
from holter.storage.result.groups.rhythm import RhythmEvent


def rewritten(result, folder, **changes):
    """Each keyword is a stage, with the fields to replace in its group."""
    path = Path(shutil.copy(result, folder))
    with Draft.open(path) as draft:
        groups = {"read": draft.recording, "rhythm": draft.rhythm, "beats": draft.beats}
        for stage, fields in changes.items():
            group = fields if stage == "verdicts" else replace(groups[stage], **fields)
            stamp = dict(draft._file[stage].attrs)
            draft.discard(stage)
            draft.write(group)
            attributes = draft._file[stage].attrs
            attributes.update({key: stamp[key] for key in stamp if key not in attributes})
    return path


def classes(count, **places):
    """All normal but these: `V=[3, 4]`."""
    codes = np.zeros(count, np.uint8)
    for name, beats in places.items():
        codes[beats] = BeatClass[name]
    return codes


def events(*rows):
    return tuple(RhythmEvent(kind=kind, start_s=start, end_s=end) for kind, start, end in rows)


def write_marks(path, marks):
    """(time in s, symbol, note) rows, in any order."""
    time_s, symbols, notes = zip(*sorted(marks, key=lambda each: each[0]), strict=True)
    samples = np.rint(np.array(time_s) * 1000).astype(int)
    options = {"aux_note": list(notes), "fs": 1000, "write_dir": str(path.parent)}
    wfdb.wrann(path.stem, path.suffix[1:], samples, list(symbols), **options)
    return path
