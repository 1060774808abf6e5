"""Loads, stores and bare pointers. None of them checks bounds or keeps an array alive."""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from polarlab.compiled.simd._types import (
    INT32,
    RowsType,
    VectorType,
    W,
    broadcast,
    call,
    element_of,
    intrinsic,
    joined,
    stored_element,
)


def _start(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    """Emit the address of an array's, or a pointer's, first element."""
    if isinstance(kind, types.Array):
        return context.make_array(kind)(context, builder, value).data
    return value


@intrinsic
def pointer(_: Any, array: Any) -> Any:
    """A pointer to the elements of a contiguous array."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return _start(context, builder, array, values[0])

    return types.CPointer(array.dtype)(array), emit


@intrinsic
def advance(_: Any, start: Any, offset: Any) -> Any:
    """A `pointer` that lies `offset` elements further on."""
    return start(start, types.intp), _offset


@intrinsic
def rows(_: Any, array: Any, like: Any) -> Any:
    """An array as vectors with as many lanes as `like`. Index it, or add to it."""
    result = RowsType(like.of(stored_element(array.dtype)))

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        start = _start(context, builder, array, values[0])
        return builder.bitcast(start, result.vector.llvm.as_pointer())

    return result(array, like), emit


@intrinsic
def scalars(_: Any, vectors: Any) -> Any:
    """A pointer to the single lanes of `rows`."""
    result = types.CPointer(vectors.vector.scalar)

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.bitcast(values[0], context.get_value_type(result))

    return result(vectors), emit


@intrinsic
def load(_: Any, array: Any, index: Any, like: Any) -> Any:
    """As many elements from `index` on as `like` has lanes. Bytes are widened."""
    vector = like.of(element_of(array.dtype))

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        address = builder.gep(_start(context, builder, array, values[0]), [values[1]])
        stored = ir.VectorType(context.get_data_type(array.dtype), vector.lanes)
        loaded = builder.load(builder.bitcast(address, stored.as_pointer()), align=1)
        return loaded if stored == vector.llvm else builder.zext(loaded, vector.llvm)

    return vector(array, types.intp, like), emit


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Write a vector to the elements from `index` on. An int8 or int16 takes a lane's low bits."""
    is_narrowed = value.element == "i32" and stored_element(array.dtype) in ("i8", "i16")
    stored = value.of(stored_element(array.dtype)) if is_narrowed else value

    def emit(context: Any, builder: Any, _: Any, values: Any) -> None:
        address = builder.gep(_start(context, builder, array, values[0]), [values[1]])
        lanes = builder.trunc(values[2], stored.llvm)
        builder.store(lanes, builder.bitcast(address, stored.llvm.as_pointer()), align=1)

    return types.void(array, types.intp, value), emit


@intrinsic
def gather(_: Any, start: Any, places: Any) -> Any:
    """start[places], lane by lane, for a `pointer` to 32-bit numbers."""
    vector = places.of(element_of(start.dtype))

    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        result = vector.llvm(ir.Undefined)
        for lane in map(INT32, range(vector.lanes)):
            address = builder.gep(values[0], [builder.extract_element(values[1], lane)])
            result = builder.insert_element(result, builder.load(address), lane)
        return result

    return vector(start, places), emit


@intrinsic
def prefetch(_: Any, start: Any, offset: Any) -> Any:
    """Ask for the cache line of start[offset], which need not exist, to be read later."""

    def emit(_: Any, builder: Any, __: Any, values: Any) -> None:
        address = builder.bitcast(builder.gep(values[0], [values[1]]), ir.IntType(8).as_pointer())
        for_reading, to_second_level, of_data = INT32(0), INT32(2), INT32(1)
        options = for_reading, to_second_level, of_data
        call(builder, "llvm.prefetch.p0", ir.VoidType(), address, *options)

    return types.void(start, types.intp), emit


@intrinsic
def first_lane(_: Any, vector: Any) -> Any:
    return vector.scalar(vector), lambda _, builder, __, x: builder.extract_element(x[0], INT32(0))


def _typing(symbol: Any, signature: Any) -> None:
    def generic(_: Any, operands: Any, __: Any) -> Any:
        applies = isinstance(operands[0], RowsType) and isinstance(operands[1], types.Integer)
        return signature(*operands) if applies else None

    infer_global(symbol)(type("RowsOperator", (AbstractTemplate,), {"generic": generic}))


_typing(operator.add, lambda start, _: start(start, types.intp))
_typing(operator.getitem, lambda start, _: start.vector(start, types.intp))
_typing(operator.setitem, lambda start, _, value: types.void(start, types.intp, value))


@lower_builtin(operator.add, RowsType, types.Integer)
def _offset(_: Any, builder: Any, __: Any, values: Any) -> Any:
    return builder.gep(values[0], [values[1]], inbounds=True)


@lower_builtin(operator.getitem, RowsType, types.Integer)
def _read(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_offset(context, builder, signature, values), align=4)


@lower_builtin(operator.setitem, RowsType, types.Integer, VectorType)
@lower_builtin(operator.setitem, RowsType, types.Integer, types.Number)
def _write(context: Any, builder: Any, signature: Any, values: Any) -> None:
    value = broadcast(context, builder, values[2], signature.args[2], signature.args[0].vector)
    builder.store(value, _offset(context, builder, signature, values), align=4)


@intrinsic
def load_registers(_: Any, start: Any, step: Any, like: Any) -> Any:
    """A vector as wide as `like`, whose k-th register holds the elements from k `step` on."""
    vector = like.of(element_of(start.dtype))

    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        register = VectorType(vector.element, W).llvm.as_pointer()
        places = [builder.mul(values[1], values[1].type(k)) for k in range(vector.lanes // W)]
        addresses = [builder.bitcast(builder.gep(values[0], [at]), register) for at in places]
        return joined(builder, [builder.load(address, align=4) for address in addresses])

    return vector(start, types.intp, like), emit
