"""The output folder: where each of its files lies, and who may write it."""

import hashlib
import os
import sys
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Self

from ...core.errors import HolterError

if TYPE_CHECKING:
    from filelock import BaseFileLock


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
    def patient_settings(self) -> Path:
        return self.path / "patient-settings.json"

    def results(self) -> list[Path]:
        found = [*self.path.glob("*.h5"), *self.path.glob("*/*.h5")]
        return sorted(path for path in found if not path.name.startswith("._"))  # macOS's litter

    def places_for(self, source: Path) -> tuple[Path, Path]:
        """Where a recording's result goes, and where it goes if another has taken that name."""
        name = f"{source.stem}.h5"
        return self.path / name, self.path / f"{source.parent.name[:40]}-{_key(source)[:8]}" / name

    def new_draft(self, result: Path) -> Path:
        """A name of its own for each attempt, so that a straggler can't write into the next."""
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

    def has_run_going(self) -> bool:
        """Whether a run holds the folder now. This writes nothing, so it needs no permission."""
        if sys.platform == "win32":
            return True  # not known
        import fcntl

        try:
            with self._lock_file("run").open("rb") as file:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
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

    def _lock_file(self, name: str) -> Path:
        return self.private / "locks" / f"{name}.lock"

    def _key_of(self, result: Path) -> str:
        return _key(result.relative_to(self.path))

    def _unwritable(self, cause: str) -> HolterError:
        return HolterError(f"{self.path}: can't be written ({cause}). Mend that, or change --out.")


def _key(path: Path) -> str:
    return hashlib.sha256(os.fsencode(path)).hexdigest()[:16]


def try_to_acquire(lock: "BaseFileLock", wait_s: float = 0.0) -> bool:
    try:
        lock.acquire(timeout=wait_s)
    except TimeoutError:
        return False
    return True
