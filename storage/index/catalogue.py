"""The SQLite index of an output folder's patients, recordings and states.

The results are the truth. A row is believed only while its result is the file that it describes,
and a catalogue that is lost or damaged is made again.
"""

import json
import os
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from ...core.errors import HolterError, NewerFormatError
from .entries import Entry, Findings, State, entry_of_result
from .fingerprints import file_signature
from .folder import OutputFolder

FORMAT_VERSION = 1
_BUSY_TIMEOUT_S = 60.0
_TEXT_COLUMNS = (
    *("patient", "error", "result_signature", "source_signature", "source_fingerprint"),
    *("patient_code", "recipe", "base_settings", "rejected_by"),
)
_COLUMNS = ("result", "source", "state", "findings", *_TEXT_COLUMNS)
_SCHEMA = f"""
    CREATE TABLE IF NOT EXISTS recordings ({", ".join(_COLUMNS)}, PRIMARY KEY (result));
    CREATE INDEX IF NOT EXISTS by_patient ON recordings (patient);
    CREATE VIEW IF NOT EXISTS patients AS
        SELECT patient, count(*) AS recordings FROM recordings GROUP BY patient;
    CREATE TABLE IF NOT EXISTS last_run (started, finished, error);
    PRAGMA user_version = {FORMAT_VERSION};
"""


class LastRun(NamedTuple):
    """Times are ISO 8601. `finished` is empty while a run goes on, and after one was killed."""

    started: str
    finished: str = ""
    error: str = ""


class Catalogue:
    def __init__(self, folder: OutputFolder) -> None:
        self._folder = folder

    def repair(self) -> list[Entry]:
        """Make the catalogue agree with the results, checking each unknown one byte by byte."""
        with self._folder.writing(), self._folder.lock("catalogue"):
            if self._select("recordings") is None:
                for file in self._folder.private.glob(f"{self._folder.catalogue.name}*"):
                    file.unlink()
                with self._transaction() as database:
                    database.executescript(_SCHEMA)
        rows = self._rows()
        entries = self._reconcile(rows, verify_unknown=True)
        self.put(entry for entry in entries if entry != rows.get(entry.result))
        return entries

    def entries(self) -> list[Entry]:
        """Every recording as it is now. This writes nothing."""
        return self._reconcile(self._rows(), verify_unknown=False)

    def put(self, entries: Iterable[Entry]) -> None:
        statement = f"REPLACE INTO recordings VALUES ({', '.join('?' * len(_COLUMNS))})"
        with self._transaction() as database:
            database.executemany(statement, map(self._as_row, entries))

    def forget(self, entries: Iterable[Entry]) -> None:
        with self._transaction() as database:
            keys = [self._as_row(entry)[:1] for entry in entries]
            database.executemany("DELETE FROM recordings WHERE result = ?", keys)

    def last_run(self) -> LastRun | None:
        rows = self._select("last_run")
        return LastRun(*map(os.fsdecode, rows[0])) if rows else None

    def note_run(self, run: LastRun) -> None:
        with self._transaction() as database:
            database.execute("DELETE FROM last_run")
            database.execute("INSERT INTO last_run VALUES (?, ?, ?)", tuple(map(_storable, run)))

    def _reconcile(self, rows: dict[Path, Entry], *, verify_unknown: bool) -> list[Entry]:
        entries = []
        for path in sorted({*rows, *self._folder.results()}, key=str):
            row, signature = rows.get(path), file_signature(path)
            if row is None:
                entries.append(entry_of_result(path, verify=verify_unknown))
            elif row.result_signature == signature:
                entries.append(row)
            elif signature:
                entries.append(_updated(row, entry_of_result(path, verify=True)))
            else:
                error = f"{path}: the result is gone. The next run makes it again."
                entries.append(_updated(row, Entry(path, state=State.FAILED, error=error)))
        return entries

    def _rows(self) -> dict[Path, Entry]:
        entries = map(self._as_entry, self._select("recordings") or ())
        return {entry.result: entry for entry in entries}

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
            if error.sqlite_errorcode in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_CANTOPEN):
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

    def _as_row(self, entry: Entry) -> tuple[str | bytes, ...]:
        cells = (
            entry.result.relative_to(self._folder.path).as_posix(),
            str(entry.source or ""),
            entry.state.value,
            json.dumps(entry.findings),
            *(getattr(entry, column) for column in _TEXT_COLUMNS),
        )
        return tuple(map(_storable, cells))

    def _as_entry(self, row: tuple[str | bytes, ...]) -> Entry:
        result, source, state, findings, *texts = map(os.fsdecode, row)
        figures = json.loads(findings)
        found = Findings(*figures) if figures else None
        return Entry(
            result=self._folder.path / result,
            source=Path(source) if source else None,
            state=State(state),
            findings=found and found._replace(notes=tuple(found.notes)),
            **dict(zip(_TEXT_COLUMNS, texts, strict=True)),
        )


def _updated(row: Entry, found: Entry) -> Entry:
    """A result that can't be read no longer says whose it is, but its row does."""
    if found.state is State.DONE:
        return found
    return replace(found, source=row.source, patient=row.patient, base_settings=row.base_settings)


def _storable(text: str) -> str | bytes:
    """SQLite's text is UTF-8, and a file's name need not be."""
    try:
        text.encode()
    except UnicodeEncodeError:
        return os.fsencode(text)
    return text
