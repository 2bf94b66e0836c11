"""Why a recording failed, sorted by what to do about it."""

import errno
import os
import re
import traceback
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib.metadata import version

from ..core.errors import HolterError, NewerFormatError, RecordingError
from .requests import RecordingRequest

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EROFS)
# What a disk or a network share answers while it is unwell, whatever the file holds.
_TRANSIENT = (
    *(errno.EIO, errno.ESTALE, errno.ETIMEDOUT, errno.EAGAIN, errno.EBUSY, errno.ENOMEM),
    *(errno.ENOTCONN, errno.ECONNRESET, errno.EHOSTDOWN, errno.EHOSTUNREACH, errno.EMFILE),
)


class TransientError(HolterError):
    """A read error or a lost worker: worth another try at once."""


class Stopped(HolterError):
    """The run, or this recording's, was cancelled or interrupted."""


class SourceChanged(HolterError):
    """The recording is still being written: it is left for the next run."""


@cache
def release() -> str:
    return version("holter-flow")


def is_permanent(fault: HolterError) -> bool:
    """Whether only a change of the file, the settings or the release can help."""
    return isinstance(fault, RecordingError | NewerFormatError)


def as_fault(error: Exception, request: RecordingRequest, step: str) -> HolterError:
    """Any error of a step as one line that names the file."""
    for number in map(_errno, _chain(error)):
        if number in _NO_ROOM:
            cause = "the disk is full" if number == errno.ENOSPC else os.strerror(number)
            return HolterError(
                f"{request.result}: can't be written ({cause}). Make room, and rerun."
            )
        if number in _TRANSIENT:
            return TransientError(f"{request.source}: {step} failed ({os.strerror(number)}).")
    for link in _chain(error):
        if isinstance(link, PermissionError):
            return HolterError(f"{link.filename or request.source}: permission denied.")
    if isinstance(error, HolterError):
        return error
    if isinstance(error, OSError | MemoryError):
        cause = getattr(error, "strerror", "") or _first_line(error)
        return TransientError(f"{request.source}: {step} failed ({cause}).")
    log = request.folder.fault_log(request.result)
    with suppress(OSError):
        log.write_text("".join(traceback.format_exception(error)), "utf-8", "backslashreplace")
    return HolterError(
        f"{request.source}: {step} failed ({_first_line(error)}). Please report {log}."
    )


def _chain(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__context__


def _errno(error: BaseException) -> int:
    """HDF5 often gives the system's error number only in its message."""
    quoted = re.search(r"errno = (\d+)", str(error))
    return int(quoted[1]) if quoted else getattr(error, "errno", None) or 0


def _first_line(error: Exception) -> str:
    return f"{type(error).__name__}: {error}".splitlines()[0].removesuffix(": ")
