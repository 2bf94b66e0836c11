"""The command reference, from the commands themselves."""

from collections import Counter

from typer.main import get_command

from holter.cli.app import app
from holter.cli.help import Rows, parameter_rows, usage


def command_tables() -> str:
    """An option that several commands have is described once."""
    commands = get_command(app).commands
    uses = Counter(row for each in commands.values() for row in parameter_rows(each))
    shared = [row for row, count in uses.items() if count > 1]
    parts = ["## Shared arguments and options", _table(shared)]
    for name, command in commands.items():
        rows, needed = parameter_rows(command), usage(command)
        parts += [f"## {name}", f"`holter {name} {' '.join(needed)}`", command.help.strip()]
        if own := [row for row in rows if row not in shared]:
            parts.append(_table(own))
        if flags := [row[0].split()[0] for row in rows if row in shared and row[0] not in needed]:
            parts.append(f"Shared options: {', '.join(f'`{flag}`' for flag in flags)}.")
    return "\n" + "\n\n".join(parts) + "\n"


def _table(rows: Rows) -> str:
    return "\n".join(["| name | meaning |", "| --- | --- |", *(_row(*each) for each in rows)])


def _row(term: str, meaning: str) -> str:
    # Markdown's dialects disagree on a bar in a table's code.
    return f"| `{term.replace('|', '` or `')}` | {meaning.replace('*', '&#42;')} |"
