"""How a dataclass is laid out in an HDF5 group.

| field | stored as |
| --- | --- |
| `str`, `int`, `float`, `bool` | an attribute |
| `int` or None | an attribute, or none |
| `Annotated[array, "unit"]`, `tuple[str, ...]` | a dataset with a `units` attribute |
| `tuple[Row, ...]`, where `Row` is a dataclass of scalars | a subgroup, one dataset a field |

A field that the file lacks takes its default, so a later release can add one and still open
earlier results.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, is_dataclass
from functools import cache
from typing import Annotated, Any, ClassVar, TypeVar, get_args, get_origin, get_type_hints

import h5py
import numpy as np

from . import hdf5

SCALARS = (str, int, float, bool)
_Record = TypeVar("_Record")


@dataclass(frozen=True, kw_only=True)
class Group:
    """One stage's output, apart from its full-rate signals."""

    stage: ClassVar[str]

    skipped: str = ""
    """Why the stage has no finding for this recording; empty where it ran."""


def empty() -> Any:
    """The default of an array field: no values."""
    return field(default_factory=lambda: np.empty(0))


def write_group(target: h5py.Group, group: Group) -> None:
    for name, kind, units in layout(type(group)):
        value = getattr(group, name)
        if value is None:
            continue
        if kind in SCALARS:
            hdf5.write_attribute(target.id, name, np.uint8(value) if kind is bool else kind(value))
        elif row := row_type(kind):
            table = target.create_group(name)
            for column, column_kind, column_units in layout(row):
                cells = [getattr(each, column) for each in value]
                _write_dataset(table, column, _as_array(cells, column_kind), column_units)
        else:
            array = _as_array(value, str) if get_origin(kind) is tuple else np.asarray(value)
            _write_dataset(target, name, array, units)


def read_group(source: h5py.Group, group_type: type[_Record]) -> _Record:
    values: dict[str, Any] = {}
    present = set(source)
    for name, kind, _ in layout(group_type):
        if kind in SCALARS:
            if (value := hdf5.read_attribute(source.id, name)) is not None:
                values[name] = kind(value)
        elif name not in present:
            continue
        elif row := row_type(kind):
            values[name] = _read_rows(source[name], row)
        else:
            array = _read_dataset(source, name)
            values[name] = tuple(array) if get_origin(kind) is tuple else array
    return group_type(**values)


@cache
def _layout(record_type: Any) -> tuple[tuple[str, Any, str], ...]:
    hints, found = get_type_hints(record_type, include_extras=True), []
    for each in fields(record_type):
        hint = hints[each.name]
        kind, units = get_args(hint) if get_origin(hint) is Annotated else (hint, "")
        found.append((each.name, int if kind == int | None else kind, units))
    return tuple(found)


def layout(record_type: Any) -> tuple[tuple[str, Any, str], ...]:
    """Each field's name, type and unit."""
    return _layout(record_type)


def row_type(kind: Any) -> Any:
    return (
        get_args(kind)[0] if get_origin(kind) is tuple and is_dataclass(get_args(kind)[0]) else None
    )


def _as_array(cells: Sequence[Any], kind: Any) -> np.ndarray:
    if issubclass(kind, str):
        return np.array([str(cell) for cell in cells], dtype=h5py.string_dtype())
    return np.array(cells, dtype=kind)


def _write_dataset(target: h5py.Group, name: str, array: np.ndarray, units: str) -> None:
    # HDF5 has no boolean, and MATLAB reads h5py's stand-in for one as text.
    flags = array.dtype == np.bool_
    dataset = hdf5.write_dataset(target.id, name, array.view(np.uint8) if flags else array)
    default = "text" if array.dtype == object else "1"
    hdf5.write_attribute(dataset, "units", "flag" if flags else units or default)


def _read_dataset(source: h5py.Group, name: str) -> np.ndarray:
    dataset, array = hdf5.read_dataset(source.id, name)
    flags = array.dtype == np.uint8 and hdf5.read_attribute(dataset, "units") == "flag"
    return array.view(np.bool_) if flags else array


def _read_rows(table: h5py.Group, row: Any) -> tuple[Any, ...]:
    present, columns = set(table), {}
    for name, kind, _ in layout(row):
        if name in present:
            columns[name] = [kind(cell) for cell in _read_dataset(table, name).tolist()]
            if not any(map(len, columns.values())):
                return ()
    return tuple(
        row(**dict(zip(columns, cells, strict=True)))
        for cells in zip(*columns.values(), strict=True)
    )
