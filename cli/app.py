"""The list of commands, and how their errors reach the user."""

import gc
import sys
from importlib import import_module

import typer

from ..core.errors import HolterError
from .console import print_error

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
    "inspect",
    "simulate",
    "evaluate",
)

app = typer.Typer(
    help="Ambulatory ECG: ST episodes, body position changes, and which alarms are probably "
    "false. Research software, not a medical device.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.callback()(lambda: None)
for _name in COMMANDS:
    app.command(_name)(import_module(f"{__package__}.{_name}").command)


def main() -> None:
    """Run the command line."""
    gc.set_threshold(50_000)  # imports make many objects, and hardly any garbage
    try:
        app(prog_name="holter")
    except HolterError as error:
        print_error(str(error))
        sys.exit(1)
    finally:
        gc.freeze()  # or Python searches them all once more as it exits
