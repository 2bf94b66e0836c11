"""Opening a result for the pages. A bad name or a damaged file ends in a message."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import quote, unquote_to_bytes

from ..core.errors import DAMAGE_SYMPTOMS, ResultError
from ..storage.result.reading import Result, open_result
from ..storage.reviews.corrections import CorrectedResult
from ..storage.reviews.decisions_log import read_log

REMEMBERED = 3
"""The tables of a day of 12 leads take about 30 MB."""


def name_inside(folder: Path, path: Path) -> str:
    """What the pages call a result. Percent-encoded, as a file's name need not be text."""
    return quote(os.fsencode(path.relative_to(folder).as_posix()))


def result_inside(folder: Path, name: str) -> Path:
    """The inverse of `name_inside`, refused if it or a link on the way leads out of the folder."""
    path = folder / os.fsdecode(unquote_to_bytes(name))
    with suppress(OSError, RuntimeError, ValueError):  # a loop of links, or no name at all
        if path.suffix == ".h5" and path.resolve().is_relative_to(folder):
            return path
    raise ResultError(f"{name}: not a result in the folder under review.")


@contextmanager
def showing(path: str | os.PathLike[str]) -> Iterator[Result]:
    """Open a result. Damage that its reader can't see ends in a `ResultError` too."""
    with open_result(path) as result:
        try:
            yield result
        except DAMAGE_SYMPTOMS as error:
            raise ResultError(
                f"{path}: can't be shown ({type(error).__name__}: {error}). "
                "It may be damaged: analyse the recording again."
            ) from error


class ResultCache:
    """Opens a result anew for each request, so that it can be replaced at any time, and remembers
    the tables of the latest few."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._latest: dict[Path, tuple[object, CorrectedResult]] = {}

    @contextmanager
    def reviewed(self, path: Path) -> Iterator[CorrectedResult]:
        before = file_stamp(path)
        with showing(path) as automatic:
            result = CorrectedResult(automatic, read_log(path))
            if file_stamp(path) == before:  # or else it is not known which file is open
                self._remember(path, before, result)
            yield result

    def _remember(self, path: Path, stamp: object, result: CorrectedResult) -> None:
        with self._lock:
            earlier_stamp, earlier = self._latest.pop(path, (None, None))
            if earlier and earlier_stamp == stamp:
                result.reuse(earlier)
            self._latest = dict([*self._latest.items(), (path, (stamp, result))][-REMEMBERED:])


def file_stamp(path: Path) -> tuple[int, ...]:
    with suppress(OSError):
        stat = path.stat()
        return stat.st_ino, stat.st_mtime_ns, stat.st_size
    return ()
