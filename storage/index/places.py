"""The path of a new recording's result: one that no other recording's result or review has."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from unicodedata import normalize

from ...core.errors import HolterError
from ..reviews.review_files import LOG_SUFFIX, review_file
from .entries import Entry, is_foreign
from .folder import OutputFolder
from .identity import RecordingFile


class Places:
    def __init__(self, entries: Sequence[Entry], folder: OutputFolder) -> None:
        self._folder = folder
        self._entries = {_spelling(entry.result): entry for entry in entries}
        self._taken: set[str] = set()

    def take(self, file: RecordingFile, waiting: Sequence[Entry] = ()) -> Entry:
        """The file's entry: one that `waiting` kept for its path, or else the first free one."""
        for entry in waiting:
            if _may_inherit_review(file, entry.result):
                return entry
        places = self._folder.places_for(file.path)
        place = next(each for each in places if self._is_free(each, file))
        self._taken.add(_spelling(place))
        return self._entries.get(_spelling(place), Entry(place))

    def _is_free(self, place: Path, file: RecordingFile) -> bool:
        if _spelling(place) in self._taken:
            return False
        # A damaged result with no known source goes to the recording of its name.
        there = self._entries.get(_spelling(place))
        if there and (there.source or there.result != place or is_foreign(place)):
            return False
        return _may_inherit_review(file, place)


def _may_inherit_review(file: RecordingFile, result: Path) -> bool:
    """A log can outlive its result. Only the recording that it was made on may take it over."""
    if not review_file(result, LOG_SUFFIX).exists():
        return True
    from ..reviews.decisions_log import read_log

    with suppress(HolterError, OSError):
        entries = read_log(result).entries
        if not isinstance(recording := file.opened, HolterError):
            start = recording.start.isoformat() if recording.start else ""
            own = (each.was_made_on(start, recording.duration_s, file.marks) for each in entries)
            return not entries or any(own)
    return False


def _spelling(path: Path) -> str:
    """Equal for paths that some file system takes for one."""
    return normalize("NFC", str(path)).casefold()
