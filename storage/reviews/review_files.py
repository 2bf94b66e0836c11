"""Where the files of a review lie: in a folder beside the results, which analysis never touches."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ...core.errors import HolterError, NewerFormatError
from ..result.publishing import sync_folder

FOLDER = "reviews"
LOG_SUFFIX = ".decisions.jsonl"
MONITOR_SUFFIX = ".monitor-alarms.json"
LOCK_TIMEOUT_S = 10.0


def review_file(result_path: Path, suffix: str) -> Path:
    """For `night/p017.h5`, the path `night/reviews/p017<suffix>`."""
    return result_path.parent / FOLDER / (result_path.stem + suffix)


def review_stamp(result_path: Path) -> str:
    """Changes whenever a result's review does. Empty where nobody has touched the recording."""
    stats = []
    for suffix in (LOG_SUFFIX, MONITOR_SUFFIX):
        try:
            stat = review_file(result_path, suffix).stat()
        except (FileNotFoundError, NotADirectoryError):
            continue
        except OSError:  # reading it will give the cause
            return "unreadable"
        stats.append(f"{stat.st_size}:{stat.st_mtime_ns}")
    return " ".join(stats)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Keep other writers out of a review folder, and make a file new to it outlast a power cut."""
    from filelock import FileLock  # not at the top: it loads asyncio, and exports only read

    try:
        if not path.parent.is_dir():
            path.parent.mkdir(exist_ok=True)
            sync_folder(path.parent.parent)
        with FileLock(path.parent / ".lock", timeout=LOCK_TIMEOUT_S):
            yield
            sync_folder(path.parent)
    except OSError as error:
        cause = error.strerror or "another program keeps it locked"
        raise HolterError(f"{path}: not saved ({cause}). Mend that and try again.") from error


def read_bytes(path: Path) -> bytes:
    """A review file's content; empty where there is none yet."""
    try:
        return path.read_bytes()
    except FileNotFoundError:
        return b""
    except OSError as error:
        raise HolterError(f"{path}: can't be read ({error.strerror}).") from error


def require_known_format(path: Path, version: int, newest: int) -> None:
    if version > newest:
        raise NewerFormatError(
            f"{path}: written in format {version}, and this release reads up to {newest}. "
            "Upgrade holter."
        )
