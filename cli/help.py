"""What `--help` prints. Typer's own help shows Python types, and cuts the summaries short."""

from typing import Any

from typer.core import TyperCommand, TyperGroup

Rows = list[tuple[str, str]]


def usage(command: Any) -> list[str]:
    """What follows the command's name, such as `["PATH...", "--out DIR", "[OPTIONS]"]`."""
    needed = [each for each in command.params if each.required or _is_argument(each)]
    return [*(_term(each) for each in needed), "[OPTIONS]"]


def parameter_rows(command: Any) -> Rows:
    """Each argument and option, as it is typed and what it does."""
    return [(_term(each), _meaning(each)) for each in command.params if not each.hidden]


def summary(command: Any) -> str:
    """The first paragraph of the command's docstring."""
    return " ".join(command.help.split("\n\n")[0].split())


class PlainCommand(TyperCommand):
    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return usage(self)

    def format_options(self, ctx: Any, formatter: Any) -> None:
        with formatter.section("Arguments and options"):
            formatter.write_dl([*parameter_rows(self), ("--help", "Show this message.")])


class PlainGroup(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, summary(each)) for name, each in self.commands.items()])


def _is_argument(parameter: Any) -> bool:
    return bool(parameter.param_type_name == "argument")


def _term(parameter: Any) -> str:
    value: str = parameter.metavar or parameter.name.upper()
    if _is_argument(parameter):
        return value
    flags = ", ".join([*parameter.opts, *parameter.secondary_opts])
    return flags if parameter.is_flag else f"{flags} {value}"


def _meaning(parameter: Any) -> str:
    default = parameter.default
    if isinstance(parameter.show_default, str):
        default = parameter.show_default
    elif default is None or default is False or default in ("", ()) or parameter.required:
        return str(parameter.help)
    shown = f"{default:g}" if isinstance(default, float) else default
    return f"{parameter.help} Default: {shown}."
