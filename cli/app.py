"""The list of commands, and how their errors reach the user."""

import gc
import os
import sys
import threading
from contextlib import suppress
from importlib import import_module
from typing import Annotated

import typer

from ..core.errors import HolterError
from .console import print_error
from .help import PlainCommand, PlainGroup

# Each is a module of this package with a function `command`. A module imports its heavy
# dependencies inside that function, so that `--help` stays quick.
COMMANDS = (
    "demo",
    "analyze",
    "review",
    "report",
    "export",
    "explain",
    "status",
    "reprocess",
    "schedule",
    "notify",
    "inspect",
    "simulate",
    "evaluate",
)
_EXIT_PATIENCE_S = 15.0

app = typer.Typer(
    cls=PlainGroup,
    help="Holter ECG analysis: rhythm, ST alarms and the position changes behind false ones, HRV "
    "and QT. Research software, not a medical device.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"holter {version('holter-flow')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    pass


for _name in COMMANDS:
    app.command(_name, cls=PlainCommand)(import_module(f"{__package__}.{_name}").command)


def _exit_at_the_latest(code: int) -> None:
    """Prefect's exit hooks wait without limit where its server has gone."""
    with suppress(OSError):
        sys.stdout.flush()
    timer = threading.Timer(_EXIT_PATIENCE_S, os._exit, [code])
    timer.daemon = True
    timer.start()


def main() -> None:
    """Run the command line."""
    gc.set_threshold(50_000)  # imports make many objects, and hardly any garbage
    code = 1
    try:
        app(prog_name="holter")
    except SystemExit as end:
        code = end.code if isinstance(end.code, int) else int(end.code is not None)
        raise
    except HolterError as error:
        print_error(str(error))
        sys.exit(1)
    except OSError as error:  # a closed folder, a lost share, a full disk
        print_error(f"{error.filename or 'holter'}: {error.strerror or error}.")
        sys.exit(1)
    finally:
        if "prefect" in sys.modules:
            _exit_at_the_latest(code)
        gc.freeze()  # or Python searches them all once more as it exits
