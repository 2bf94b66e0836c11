"""The cohort table's columns."""

from holter.storage.export.cohort import COLUMNS


def cohort_columns() -> str:
    rows = "".join(f"| `{each.name}` | {each.unit} | {each.meaning} |\n" for each in COLUMNS)
    return f"\n| column | unit | meaning |\n| --- | --- | --- |\n{rows}"
