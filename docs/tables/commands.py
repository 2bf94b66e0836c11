"""The command reference, from the commands themselves."""

from typer.main import get_command

from holter.cli.app import app
from holter.cli.help import parameter_rows, usage


def command_tables() -> str:
    lines = []
    for name, command in get_command(app).commands.items():
        lines += ["", f"## {name}", "", f"`holter {name} {' '.join(usage(command))}`", ""]
        lines += [command.help.strip(), "", "| argument or option | meaning |", "| --- | --- |"]
        lines += [_row(term, meaning) for term, meaning in parameter_rows(command)]
    return "\n".join([*lines, ""])


def _row(term: str, meaning: str) -> str:
    # Markdown's dialects disagree on a bar in a table's code.
    return f"| `{term.replace('|', '` or `')}` | {meaning.replace('*', '&#42;')} |"
