"""A vector of float32 for kernels, so that code written for one window runs on `LANES` of them.

The compiler vectorises only an innermost loop, and here that is the short loop over a window.
With `Lanes` the sums stay in registers whatever the window's length, and every lane gets the same
arithmetic, so a result does not depend on where a block starts. LLVM splits the vector to suit
the processor. `+ - * / <` and `abs` work lane by lane, and a scalar stands for every lane.

The Python bodies below state what each function means, and run under NUMBA_DISABLE_JIT=1. Kernels
get the LLVM code further down, which holds no instruction of any one processor. Only the Python
bodies check bounds: callers pad their arrays. Numba's cache does not watch this file, so delete
`__pycache__` under `algorithms` after changing it.
"""

import operator
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir  # type: ignore[import-untyped]
from numba import extending, types

from ..core.arrays import BoolArray, Float32Array

LANES = 32

# Not `Float32Array`: NumPy's annotations widen that to float64 in arithmetic with an integer.
Lanes: TypeAlias = Any


def whole_lanes(count: int) -> int:
    """`count`, rounded up to a multiple of `LANES`."""
    return -(-count // LANES) * LANES


def spread(value: Any) -> Lanes:
    """A scalar in every lane."""
    return np.full(LANES, value, np.float32)


def _elements(array: Float32Array, start: int, step: int) -> Lanes:
    """A view of elements counted from `array`'s first. They may lie past it, in its base's room."""
    room = array.base if isinstance(array.base, np.ndarray) else array
    first = (array.ctypes.data - room.ctypes.data) // array.itemsize + start
    view = room.ravel()[first::step][:LANES]
    if start < 0 or len(view) < LANES:
        raise IndexError(f"{LANES} lanes from {start}, {step} apart, do not fit in the array")
    return view


def load(array: Float32Array, start: int) -> Lanes:
    """Consecutive elements of a C-ordered array, counted as if it were flat."""
    return _elements(array, start, 1).copy()


def store(array: Float32Array, start: int, values: Lanes) -> None:
    _elements(array, start, 1)[:] = values


def gather(array: Float32Array, start: int, step: int) -> Lanes:
    """As `load`, of elements `step` apart."""
    return _elements(array, start, step).copy()


def scatter(array: Float32Array, start: int, step: int, values: Lanes) -> None:
    _elements(array, start, step)[:] = values


def where(condition: BoolArray, chosen: Lanes | float, otherwise: Lanes | float) -> Lanes:
    return np.where(condition, chosen, otherwise).astype(np.float32)


def lesser(first: Lanes, second: Lanes | float) -> Lanes:
    return where(first < second, first, second)


def greater(first: Lanes, second: Lanes | float) -> Lanes:
    return where(second < first, first, second)


def exponent(values: Lanes) -> Lanes:
    """The whole part of the binary logarithm of positive values."""
    return np.asarray(np.frexp(values)[1] - 1, np.float32)


def mantissa(values: Lanes) -> Lanes:
    """Positive values over 2 to the power of their `exponent`: from 1 to below 2."""
    return np.asarray(np.frexp(values)[0] * 2, np.float32)


def total(values: Lanes) -> float:
    """The sum over the lanes."""
    return float(values.sum())


class _VectorType(types.Type):  # type: ignore[misc]
    """Numba's name for `Lanes`, or for the outcome of comparing two."""


_FLOAT, _INDEX = ir.FloatType(), ir.IntType(32)
_VECTOR, _BITS = ir.VectorType(_FLOAT, LANES), ir.VectorType(_INDEX, LANES)
_lanes, _mask = _VectorType("lanes"), _VectorType("lane_mask")
_row, _place = types.Array, types.intp


@extending.register_model(_VectorType)
class _VectorModel(extending.models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _VectorType) -> None:
        element = _FLOAT if kind == _lanes else ir.IntType(1)
        super().__init__(manager, kind, ir.VectorType(element, LANES))


def _convert(context: Any, builder: Any, value: Any, given: Any, wanted: Any) -> Any:
    """An argument as the kind that a function takes. An array becomes its first element's place."""
    if wanted is _row:
        return context.make_array(given)(context, builder, value).data
    if wanted != _lanes or given == _lanes:
        return context.cast(builder, value, given, wanted)
    scalar = context.cast(builder, value, given, types.float32)
    first = builder.insert_element(_VECTOR(ir.Undefined), scalar, _INDEX(0))
    return builder.shuffle_vector(first, first, _BITS(None))


def _fits(given: Any, wanted: Any) -> bool:
    if wanted is _row:
        return isinstance(given, _row) and given.dtype == types.float32 and given.layout == "C"
    scalars = {_lanes: (types.Integer, types.Float), _place: (types.Integer,), _mask: ()}
    return given == wanted or isinstance(given, scalars[wanted])


def _define(function: Any, result: Any, kinds: tuple[Any, ...], emit: Callable[..., Any]) -> None:
    """Make `function` callable in kernels. `emit(builder, *arguments)` writes its LLVM code."""
    overloads_builtin = function.__module__ != __name__

    def typer(*given: Any) -> Any:
        ours = _lanes in given or not overloads_builtin
        return result if ours and all(map(_fits, given, kinds)) else None

    def lower(context: Any, builder: Any, called: Any, values: Any) -> Any:
        arguments = list(map(partial(_convert, context, builder), values, called.args, kinds))
        if kinds[0] is _row:
            arguments[:2] = [builder.gep(arguments[0], [arguments[1]])]
        value = emit(builder, *arguments)
        return context.get_dummy_value() if result is types.none else value

    # Numba reads the number of arguments from the typer's signature.
    typers = {
        1: lambda a: typer(a),
        2: lambda a, b: typer(a, b),
        3: lambda a, b, c: typer(a, b, c),
        4: lambda a, b, c, d: typer(a, b, c, d),
    }
    extending.type_callable(function)(lambda _: typers[len(kinds)])
    patterns = [(types.Any,) * len(kinds)]
    if overloads_builtin:
        mixed = product((_lanes, types.Number), repeat=len(kinds))
        patterns = [each for each in mixed if _lanes in each]
    for pattern in patterns:
        extending.lower_builtin(function, *pattern)(lower)


def _as_vector(builder: Any, pointer: Any) -> Any:
    return builder.bitcast(pointer, _VECTOR.as_pointer())


def _lane_address(builder: Any, pointer: Any, step: Any, lane: int) -> Any:
    return builder.gep(pointer, [builder.mul(step, step.type(lane))])


def _gather(builder: Any, pointer: Any, step: Any) -> Any:
    values = _VECTOR(ir.Undefined)
    for lane in range(LANES):
        value = builder.load(_lane_address(builder, pointer, step, lane))
        values = builder.insert_element(values, value, _INDEX(lane))
    return values


def _scatter(builder: Any, pointer: Any, step: Any, values: Any) -> None:
    for lane in range(LANES):
        value = builder.extract_element(values, _INDEX(lane))
        builder.store(value, _lane_address(builder, pointer, step, lane))


def _exponent(builder: Any, values: Any) -> Any:
    biased = builder.lshr(builder.bitcast(values, _BITS), _BITS([23] * LANES))
    return builder.sitofp(builder.sub(biased, _BITS([127] * LANES)), _VECTOR)


def _mantissa(builder: Any, values: Any) -> Any:
    fraction = builder.and_(builder.bitcast(values, _BITS), _BITS([(1 << 23) - 1] * LANES))
    return builder.bitcast(builder.or_(fraction, _BITS([127 << 23] * LANES)), _VECTOR)


def _abs(builder: Any, values: Any) -> Any:
    unsigned = builder.and_(builder.bitcast(values, _BITS), _BITS([(1 << 31) - 1] * LANES))
    return builder.bitcast(unsigned, _VECTOR)


def _total(builder: Any, values: Any) -> Any:
    """By halves, so that every processor adds in the same order."""
    for shift in (LANES >> level for level in range(1, LANES.bit_length())):
        turned = _BITS([(lane + shift) % LANES for lane in range(LANES)])
        values = builder.fadd(values, builder.shuffle_vector(values, values, turned))
    return builder.extract_element(values, _INDEX(0))


def _arithmetic(instruction: str) -> Callable[..., Any]:
    return lambda builder, x, y: getattr(builder, instruction)(x, y, flags=["contract"])


_pair = (_lanes, _lanes)
for _name in ("add", "sub", "mul", "truediv"):
    for _operator in (getattr(operator, _name), getattr(operator, f"i{_name}")):
        _define(_operator, _lanes, _pair, _arithmetic(f"f{_name[-3:]}"))
_define(operator.lt, _mask, _pair, lambda b, x, y: b.fcmp_ordered("<", x, y))
_define(abs, _lanes, (_lanes,), _abs)
_define(spread, _lanes, (_lanes,), lambda _, x: x)
_define(where, _lanes, (_mask, *_pair), lambda b, condition, x, y: b.select(condition, x, y))
_define(lesser, _lanes, _pair, lambda b, x, y: b.select(b.fcmp_ordered("<", x, y), x, y))
_define(greater, _lanes, _pair, lambda b, x, y: b.select(b.fcmp_ordered(">", x, y), x, y))
_define(load, _lanes, (_row, _place), lambda b, at: b.load(_as_vector(b, at), align=4))
_define(
    store, types.none, (_row, _place, _lanes), lambda b, at, x: b.store(x, _as_vector(b, at), 4)
)
_define(exponent, _lanes, (_lanes,), _exponent)
_define(mantissa, _lanes, (_lanes,), _mantissa)
_define(gather, _lanes, (_row, _place, _place), _gather)
_define(scatter, types.none, (_row, _place, _place, _lanes), _scatter)
_define(total, types.float32, (_lanes,), _total)
