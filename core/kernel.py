"""The one way that hot loops are compiled."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Every fast-math licence except "no NaN" and "no infinity": NaN marks a gap in a signal.
_REORDERING = {"reassoc", "contract", "arcp", "nsz", "afn"}


def kernel(function: _Function) -> _Function:
    """Compile on first use, cache on disk, and run without the GIL."""
    return _compile(function)


def fast_kernel(function: _Function) -> _Function:
    """As `kernel`, and the compiler may reorder arithmetic, which lets it vectorise sums."""
    return _compile(function, fastmath=_REORDERING)


def inline_kernel(function: _Function) -> _Function:
    """A small step of other kernels, compiled into their loops."""
    return _compile(function, inline="always")


def _compile(function: _Function, **options: object) -> _Function:
    # No kernel is passed as a value, which would need the wrapper.
    compiler = partial(
        numba.njit, nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options
    )
    try:
        return cast(_Function, compiler(cache=True)(function))
    except RuntimeError:  # neither the installation nor the user's home can take the cache
        return cast(_Function, compiler(cache=False)(function))
