"""Whole datasets and single attributes, through h5py's low-level API.

A result holds hundreds of small ones, and the high-level API takes several times as long over each.
"""

from functools import cache
from typing import Any

import h5py
import numpy as np
from h5py import h5a, h5d, h5p, h5s, h5t

_TEXT = h5py.string_dtype()
_GAP_CHUNK = 1 << 17


def write_attribute(owner: Any, name: str, value: object) -> None:
    array = np.array(value, _TEXT if isinstance(value, str) else None)
    kind = h5t.py_create(array.dtype, logical=True)
    h5a.create(owner, name.encode(), kind, h5s.create(h5s.SCALAR)).write(array)


def read_attribute(owner: Any, name: str) -> Any:
    """A plain Python value, or None if there is no such attribute."""
    if not h5a.exists(owner, name.encode()):
        return None
    attribute = h5a.open(owner, name.encode())
    array = np.empty(attribute.shape, attribute.dtype)
    attribute.read(array)
    value = array.item()
    return value.decode(errors="surrogateescape") if isinstance(value, bytes) else value


def write_dataset(group: Any, name: str, array: np.ndarray) -> Any:
    kind, space = h5t.py_create(array.dtype, logical=True), h5s.create_simple(array.shape)
    properties = _without_times()
    if _mostly_gap(array):
        properties = properties.copy()
        properties.set_chunk((*array.shape[:-1], _GAP_CHUNK))
        properties.set_deflate(1)
    dataset = h5d.create(group, name.encode(), kind, space, dcpl=properties)
    if array.size:
        dataset.write(h5s.ALL, h5s.ALL, np.ascontiguousarray(array))
    return dataset


def read_dataset(group: Any, name: str) -> tuple[Any, np.ndarray]:
    """The dataset and all its values. Text comes as `str`."""
    dataset = h5d.open(group, name.encode())
    array = np.empty(dataset.shape, dataset.dtype)
    if array.size:
        dataset.read(h5s.ALL, h5s.ALL, array)
    if array.dtype == object:
        array = np.array([cell.decode() for cell in array.flat], object).reshape(array.shape)
    return dataset, array


def _mostly_gap(array: np.ndarray) -> bool:
    """A trend through a gap of weeks would dwarf the recording."""
    if array.dtype == object or array.shape[-1] < _GAP_CHUNK:
        return False
    return bool(np.count_nonzero(np.nan_to_num(array.flat[::97])) < array.size / 97 / 10)


@cache
def _without_times() -> Any:
    """Or the same analysis would never give the same bytes."""
    properties = h5p.create(h5p.DATASET_CREATE)
    properties.set_obj_track_times(False)
    return properties
