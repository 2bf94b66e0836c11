"""What each group of a result holds, from the dataclasses that define it."""

import ast
import inspect
from collections.abc import Container, Iterator
from dataclasses import is_dataclass
from importlib import import_module
from itertools import groupby, pairwise
from operator import itemgetter

from holter.storage.result.schema import SCALARS, layout, row_type
from holter.storage.result.stages import STAGES

from .units import label


def result_tables() -> str:
    listed: dict[type, str] = {}
    text = ""
    for stage in STAGES:
        group = _group(stage)
        listed |= dict.fromkeys(_records(group), "the attributes above")
        text += f"\n### {stage}\n\n| name | meaning |\n| --- | --- |\n"
        for meaning, fields in groupby(_fields(group, stage, listed), itemgetter(1)):
            text += f"| {', '.join(name for name, _ in fields)} | {' '.join(meaning.split())} |\n"
    return text


def _group(stage: str) -> type:
    return getattr(import_module(f"holter.storage.result.groups.{stage}"), stage.title())


def _fields(
    record: type, stage: str, listed: dict[type, str], table: str = "", omit: Container[str] = ()
) -> Iterator[tuple[str, str]]:
    """Each field's label and meaning. Neighbours with no meaning to give will share a row."""
    meanings = _docstrings(record)
    for name, kind, unit in layout(record):
        if name == "skipped" or name in omit:
            continue
        meaning = meanings.get(name, "")
        if row := row_type(kind):
            yield from _table(row, stage, listed, f"{name}/", meaning)
        else:
            yield label(f"{'@' if kind in SCALARS and not table else table}{name}", unit), meaning


def _table(
    row: type, stage: str, listed: dict[type, str], name: str, meaning: str
) -> Iterator[tuple[str, str]]:
    """Columns that an earlier table or group has are referred to, and not listed again."""
    meaning = meaning or ("" if row.__doc__.startswith(f"{row.__name__}(") else inspect.getdoc(row))
    known = next((each for each in _records(row) if each in listed), None)
    if known or meaning:
        yield f"`{name}`", f"{meaning} Columns as in {listed[known]}." if known else meaning
    yield from _fields(row, stage, listed, name, known.__dataclass_fields__ if known else ())
    listed.setdefault(row, f"`{stage}/{name}`")


def _records(record: type) -> list[type]:
    return [each for each in record.__mro__ if is_dataclass(each)]


def _docstrings(record: type) -> dict[str, str]:
    bodies = [ast.parse(inspect.getsource(each)).body[0].body for each in _records(record)]
    return {
        field.target.id: below.value.value
        for body in reversed(bodies)
        for field, below in pairwise(body)
        if isinstance(field, ast.AnnAssign) and isinstance(below, ast.Expr)
    }
