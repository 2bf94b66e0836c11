"""The terminal. Markup is off, so that text from users and files stays text."""

from rich.console import Console

out = Console(markup=False, highlight=False, emoji=False)
err = Console(markup=False, highlight=False, emoji=False, stderr=True)


def print_error(message: str) -> None:
    """One unbroken line on standard error."""
    err.print(message, style="red", soft_wrap=True)
