"""The cohort table's columns."""

import re
from itertools import groupby

from holter.storage.export.cohort import COLUMNS, Column

from .units import label


def cohort_columns() -> str:
    """Neighbouring columns whose names say it all share a row."""
    rows = "".join(
        f"| {', '.join(label(each.name, each.unit) for each in columns)} | {meaning} |\n"
        for meaning, columns in groupby(COLUMNS, _meaning)
    )
    return f"\n| column | meaning |\n| --- | --- |\n{rows}"


def _meaning(column: Column) -> str:
    words = re.findall(r"\w+", column.meaning.lower())
    return "" if set(words) <= {*column.name.split("_"), "the"} else column.meaning
