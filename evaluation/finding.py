"""Which reference files belong to which result."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

from ..core.errors import HolterError
from .annotations import LONG_TERM_ST_SUFFIXES, read_annotations
from .event_tables import ANY_RECORD, read_event_table
from .reference import Reference, Subject
from .truth import read_truth

TRUTH_SUFFIX = ".truth.json"
TABLE_SUFFIX = ".events.csv"
FOLDER_TABLES = ("events.csv", "st_episodes.csv", "position_changes.csv")
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt")


class Record(NamedTuple):
    """What a result says of its recording."""

    name: str
    source: Path
    fs_hz: float
    protocol: str


class Found(NamedTuple):
    reference: Reference
    files: tuple[Path, ...]


class Finder:
    """Looks in the given files and folders, or else beside each recording."""

    def __init__(
        self, records: Sequence[Record], places: Sequence[Path], annotators: Sequence[str]
    ) -> None:
        for place in places:
            if not place.exists():
                raise HolterError(f"{place}: no such reference file or folder.")
        self._records, self._places, self._annotators = records, places, annotators
        self._table = cache(read_event_table)
        self._stems = cache(_stems)

    def find_all(self) -> list[Found | HolterError]:
        """For each record its reference, or what is wrong with one of its files."""
        read = [self._read_files(record) for record in self._records]
        # An annotator who marks episodes in one record of a database looked for them in all.
        marked: dict[tuple[Path, str], frozenset[Subject]] = defaultdict(frozenset)
        for files in read:
            for path, reference in files.items() if isinstance(files, dict) else ():
                marked[_annotator(path)] |= reference.covered - {"beats"}
        return [_joined(each, marked) if isinstance(each, dict) else each for each in read]

    def _read_files(self, record: Record) -> dict[Path, Reference] | HolterError:
        try:
            files = {path: self._read(path, record) for path in self._paths(record)}
        except HolterError as error:
            return error
        return {path: reference for path, reference in files.items() if reference}

    def _paths(self, record: Record) -> Iterator[Path]:
        suffixes = [f".{each.removeprefix('.')}" for each in self._annotators]
        # The analysis's own protocol first. Then the strictest first, as it is like `clinical`.
        protocols = sorted(LONG_TERM_ST_SUFFIXES, key=lambda p: p == record.protocol)[::-1]
        usual = [*(LONG_TERM_ST_SUFFIXES[each] for each in protocols), ".atr"]
        names = [record.name + each for each in suffixes or usual]
        if not suffixes:
            names = [record.name + TABLE_SUFFIX, *FOLDER_TABLES, *names, record.name + TRUTH_SUFFIX]
        for place in self._places or [record.source.parent]:
            if place.is_dir():
                yield from (place / name for name in names if (place / name).is_file())
            elif place.is_file():
                yield place

    def _read(self, path: Path, record: Record) -> Reference | None:
        if path.suffix.lower() in _TABLE_SUFFIXES:
            table = self._table(path)
            if ANY_RECORD not in table:
                return self._from_shared_table(table, record)
            return table[ANY_RECORD] if self._owns(record, path) else None
        if not self._owns(record, path):
            return None
        if path.suffix.lower() == ".json":
            return read_truth(path)
        return read_annotations(path, fs_hz=record.fs_hz)

    def _from_shared_table(self, table: dict[str, Reference], record: Record) -> Reference | None:
        """If a table lists only other recordings of its folder, this one has no event."""
        if record.name in table:
            return table[record.name]
        folder = record.source.parent
        beside = {each.name for each in self._records if each.source.parent == folder}
        if table.keys().isdisjoint(beside | self._stems(folder)):
            return None
        return Reference(looked_for=next(iter(table.values())).covered - {"beats"})

    def _owns(self, record: Record, path: Path) -> bool:
        """Whether a file of one recording's events is this recording's."""
        if len(self._records) == 1 or _bears_name(path, record):
            return True
        if any(_bears_name(path, each) for each in self._records):
            return False
        raise HolterError(
            f"{path}: whose events are these? Begin the file's name with the recording's, or "
            "give a table a column `record`."
        )


def _joined(
    files: dict[Path, Reference], marked: dict[tuple[Path, str], frozenset[Subject]]
) -> Found:
    """Each subject from the first file that annotates it."""
    whole, used = Reference(), []
    inferred = [
        (path, replace(reference, looked_for=marked[_annotator(path)]))
        for path, reference in files.items()
    ]
    for path, reference in (*files.items(), *inferred):
        if not reference.covered <= whole.covered:
            whole = whole.joined(reference)
            used.append(path)
    return Found(whole, tuple(dict.fromkeys(used)))


def _annotator(path: Path) -> tuple[Path, str]:
    """Tables and JSON say themselves what they cover, so each stands alone."""
    alone = path.suffix.lower() in (*_TABLE_SUFFIXES, ".json")
    return path.parent, path.name if alone else path.suffix


def _bears_name(path: Path, record: Record) -> bool:
    return path.name.startswith(f"{record.name}.")


def _stems(folder: Path) -> set[str]:
    files: Iterable[Path] = folder.glob("*") if folder.is_dir() else ()
    return {path.stem for path in files}
