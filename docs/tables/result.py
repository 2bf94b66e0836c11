"""What each group of a result holds, from the dataclasses that define it."""

import ast
import inspect
from collections.abc import Container, Iterator
from dataclasses import is_dataclass
from importlib import import_module
from itertools import pairwise

from holter.storage.result.schema import SCALARS, layout, row_type
from holter.storage.result.stages import STAGES


def result_tables() -> str:
    head = "| name | unit | meaning |\n| --- | --- | --- |\n"
    listed: dict[type, str] = {}
    text = ""
    for stage in STAGES:
        group = _group(stage)
        listed |= dict.fromkeys(_records(group), "the attributes above")
        text += f"\n### {stage}\n\n{head}{''.join(_rows(group, stage, listed))}"
    return text


def _group(stage: str) -> type:
    return getattr(import_module(f"holter.storage.result.groups.{stage}"), stage.title())


def _rows(
    record: type, stage: str, listed: dict[type, str], table: str = "", omit: Container[str] = ()
) -> Iterator[str]:
    """Neighbouring fields of one unit share a row, as long as none has a meaning to give."""
    meanings, names, last_unit = _docstrings(record), [], ""
    for name, kind, unit in layout(record):
        if name == "skipped" or name in omit:
            continue
        row, meaning = row_type(kind), meanings.get(name, "")
        if names and (row or meaning or unit != last_unit):
            yield _line(names, last_unit, "")
            names = []
        label = f"{'@' if kind in SCALARS and not table else table}{name}"
        if row:
            yield from _table(row, stage, listed, f"{name}/", meaning)
        elif meaning:
            yield _line([label], unit, meaning)
        else:
            names, last_unit = [*names, label], unit
    if names:
        yield _line(names, last_unit, "")


def _table(
    row: type, stage: str, listed: dict[type, str], name: str, meaning: str
) -> Iterator[str]:
    """Columns that an earlier table or group has are referred to, and not listed again."""
    meaning = meaning or ("" if row.__doc__.startswith(f"{row.__name__}(") else inspect.getdoc(row))
    known = next((each for each in _records(row) if each in listed), None)
    yield _line([name], "table", f"{meaning} Columns as in {listed[known]}." if known else meaning)
    yield from _rows(row, stage, listed, name, known.__dataclass_fields__ if known else ())
    listed.setdefault(row, f"`{stage}/{name}`")


def _records(record: type) -> list[type]:
    return [each for each in record.__mro__ if is_dataclass(each)]


def _line(names: list[str], unit: str, meaning: str) -> str:
    return (
        f"| {', '.join(f'`{name}`' for name in names)} | {unit} | {' '.join(meaning.split())} |\n"
    )


def _docstrings(record: type) -> dict[str, str]:
    bodies = [ast.parse(inspect.getsource(each)).body[0].body for each in _records(record)]
    return {
        field.target.id: below.value.value
        for body in reversed(bodies)
        for field, below in pairwise(body)
        if isinstance(field, ast.AnnAssign) and isinstance(below, ast.Expr)
    }
