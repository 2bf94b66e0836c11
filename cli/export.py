"""`holter export`."""

import io
import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from ..core.errors import HolterError
from ..core.text import printable
from .console import out
from .options import JsonFlag


def command(
    result: Annotated[
        Path, typer.Argument(metavar="RESULT.h5|DIR", help="A result, or a folder of them.")
    ],
    as_json: JsonFlag = False,
    csv: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write CSV tables into this folder.")
    ] = None,
    wfdb: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write WFDB annotations into this folder.")
    ] = None,
    table: Annotated[
        Path | None,
        typer.Option("--out", metavar="FILE.csv", help="Write a folder's table to this file."),
    ] = None,
) -> None:
    """Give a result as JSON, CSV tables or WFDB annotations, or a folder as one CSV table.

    A folder's table has one row a recording. It is printed unless you give --out or --csv.
    """
    if result.is_dir():
        if wfdb:
            raise HolterError(f"{result}: --wfdb takes one result, not a folder.")
        if csv and not table:
            table = csv if csv.suffix == ".csv" else csv / "cohort.csv"
        written = _export_folder(result, as_json, table)
    elif table:
        raise HolterError(f"{result}: --out takes a folder of results. For one, use --csv DIR.")
    else:
        written = _export_result(result, as_json, csv, wfdb)
    if written and not as_json:
        out.print("\n".join(map(printable, map(str, written))), soft_wrap=True)


def _export_result(path: Path, as_json: bool, csv: Path | None, wfdb: Path | None) -> list[Path]:
    from .. import storage

    with storage.open_result(path) as result:
        written = storage.write_csv_tables(result, csv) if csv else []
        if wfdb:
            written.append(storage.write_wfdb_annotations(result, wfdb))
        if as_json or not written:
            print(json.dumps(storage.findings(result), allow_nan=False))
    return written


def _export_folder(folder: Path, as_json: bool, target: Path | None) -> list[Path]:
    from ..storage.export.cohort import cohort_columns
    from ..storage.export.findings import plain
    from ..storage.export.tables import save_csv, write_csv

    columns = cohort_columns(folder)
    if target:
        save_csv(columns, target)
    if as_json:
        rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        print(json.dumps(plain(rows), allow_nan=False))
    elif not target:
        text = io.StringIO(newline="")
        write_csv(columns, text)
        lines = text.getvalue().split("\r\n")
        content = "\n".join(map(printable, lines) if sys.stdout.isatty() else lines)
        sys.stdout.buffer.write(content.encode(errors="backslashreplace"))
    return [target] if target else []
