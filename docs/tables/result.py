"""What each group of a result holds, from the dataclasses that define it."""

import ast
import inspect
from collections.abc import Iterator
from dataclasses import is_dataclass
from importlib import import_module
from itertools import pairwise

from holter.storage.result.schema import SCALARS, layout, row_type
from holter.storage.result.stages import STAGES


def result_tables() -> str:
    head = "| name | unit | meaning |\n| --- | --- | --- |\n"
    return "".join(f"\n### {stage}\n\n{head}{''.join(_rows(_group(stage)))}" for stage in STAGES)


def _group(stage: str) -> type:
    return getattr(import_module(f"holter.storage.result.groups.{stage}"), stage.title())


def _rows(record: type, table: str = "") -> Iterator[str]:
    """Neighbouring fields of one unit share a row, as long as none has a meaning to give."""
    meanings, names, last_unit = _docstrings(record), [], ""
    for name, kind, unit in layout(record):
        if name == "skipped":
            continue
        row, meaning = row_type(kind), meanings.get(name, "")
        if names and (row or meaning or unit != last_unit):
            yield _line(names, last_unit, "")
            names = []
        label = f"{'@' if kind in SCALARS and not table else table}{name}"
        if row:
            own_doc = "" if row.__doc__.startswith(f"{row.__name__}(") else inspect.getdoc(row)
            yield _line([f"{name}/"], "table", meaning or own_doc)
            yield from _rows(row, f"{name}/")
        elif meaning:
            yield _line([label], unit, meaning)
        else:
            names, last_unit = [*names, label], unit
    if names:
        yield _line(names, last_unit, "")


def _line(names: list[str], unit: str, meaning: str) -> str:
    return (
        f"| {', '.join(f'`{name}`' for name in names)} | {unit} | {' '.join(meaning.split())} |\n"
    )


def _docstrings(record: type) -> dict[str, str]:
    classes = [each for each in reversed(record.__mro__) if is_dataclass(each)]
    body = [line for each in classes for line in ast.parse(inspect.getsource(each)).body[0].body]
    return {
        field.target.id: below.value.value
        for field, below in pairwise(body)
        if isinstance(field, ast.AnnAssign) and isinstance(below, ast.Expr)
    }
