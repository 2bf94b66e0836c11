"""`holter export`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from .console import out
from .options import JsonFlag, ResultArgument


def command(
    result: ResultArgument,
    as_json: JsonFlag = False,
    csv: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write CSV tables into this folder.")
    ] = None,
    wfdb: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write WFDB annotations into this folder.")
    ] = None,
) -> None:
    """Give a result's findings as JSON (the default), CSV tables or WFDB annotations."""
    from .. import storage

    with storage.open_result(result) as opened:
        written = storage.write_csv_tables(opened, csv) if csv else []
        if wfdb:
            written.append(storage.write_wfdb_annotations(opened, wfdb))
        if as_json or not written:
            print(json.dumps(storage.findings(opened), allow_nan=False))
        else:
            out.print("\n".join(map(str, written)), soft_wrap=True)
