"""A vector of float32 for kernels, so that code written for one window runs on `LANES` of them.

The compiler vectorises only an innermost loop, and here that is the short loop over a window.
With `Lanes` the sums stay in registers whatever the window's length, and every lane gets the same
arithmetic, so a result does not depend on where a block starts. LLVM splits the vector to suit
the processor. `+ - * / <` and `abs` work lane by lane, and a scalar stands for every lane.

The Python bodies below state what each function means; kernels get the LLVM code further down.
Nothing checks bounds: callers pad their arrays. Numba's cache does not watch this file, so delete
`__pycache__` under `algorithms` after changing it.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.typeconv import Conversion

from ..core.arrays import BoolArray, Float32Array

LANES = 32

Lanes: TypeAlias = Float32Array


def whole_lanes(count: int) -> int:
    """`count`, rounded up to a multiple of `LANES`."""
    return -(-count // LANES) * LANES


def spread(value: Any) -> Lanes:
    """A scalar in every lane."""
    return np.full(LANES, value, np.float32)


def load(array: Float32Array, start: int) -> Lanes:
    """Consecutive elements of a C-ordered array, counted as if it were flat."""
    return array.ravel()[start : start + LANES].copy()


def store(array: Float32Array, start: int, values: Lanes) -> None:
    array.ravel()[start : start + LANES] = values


def gather(array: Float32Array, start: int, step: int) -> Lanes:
    """As `load`, of elements `step` apart."""
    return array.ravel()[start::step][:LANES].copy()


def scatter(array: Float32Array, start: int, step: int, values: Lanes) -> None:
    array.ravel()[start::step][:LANES] = values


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

    def can_convert_from(self, _: Any, other: Any) -> Any:
        return Conversion.safe if self == _lanes and isinstance(other, types.Number) else None


_FLOAT, _INDEX = ir.FloatType(), ir.IntType(32)
_VECTOR, _BITS = ir.VectorType(_FLOAT, LANES), ir.VectorType(_INDEX, LANES)
_lanes, _mask = _VectorType("lanes"), _VectorType("lane_mask")
_row, _place = types.Array, types.intp


@extending.register_model(_VectorType)
class _VectorModel(extending.models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _VectorType) -> None:
        element = _FLOAT if kind == _lanes else ir.IntType(1)
        super().__init__(manager, kind, ir.VectorType(element, LANES))


@extending.lower_cast(types.Number, _VectorType)  # type: ignore[untyped-decorator]
def _broadcast(context: Any, builder: Any, source: Any, _: Any, value: Any) -> Any:
    scalar = context.cast(builder, value, source, types.float32)
    first = builder.insert_element(_VECTOR(ir.Undefined), scalar, _INDEX(0))
    return builder.shuffle_vector(first, first, _BITS(None))


def _define(function: Any, result: Any, kinds: tuple[Any, ...], emit: Callable[..., Any]) -> None:
    """Make `function` callable in kernels. `emit(builder, *arguments)` writes its LLVM code."""
    overloads_builtin = function.__module__ != __name__

    def signature(*given: Any) -> Any:
        if len(given) != len(kinds) or (overloads_builtin and _lanes not in given):
            return None
        if kinds[0] is _row:
            fits = given[0].dtype == types.float32 and given[0].layout == "C"
            return result(given[0], *kinds[1:]) if fits else None
        return result(*kinds)

    def lower(context: Any, builder: Any, called: Any, arguments: Any) -> Any:
        if kinds[0] is _row:
            data = context.make_array(called.args[0])(context, builder, arguments[0]).data
            arguments = (builder.gep(data, [arguments[1]]), *arguments[2:])
        value = emit(builder, *arguments)
        return context.get_dummy_value() if result is types.none else value

    typers = {
        1: lambda a: signature(a),
        2: lambda a, b: signature(a, b),
        3: lambda a, b, c: signature(a, b, c),
        4: lambda a, b, c, d: signature(a, b, c, d),
    }
    extending.type_callable(function)(lambda _: typers[len(kinds)])
    extending.lower_builtin(function, *kinds)(lower)


def _call(builder: Any, name: str, result: Any, *arguments: Any, **options: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f32")
    return builder.call(function, arguments, **options)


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


def _arithmetic(instruction: str) -> Callable[..., Any]:
    return lambda builder, x, y: getattr(builder, instruction)(x, y, flags=["contract"])


_pair = (_lanes, _lanes)
for _name in ("add", "sub", "mul", "truediv"):
    for _operator in (getattr(operator, _name), getattr(operator, f"i{_name}")):
        _define(_operator, _lanes, _pair, _arithmetic(f"f{_name[-3:]}"))
_define(operator.lt, _mask, _pair, lambda b, x, y: b.fcmp_ordered("<", x, y))
_define(abs, _lanes, (_lanes,), lambda b, x: _call(b, "fabs", _VECTOR, x))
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
_define(
    total,
    types.float32,
    (_lanes,),
    lambda b, x: _call(b, "vector.reduce.fadd", _FLOAT, _FLOAT(0), x, fastmath=["reassoc"]),
)
