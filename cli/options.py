"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

ResultArgument = Annotated[Path, typer.Argument(metavar="RESULT.h5", help="A recording's result.")]
SettingsFile = Annotated[
    Path | None, typer.Option("--settings", metavar="FILE.toml", help="Settings from a file.")
]
Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="STAGE.NAME=VALUE", help="Change one setting. Repeatable."),
]
JsonFlag = Annotated[bool, typer.Option("--json", help="Print JSON.")]
