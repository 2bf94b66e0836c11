"""The SQLite index of an output folder's patients, recordings and states.

A row is used only while its result file is unchanged, and a catalogue that is lost or damaged is
rebuilt from the results. It keeps SQLite's rollback journal, since a write-ahead log does not work
on a network share.
"""

import json
import os
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, NamedTuple

from ...core.errors import HolterError, NewerFormatError
from ..derived.concerns import Concern
from ..result.groups.cautions import Caution
from .entries import Entry, Findings, State, entry_of_result, owned_as
from .fingerprints import file_signature
from .folder import OutputFolder

FORMAT_VERSION = 2
_BUSY_TIMEOUT_S = 60.0
_TEXT_COLUMNS = (
    *("patient", "error", "result_signature", "source_signature", "source_fingerprint"),
    *("patient_code", "recipe", "base_settings", "rejected_by"),
)
_FIRST_COLUMNS = ("result", "source", "state", "findings", *_TEXT_COLUMNS)
_ADDED_TEXT_COLUMNS = ("start", "samples", "waiting_since")
_ADDED_COLUMNS = ("concerns", "cautions", "replaced", *_ADDED_TEXT_COLUMNS)
# Each script leads from one format to the next.
_MIGRATIONS = (
    f"""
    CREATE TABLE recordings ({", ".join(_FIRST_COLUMNS)}, PRIMARY KEY (result));
    CREATE INDEX by_patient ON recordings (patient);
    CREATE VIEW patients AS
        SELECT patient, count(*) AS recordings FROM recordings GROUP BY patient;
    CREATE TABLE last_run (started, finished, error);
    """,
    "".join(f"ALTER TABLE recordings ADD COLUMN {each} DEFAULT '';" for each in _ADDED_COLUMNS)
    + """
    CREATE TABLE runs (paths PRIMARY KEY, started, finished, error);
    CREATE TABLE copies (path PRIMARY KEY, result, signature, original_signature);
    CREATE TABLE reviews (result PRIMARY KEY, stamp, state, text, findings, concerns, cautions);
    """,
)
# Any other error, such as a lost network share, is no reason to rebuild the catalogue.
_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)


class LastRun(NamedTuple):
    """Times are ISO 8601. `finished` is empty while a run goes on, and after one was killed."""

    started: str
    finished: str = ""
    error: str = ""


class Copy(NamedTuple):
    """A duplicate of an analysed recording, or of its first part. It has no result of its own."""

    path: Path
    result: Path
    signature: str
    original_signature: str


class KeptReview(NamedTuple):
    """A recording's reviewed findings. `stamp` changes when its result or its review does."""

    stamp: str
    state: str
    text: str
    findings: Findings | None
    concerns: tuple[Concern, ...]
    cautions: tuple[Caution, ...]


