"""The reference tables that are made from the source. `make docs` rewrites them."""

from pathlib import Path

from .cohort import cohort_columns
from .commands import command_tables
from .result import result_tables
from .settings import settings_tables

_MARK = "<!-- `make docs` writes what follows from the source. -->\n"


def pages() -> dict[Path, str]:
    """Each page with such tables, as it should read."""
    folder = Path(__file__).parents[1]
    tables = {
        folder / "settings.md": settings_tables(),
        folder / "result.md": result_tables(),
        folder / "commands.md": command_tables(),
        folder / "cohort.md": cohort_columns(),
    }
    return {
        page: page.read_text("utf-8").split(_MARK)[0] + _MARK + text
        for page, text in tables.items()
    }
