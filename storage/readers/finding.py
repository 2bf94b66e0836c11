"""Which files are recordings, without reading a signal."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from ...core.errors import RecordingError
from .foreign import foreign_format
from .formats import EDF, ISHNE, TEXT, WFDB, Format, format_by_content, format_by_suffix, read_head
from .source import file_size
from .text.encoding import is_text_file
from .text.roles import holds_samples
from .wfdb.header import beside, named_files

_SYSTEM_FOLDERS = ("__macosx", "$recycle.bin", "system volume information", "lost+found", "@eadir")
# Hidden files, an editor's or a download's leftovers, and the old headers that PhysioNet keeps.
_LEFTOVER = re.compile(r"^(?:\.|~\$)|(?:~|\.(?:bak|orig|tmp|part|partial|crdownload|hea.+))$", re.I)
_SIGNAL_SUFFIX = ".dat"
_ST_FUNCTION_SUFFIX = ".stf"  # the Long-Term ST Database's trends, which look like samples


class Found(NamedTuple):
    """What `find_recordings` found."""

    recordings: list[Path]
    """A WFDB record by its header. Broken ones are here too: opening them tells the cause."""
    others: list[Path]
    """The files that are no recording and no part of one."""
    problems: list[str]
    """One line for each folder that could not be listed, and may hold more."""

    @property
    def passed_over(self) -> int:
        return len(self.others)


def find_recordings(
    paths: Iterable[str | PathLike[str]], *, leave_out: Iterable[str | PathLike[str]] = ()
) -> Found:
    """The recordings among these files and in these folders.

    Parameters
    ----------
    paths
        Files, which are never passed over, and folders, which are searched with their sub-folders.
    leave_out
        Folders not to search, such as the output folder.

    Examples
    --------
    >>> [path.name for path in find_recordings(["holter-demo/recordings"]).recordings]
    ['demo.hea']
    """
    found, seen = Found([], [], []), {os.path.realpath(each) for each in leave_out}
    for path in map(Path, paths):
        if path.is_dir():
            seen.discard(os.path.realpath(path))
            for folder, names in _walk(path, seen, found.problems):
                _sort_files(folder, names, found)
        else:
            found.recordings.append(main_file(path))
    return found._replace(recordings=list(dict.fromkeys(found.recordings)))


def source_files(path: Path) -> list[Path]:
    """Every file that a recording is made of, missing ones too, `path` first.

    Parameters
    ----------
    path
        A recording, as `find_recordings` gives it.

    Examples
    --------
    >>> (path,) = find_recordings(["holter-demo/recordings"]).recordings
    >>> [file.name for file in source_files(path)]
    ['demo.hea', 'demo.dat']
    """
    if not file_size(path) or not (_is_header(path.name) or WFDB.recognises(read_head(path))):
        return [path]
    names, segmented = named_files(path)
    files = [path, *(beside(path, name) for name in names)]
    for segment in files[1:] if segmented else ():
        if file_size(segment):
            files += [beside(segment, name) for name in named_files(segment)[0]]
    return list(dict.fromkeys(files))


def main_file(path: Path) -> Path:
    """The header, where `path` is a WFDB record's name or another of its files; else `path`."""
    if _is_header(path.name) or not path.name:
        return path
    exists = path.is_file()
    for suffix in (".hea", ".HEA"):
        header = path.with_name((path.stem if exists else path.name) + suffix)
        if header.is_file():
            is_part = not exists or path in source_files(header)
            return header if is_part or not _is_recording(path, has_header=True) else path
    return path


def format_of(path: Path) -> Format:
    """The format by the file's content, or else by its name."""
    if (size := file_size(path)) is None:
        cause = "is a folder or a device, not a recording" if path.exists() else "no such file"
        raise RecordingError(f"{path}: {cause}.")
    if size == 0:
        raise RecordingError(f"{path}: the file is empty. Copy it again.")
    head = read_head(path)
    if known := format_by_content(head):
        return known
    if foreign := foreign_format(path.name, head):
        raise RecordingError(f"{path}: is {foreign}.")
    named = format_by_suffix(path.name)
    if is_text_file(head) and (named is None or (named is not WFDB and holds_samples(path, head))):
        return TEXT
    if named:
        return named
    if path.suffix.lower() in (_SIGNAL_SUFFIX, ".mat"):
        raise RecordingError(
            f"{path}: has no WFDB header to describe it. Put {path.stem}.hea beside it."
        )
    raise RecordingError(f"{path}: not WFDB, EDF, BDF, ISHNE or text. Export it as one of these.")