class Catalogue:
    def __init__(self, folder: OutputFolder) -> None:
        self._folder = folder

    def repair(self) -> list[Entry]:
        """Make the catalogue agree with the results, checking each unknown one byte by byte."""
        with self._folder.writing(), self._folder.lock("catalogue"):
            self._migrate()
        rows, incomplete = self._rows()
        entries = self._reconcile(rows, incomplete, verify_unknown=True)
        self.put(e for e in entries if e.result in incomplete or e != rows.get(e.result))
        return entries

    def entries(self) -> list[Entry]:
        """Every recording as it is now. This writes nothing."""
        return self._reconcile(*self._rows(), verify_unknown=False)

    def is_sound(self) -> bool:
        """False if it is missing, or any of its tables is damaged."""
        has_table = self._select("recordings LIMIT 1") is not None
        return has_table and self._select("pragma_quick_check") == [("ok",)]

    def put(self, entries: Iterable[Entry]) -> None:
        places = ", ".join("?" * len(_FIRST_COLUMNS + _ADDED_COLUMNS))
        with self._transaction() as database:
            statement = f"REPLACE INTO recordings VALUES ({places})"
            database.executemany(statement, map(self._as_row, entries))

    def forget(self, entries: Iterable[Entry]) -> None:
        with self._transaction() as database:
            keys = [(_storable(self._name(entry.result)),) for entry in entries]
            database.executemany("DELETE FROM recordings WHERE result = ?", keys)

    def last_run(self) -> LastRun | None:
        rows = self._select("last_run")
        return LastRun(*map(os.fsdecode, rows[0])) if rows else None

    def runs(self) -> dict[tuple[Path, ...], LastRun]:
        """The last run over each set of files and folders, the oldest first."""
        return {
            tuple(map(Path, json.loads(paths))): LastRun(*map(os.fsdecode, run))
            for paths, *run in self._select("runs") or ()
        }

    def note_run(self, run: LastRun, runs: dict[tuple[Path, ...], LastRun]) -> None:
        """Replace what `last_run` and `runs` return."""
        rows = [
            (json.dumps(list(map(str, paths))), *map(_storable, each))
            for paths, each in runs.items()
        ]
        with self._transaction() as database:
            database.execute("DELETE FROM last_run")
            database.execute("INSERT INTO last_run VALUES (?, ?, ?)", tuple(map(_storable, run)))
            database.execute("DELETE FROM runs")
            database.executemany("INSERT INTO runs VALUES (?, ?, ?, ?)", rows)

    def copies(self) -> list[Copy]:
        rows = (map(os.fsdecode, row) for row in self._select("copies") or ())
        return [Copy(Path(path), self._folder.path / result, *rest) for path, result, *rest in rows]

    def keep_copies(self, copies: Iterable[Copy]) -> None:
        """Replace the list of copies."""
        rows = [(str(path), self._name(result), *rest) for path, result, *rest in copies]
        with self._transaction() as database:
            database.execute("DELETE FROM copies")
            statement = "REPLACE INTO copies VALUES (?, ?, ?, ?)"
            database.executemany(statement, (tuple(map(_storable, row)) for row in rows))

    def reviews(self) -> dict[Path, KeptReview]:
        rows = (map(os.fsdecode, row) for row in self._select("reviews") or ())
        return {
            self._folder.path / result: KeptReview(stamp, state, text, *_from_json(*found))
            for result, stamp, state, text, *found in rows
        }

    def keep_reviews(self, reviews: dict[Path, KeptReview]) -> None:
        rows = [
            (self._name(result), each.stamp, each.state, each.text, *_as_json(each))
            for result, each in reviews.items()
        ]
        with self._transaction() as database:
            statement = "REPLACE INTO reviews VALUES (?, ?, ?, ?, ?, ?, ?)"
            database.executemany(statement, (tuple(map(_storable, row)) for row in rows))

    def _migrate(self) -> None:
        if not self.is_sound():
            for file in self._folder.private.glob(f"{self._folder.catalogue.name}*"):
                file.unlink()
        with self._transaction() as database:
            (version,) = database.execute("PRAGMA user_version").fetchone()
            if steps := "".join(_MIGRATIONS[version:]):
                database.executescript(
                    f"BEGIN; {steps} PRAGMA user_version = {FORMAT_VERSION}; COMMIT;"
                )

    def _reconcile(
        self, rows: dict[Path, Entry], incomplete: set[Path], *, verify_unknown: bool
    ) -> list[Entry]:
        entries = []
        for path in sorted({*rows, *self._folder.results()}, key=str):
            row, signature = rows.get(path), file_signature(path)
            if row is None:
                entries.append(entry_of_result(path, verify=verify_unknown))
            elif row.result_signature == signature:
                entries.append(_completed(row) if path in incomplete else row)
            elif signature:
                entries.append(_updated(row, entry_of_result(path, verify=True)))
            else:
                error = f"{path}: the result is gone. The next run makes it again."
                entries.append(_updated(row, Entry(path, state=State.FAILED, error=error)))
        return entries

    def _rows(self) -> tuple[dict[Path, Entry], set[Path]]:
        """The rows by result, and the results whose rows date from the first format."""
        rows, incomplete = {}, set()
        for row in self._select("recordings") or ():
            entry = self._as_entry(row)
            rows[entry.result] = entry
            if entry.findings and not any(row[len(_FIRST_COLUMNS) :]):
                incomplete.add(entry.result)
        return rows, incomplete

    def _select(self, table: str) -> list[Any] | None:
        """A table's rows, or None if the catalogue is missing or damaged."""
        path = self._folder.catalogue
        if not path.is_file():
            return None
        try:
            with closing(sqlite3.connect(path, _BUSY_TIMEOUT_S)) as database:
                (version,) = database.execute("PRAGMA user_version").fetchone()
                if version > FORMAT_VERSION:
                    raise NewerFormatError(f"{path}: written by a later release. Upgrade holter.")
                return database.execute(f"SELECT * FROM {table}").fetchall() if version else None
        except sqlite3.DatabaseError as error:
            if error.sqlite_errorcode & 0xFF not in _DAMAGE:
                raise HolterError(f"{path}: can't be read ({error}).") from error
            return None

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        path = self._folder.catalogue
        try:
            with closing(sqlite3.connect(path, _BUSY_TIMEOUT_S)) as database, database:
                yield database
        except sqlite3.DatabaseError as error:
            raise HolterError(f"{path}: can't be written ({error}). Is the disk full?") from error

    def _name(self, result: Path) -> str:
        return result.relative_to(self._folder.path).as_posix()

    def _as_row(self, entry: Entry) -> tuple[str | bytes, ...]:
        findings, concerns, cautions = _as_json(entry)
        cells = (
            self._name(entry.result),
            str(entry.source or ""),
            entry.state.value,
            findings,
            *(getattr(entry, column) for column in _TEXT_COLUMNS),
            concerns,
            cautions,
            "yes" if entry.replaced else "",
            *(getattr(entry, column) for column in _ADDED_TEXT_COLUMNS),
        )
        return tuple(map(_storable, cells))

    def _as_entry(self, row: tuple[str | bytes, ...]) -> Entry:
        # A row of the first format ends early.
        cells = dict(zip(_FIRST_COLUMNS + _ADDED_COLUMNS, map(os.fsdecode, row), strict=False))
        findings, concerns, cautions = _from_json(
            cells["findings"], cells.get("concerns", ""), cells.get("cautions", "")
        )
        texts: dict[str, Any] = {
            name: cells.get(name, "") for name in _TEXT_COLUMNS + _ADDED_TEXT_COLUMNS
        }
        return Entry(
            result=self._folder.path / cells["result"],
            source=Path(cells["source"]) if cells["source"] else None,
            state=State(cells["state"]),
            findings=findings,
            concerns=concerns,
            cautions=cautions,
            replaced=bool(cells.get("replaced")),
            **texts,
        )


