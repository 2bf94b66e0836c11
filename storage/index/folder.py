"""The output folder: where each of its files lies, and who may write it."""

import hashlib
import os
import re
import sys
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Self

from ...core.errors import HolterError

if TYPE_CHECKING:
    from filelock import BaseFileLock

_NOT_ON_WINDOWS = re.compile(r'[<>:"\\|?*\x00-\x1f\udc80-\udcff]')
# Most file systems take names of 255 bytes, and a review's files add their suffixes.
_LONGEST_NAME_BYTES = 220


@dataclass(frozen=True)
class OutputFolder:
    path: Path

    @classmethod
    def existing(cls, out: str | os.PathLike[str]) -> Self:
        if not Path(out).is_dir():
            raise HolterError(f"{out}: no such folder. Give the one that --out named.")
        return cls(Path(out).resolve())

    @property
    def key(self) -> str:
        """Tells this folder's deployments from another's on one Prefect server."""
        return _key(self.path)[:8]

    @property
    def private(self) -> Path:
        """Holds only what can be made again."""
        return self.path / ".holter"

    @property
    def catalogue(self) -> Path:
        return self.private / "catalogue.sqlite"

    @property
    def summary(self) -> Path:
        return self.path / "summary.md"

    @property
    def summaries(self) -> Path:
        return self.path / "summaries"

    @property
    def schedule(self) -> Path:
        return self.path / "schedule.json"

    @property
    def notifications(self) -> Path:
        return self.path / "notifications.json"

    @property
    def patient_settings(self) -> Path:
        return self.path / "patient-settings.json"

    def results(self) -> list[Path]:
        found = [*self.path.glob("*.h5"), *self.path.glob("*/*.h5")]
        return sorted(path for path in found if not path.name.startswith("._"))  # macOS metadata

    def places_for(self, source: Path) -> Iterator[Path]:
        """Where a recording's result goes, and then where it goes if others have taken the name."""
        stem = self._result_stem(source.stem)
        yield self.path / f"{stem}.h5"
        apart = f"{self._result_stem(source.parent.name[:40])}-{_key(source)[:8]}"
        yield self.path / apart / f"{stem}.h5"
        for number in count(2):
            yield self.path / f"{apart}-{number}" / f"{stem}.h5"

    def new_draft(self, result: Path) -> Path:
        """A name of its own for each attempt, so that a late worker can't write into the next."""
        return self.private / "drafts" / f"{self._key_of(result)}.{uuid.uuid4().hex}.draft"

    def fault_log(self, result: Path) -> Path:
        return self.private / "faults" / f"{result.stem[:100]}-{self._key_of(result)[:8]}.log"

    def prepare(self) -> None:
        """Make the folder, and find out now if it can't be written."""
        with self.writing():
            for name in ("drafts", "faults", "locks"):
                (self.private / name).mkdir(parents=True, exist_ok=True)
        if not all(os.access(each, os.W_OK) for each in (self.path, self.private / "drafts")):
            raise self._unwritable("it is read-only for this user")

    @contextmanager
    def writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise self._unwritable(error.strerror or str(error)) from error

    def lock(self, name: str) -> "BaseFileLock":
        """The system releases it when its process dies, however that happens."""
        from filelock import FileLock  # not at the top: it loads asyncio, and `status` only reads

        return FileLock(self._lock_file(name), thread_local=False)

    def result_lock(self, result: Path) -> "BaseFileLock":
        """Held from before a result's draft is begun until it is published or removed."""
        return self.lock(self._key_of(result))

    @contextmanager
    def only_run(self, on_wait: Callable[[], None]) -> Iterator[None]:
        """Wait for any other run over this folder, and keep the next one out."""
        lock = self.lock("run")
        with self.writing():
            if not try_to_acquire(lock):
                on_wait()
                lock.acquire()
        try:
            yield
        finally:
            lock.release()

    def reprocessing_lock(self, patient: str) -> "BaseFileLock":
        """Held while a patient is reprocessed, so that `status` can tell if that was killed."""
        return self.lock(f"reprocess-{_key(Path(patient))}")

    def has_run_going(self) -> bool:
        return self.is_locked("run")

    def has_reprocessing_going(self) -> bool:
        locks = self._lock_file("run").parent.glob("reprocess-*.lock")
        return any(self.is_locked(each.stem) for each in locks)

    def is_locked(self, name: str) -> bool:
        """Whether a process holds a lock now. This writes nothing, so it needs no permission."""
        try:
            with self._lock_file(name).open("rb") as file:
                _try_briefly(file.fileno())
        except OSError as error:
            return not isinstance(error, FileNotFoundError)
        return False

    def clear_drafts(self, result: Path) -> None:
        """The caller holds the result's lock."""
        for draft in (self.private / "drafts").iterdir():  # `glob` would cache each pattern
            if draft.name.startswith(self._key_of(result)):
                draft.unlink(missing_ok=True)

    def clear_leftovers(self) -> None:
        """Remove the drafts that nobody is working on."""
        for draft in (self.private / "drafts").iterdir():
            lock = self.lock(draft.name.partition(".")[0])
            with suppress(OSError):
                if try_to_acquire(lock):
                    draft.unlink(missing_ok=True)
            lock.release()

    def _result_stem(self, stem: str) -> str:
        """A recording's name, changed only where this file system would refuse it."""
        while len(os.fsencode(stem)) > _LONGEST_NAME_BYTES:
            stem = stem[:-1]
        if _NOT_ON_WINDOWS.search(stem):
            trial = self.private / "drafts" / f"trial.{stem}"
            try:
                trial.touch()
                trial.unlink(missing_ok=True)
            except OSError:
                return _NOT_ON_WINDOWS.sub("_", stem)
        return stem

    def _lock_file(self, name: str) -> Path:
        return self.private / "locks" / f"{name}.lock"

    def _key_of(self, result: Path) -> str:
        return _key(result.relative_to(self.path))

    def _unwritable(self, cause: str) -> HolterError:
        return HolterError(f"{self.path}: can't be written ({cause}). Mend that, or change --out.")


def _try_briefly(descriptor: int) -> None:
    """Raises `OSError` if the file is locked. Windows' locks are on bytes, here the first."""
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        msvcrt.locking(descriptor, msvcrt.LK_UNLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB)


def _key(path: Path) -> str:
    return hashlib.sha256(os.fsencode(path.as_posix())).hexdigest()[:16]


def try_to_acquire(lock: "BaseFileLock", wait_s: float = 0.0) -> bool:
    try:
        lock.acquire(timeout=wait_s)
    except TimeoutError:
        return False
    return True