def _walk(folder: Path, seen: set[str], problems: list[str]) -> Iterator[tuple[Path, list[str]]]:
    """Each folder with the names of its files. A link to a folder is followed once."""
    if (real := os.path.realpath(folder)) in seen:
        return
    seen.add(real)
    try:
        with os.scandir(folder) as listing:
            entries = {entry: _is_folder(entry) for entry in listing}
    except OSError as error:
        problems.append(f"{folder}: can't be listed ({error.strerror}).")
        return
    yield folder, sorted(entry.name for entry, is_folder in entries.items() if not is_folder)
    for _, name in sorted((each.is_symlink(), each.name) for each in entries if entries[each]):
        if name[0] != "." and name.lower() not in _SYSTEM_FOLDERS:
            yield from _walk(folder / name, seen, problems)


def _is_folder(entry: os.DirEntry[str]) -> bool:
    with suppress(OSError):  # a link that leads in a circle
        return entry.is_dir()
    return False


def _sort_files(folder: Path, names: list[str], found: Found) -> None:
    headers = {n for n in names if _is_header(n) and not _LEFTOVER.search(n)}
    records = {name[: -len(".hea")].lower() for name in headers}
    parts: set[str] = set()
    for name in headers:
        parts |= _parts(folder / name)
    candidates = []
    for name in names:
        if name.lower() not in parts:
            path, has_header = folder / name, name.rpartition(".")[0].lower() in records
            if name in headers:
                candidates.append(path)
            elif not _LEFTOVER.search(name) and _is_recording(path, has_header=has_header):
                candidates.append(path)
                parts |= _parts(path) if _is_header_by_content(path) else set()
            else:
                found.others.append(path)
    found.recordings.extend(path for path in candidates if path.name.lower() not in parts)


def _parts(header: Path) -> set[str]:
    """The names of a header's signal files or segments, in lower case."""
    with suppress(OSError):  # opening the record will meet it again, and report it
        if header.is_file():
            names, segmented = named_files(header)
            # A header that another lists as a segment is one only if it has none itself.
            return {
                name.lower()
                for name in names
                if not _is_header(name) or (segmented and not _has_segments(beside(header, name)))
            }
    return set()


def _has_segments(header: Path) -> bool:
    return header.is_file() and named_files(header)[1]


def _is_header(name: str) -> bool:
    return name.lower().endswith(WFDB.suffixes)


def _is_header_by_content(path: Path) -> bool:
    with suppress(OSError):
        return path.is_file() and WFDB.recognises(read_head(path))
    return False


def _is_recording(path: Path, *, has_header: bool) -> bool:
    """Whether a file that no header lists is a recording, even a broken one."""
    named, suffix = format_by_suffix(path.name), path.suffix.lower()
    # Beside a header of the same name, `.ecg` is an annotator's name.
    by_name = named is not None and not (has_header and named is ISHNE)
    try:
        if not path.is_file():
            return by_name
        head = read_head(path)
        if known := format_by_content(head):
            return known is not EDF or not _holds_annotations_only(head)
        if head.strip() and is_text_file(head) and not foreign_format(path.name, head):
            return by_name or (suffix != _ST_FUNCTION_SUFFIX and holds_samples(path, head))
    except OSError:
        return by_name or suffix in TEXT.suffixes
    return by_name or suffix == ".csv" or (suffix == _SIGNAL_SUFFIX and not has_header)


def _holds_annotations_only(edf_head: bytes) -> bool:
    return edf_head[252:256].strip() == b"1" and edf_head[257:271] == b"DF Annotations"
