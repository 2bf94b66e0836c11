"""`holter review`."""

from pathlib import Path
from typing import Annotated

import typer

from .console import out


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder of results.")],
    port: Annotated[
        int | None,
        typer.Option(min=0, max=65535, help="By default 8750, or a free one where that is taken."),
    ] = None,
    reviewer: Annotated[
        str | None, typer.Option(metavar="NAME", help="The name that each browser is offered.")
    ] = None,
) -> None:
    """Review, correct and sign recordings in a browser."""
    from ..review.server import serve

    def announce(address: str) -> None:
        out.print(f"Open {address}\nCtrl+C stops the review.", soft_wrap=True)

    serve(folder, port=port, reviewer=reviewer, announce=announce)