def _as_json(found: Entry | KeptReview) -> tuple[str, str, str]:
    concerns, cautions = list(map(asdict, found.concerns)), list(map(asdict, found.cautions))
    return json.dumps(found.findings), json.dumps(concerns), json.dumps(cautions)


def _from_json(
    findings: str, concerns: str, cautions: str
) -> tuple[Findings | None, tuple[Concern, ...], tuple[Caution, ...]]:
    found = Findings(*figures) if (figures := json.loads(findings)) else None
    return (
        found and found._replace(notes=tuple(found.notes)),
        tuple(Concern(**each) for each in json.loads(concerns or "[]")),
        tuple(Caution(**each) for each in json.loads(cautions or "[]")),
    )


def _completed(row: Entry) -> Entry:
    """A row of the first format, with what it lacks from its result."""
    found = entry_of_result(row.result)
    if found.state is not State.DONE:
        return owned_as(row, found)
    if row.state is not State.DONE:
        # Such a row describes the file that was last at the path, which may be another recording.
        return replace(found, state=row.state, error=row.error)
    return replace(row, concerns=found.concerns, cautions=found.cautions, start=found.start)


def _updated(row: Entry, found: Entry) -> Entry:
    """Where a result can't be read, its source and patient come from its row."""
    return found if found.state is State.DONE else owned_as(row, found)


def _storable(text: str) -> str | bytes:
    """SQLite's text is UTF-8, and a file's name need not be."""
    try:
        text.encode()
    except UnicodeEncodeError:
        return os.fsencode(text)
    return text
