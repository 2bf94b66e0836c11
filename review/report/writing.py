"""From a result to a report's file."""

import os
from os import PathLike
from pathlib import Path

from ...core.errors import HolterError
from ...storage.result.reading import Result
from ..opening import showing
from .content import describe
from .pdf import as_pdf
from .web import DOCTYPE, as_html


def write_report(
    result_path: str | PathLike[str], out_path: str | PathLike[str], *, everything: bool = False
) -> Path:
    """Write a recording's report, with its review as it stands.

    Parameters
    ----------
    result_path
        The recording's result.
    out_path
        A name that ends in `.pdf` gives a PDF. Any other gives a self-contained web page.
    everything
        Print every alarm, pinned strip and diary entry. By default a day is cut to 12 pages, and
        the report says what it left out.

    Returns
    -------
    Path
        `out_path`.

    Examples
    --------
    >>> write_report("holter-demo/results/demo.h5", "demo.pdf").name
    'demo.pdf'
    """
    out_path = Path(out_path)
    try:
        _refuse_other_files(out_path)
    except OSError as error:
        raise _not_written(out_path, error) from error
    with showing(result_path) as result:
        document = describe(result, everything=everything)
    is_pdf = out_path.suffix.lower() == ".pdf"
    content = as_pdf(document) if is_pdf else as_html(document).encode()
    draft = out_path.with_name(f".{os.getpid()}.{out_path.name}")
    try:
        out_path.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(content)
            draft.replace(out_path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise _not_written(out_path, error) from error
    return out_path


def render_report(result: Result, *, everything: bool = False) -> str:
    """The report of an open result as a web page."""
    return as_html(describe(result, everything=everything))


def render_pdf(result: Result, *, everything: bool = False) -> bytes:
    """The report of an open result as a PDF."""
    return as_pdf(describe(result, everything=everything))


def _refuse_other_files(path: Path) -> None:
    """A slip in the name must not cost a result or a recording."""
    suffix = path.suffix.lower()
    if suffix in (".pdf", ".html", ".htm"):
        return
    taken = suffix == ".h5" or path.exists()
    if path.is_file():
        with path.open("rb") as file:
            taken = file.read(len(DOCTYPE)) != DOCTYPE.encode()
    if taken:
        raise HolterError(
            f"{path}: not a report's name. Give it one that ends in .html or in .pdf."
        )


def _not_written(path: Path, error: OSError) -> HolterError:
    return HolterError(f"{path}: not written ({error.strerror}).")
