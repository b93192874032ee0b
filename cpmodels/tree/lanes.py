"""Eight floats that a kernel handles as one, in whatever vector registers the processor has.

The compiler does not vectorise a running minimum or a running sum, and on short rows its
handling of the remainder costs more than the row. Arrays must have room for a whole last load.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

WIDTH = 8

_VECTOR = ir.VectorType(ir.FloatType(), WIDTH)
_FLOATS = types.float32[::1]
_ZEROS = ir.Constant(_VECTOR, [0.0] * WIDTH)
# Where each lane looks in the three steps of a scan, or None. The first two stay within a half.
_SCAN = (
    (None, 0, 1, 2, None, 4, 5, 6),
    (None, None, 0, 1, None, None, 4, 5),
    (None, None, None, None, 3, 3, 3, 3),
)


class _LanesType(types.Type):  # type: ignore[misc]
    pass


_LANES = _LanesType("Lanes")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _operation(signature: Any, emit: Callable[..., Any]) -> Any:
    """`emit` takes the builder and the arguments. An array and an index come as one address."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        if signature.args[0] == _FLOATS:
            array, index, *rest = values
            array = context.make_array(_FLOATS)(context, builder, array)
            if context.enable_boundscheck:
                for end in (index, builder.add(index, index.type(WIDTH - 1))):
                    cgutils.do_boundscheck(context, builder, end, array.nitems)
            address = builder.gep(array.data, [index])
            values = (builder.bitcast(address, _VECTOR.as_pointer()), *rest)
        return emit(builder, *values)

    # numba reads the number of arguments from the function that types a call.
    typers = (
        lambda _, a: (signature, generate),
        lambda _, a, b: (signature, generate),
        lambda _, a, b, c: (signature, generate),
    )
    return intrinsic(typers[len(signature.args) - 1])


def _shuffle(builder: Any, lanes: Any, places: Any) -> Any:
    """Places from WIDTH on are zeros."""
    mask = ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), list(places))
    return builder.shuffle_vector(lanes, _ZEROS, mask)


def _every(builder: Any, value: Any) -> Any:
    return _shuffle(builder, builder.insert_element(_ZEROS, value, ir.IntType(32)(0)), [0] * WIDTH)


def _store(builder: Any, address: Any, lanes: Any) -> Any:
    builder.store(lanes, address, align=4)
    return lanes


def _minimum(builder: Any, one: Any, other: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", one, other), one, other)


def _maximum(builder: Any, one: Any, other: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", one, other), one, other)


def _multiply_add(builder: Any, one: Any, other: Any, more: Any) -> Any:
    kind = ir.FunctionType(_VECTOR, [_VECTOR] * 3)
    fused = cgutils.get_or_insert_function(builder.module, kind, f"llvm.fmuladd.v{WIDTH}f32")
    return builder.call(fused, [one, other, more])


def _running_minimum(builder: Any, lanes: Any) -> Any:
    for step in _SCAN:
        places = [own if place is None else place for own, place in enumerate(step)]
        lanes = _minimum(builder, lanes, _shuffle(builder, lanes, places))
    return lanes


def _running_sum(builder: Any, lanes: Any) -> Any:
    for step in _SCAN:
        places = [WIDTH if place is None else place for place in step]
        lanes = builder.fadd(lanes, _shuffle(builder, lanes, places))
    return lanes


_UNARY, _BINARY = _LANES(_LANES), _LANES(_LANES, _LANES)

load = _operation(_LANES(_FLOATS, types.int64), lambda builder, at: builder.load(at, align=4))
store = _operation(_LANES(_FLOATS, types.int64, _LANES), _store)
every = _operation(_LANES(types.float32), _every)
last = _operation(_UNARY, lambda builder, lanes: _shuffle(builder, lanes, [WIDTH - 1] * WIDTH))
add = _operation(_BINARY, ir.IRBuilder.fadd)
subtract = _operation(_BINARY, ir.IRBuilder.fsub)
multiply = _operation(_BINARY, ir.IRBuilder.fmul)
multiply_add = _operation(_LANES(_LANES, _LANES, _LANES), _multiply_add)
minimum = _operation(_BINARY, _minimum)
maximum = _operation(_BINARY, _maximum)
running_minimum = _operation(_UNARY, _running_minimum)
running_sum = _operation(_UNARY, _running_sum)
