"""Checks of what a caller hands to a filter or an average."""

import math
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..core.arrays import Float32Array

# Sums of differences over a window must stay inside float32, which ends at 3e38.
MAX_MAGNITUDE = 1e30
_MOST_LEADS = 16


def as_real(name: str, values: ArrayLike) -> NDArray[np.integer | np.floating]:
    """`values` as an array of real numbers. A masked value becomes NaN."""
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise ValueError(f"{name} must be an array, with rows of one length") from error
    if array.dtype.kind not in "iuf" or array.ndim == 0:
        raise ValueError(
            f"{name} must be an array of real numbers, got {array.dtype} of shape {array.shape}"
        )
    return np.where(values.mask, np.nan, array) if np.ma.isMaskedArray(values) else array


def as_float32(name: str, values: ArrayLike) -> Float32Array:
    """`values` as a C-ordered float32 array, copied only where it is not one."""
    array = as_real(name, values)
    if array.size and (
        float(np.fmax.reduce(array, axis=None)) > MAX_MAGNITUDE
        or float(np.fmin.reduce(array, axis=None)) < -MAX_MAGNITUDE
    ):
        raise ValueError(f"{name} must lie within ±{MAX_MAGNITUDE:g}; mark a gap with NaN")
    return np.ascontiguousarray(array, np.float32)


def as_signal(name: str, values: ArrayLike) -> Float32Array:
    """As `as_float32`, for samples that are 1-D or (leads, samples)."""
    samples = as_float32(name, values)
    require_samples_last(name, samples.shape)
    return samples


def require_samples_last(name: str, shape: tuple[int, ...], rows: str = "leads") -> None:
    """Refuse what is plainly (samples, leads): more rows than an ECG has leads, and few columns."""
    if len(shape) >= 2 and 0 < shape[-1] <= _MOST_LEADS < shape[-2]:
        raise ValueError(
            f"{name} must be ({rows}, samples), got shape {shape}, which looks transposed; "
            f"pass {name}.T"
        )


def require_shape(
    name: str, shape: tuple[int, ...], wanted: tuple[int | None, int | None], form: str
) -> None:
    """Require a 2-D shape whose sizes other arguments give. None allows any size."""

    def fits(sizes: tuple[int, ...]) -> bool:
        return len(sizes) == 2 and all(w in (None, n) for w, n in zip(wanted, sizes, strict=True))

    if not fits(shape):
        sizes = ", ".join("any" if size is None else str(size) for size in wanted)
        hint = f", which looks transposed; pass {name}.T" if fits(shape[::-1]) else ""
        raise ValueError(f"{name} must be {form}, here ({sizes}), got shape {shape}{hint}")


def require_odd(name: str, value: int) -> None:
    if not isinstance(value, Integral) or value < 1 or value % 2 == 0:
        raise ValueError(f"{name} must be an odd number of samples, 1 or more, got {value!r}")


def require_positive(name: str, value: float) -> None:
    if not 0 < value < math.inf:
        raise ValueError(f"{name} must be positive and finite, got {value!r}")


def require_between(name: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise ValueError(f"{name} must lie between {low:g} and {high:g}, got {value!r}")


def require_count(name: str, value: int) -> None:
    if not isinstance(value, Integral) or value < 1:
        raise ValueError(f"{name} must be a whole number, 1 or more, got {value!r}")


def require_choice(name: str, value: object, allowed: tuple[object, ...]) -> None:
    if value not in allowed:
        raise ValueError(f"{name} must be one of {', '.join(map(str, allowed))}; got {value!r}")
