"""Transposing a tile of frames into lanes.

A register is loaded as 16-byte pieces from several frames. What is left to do then stays within
those pieces, where shuffles are cheapest.
"""

from collections.abc import Iterator
from typing import Any

from llvmlite import ir
from numba import types

from polarlab.compiled.simd._types import (
    VectorType,
    W,
    bounded,
    broadcast,
    intrinsic,
    joined,
    shuffle,
    stored_element,
)

_INT64 = ir.IntType(64)


def _shape(scalar: Any) -> tuple[int, int]:
    in_piece = 128 // scalar.bitwidth
    return in_piece * W // 4, W if in_piece == 4 else in_piece


@intrinsic
def tile_shape(_: Any, source: Any) -> Any:
    """The frames and the positions that one `transpose` takes from a pointer of this type."""
    result = types.UniTuple(types.intp, 2)

    def emit(context: Any, builder: Any, *_: Any) -> Any:
        return context.make_tuple(builder, result, [_INT64(size) for size in _shape(source.dtype)])

    return result(source), emit


def _transposed_pieces(builder: Any, tile: list[Any]) -> list[Any]:
    size, lanes = len(tile), tile[0].type.count
    first_halves = [at + k for at in range(0, lanes, size) for k in range(size // 2)]
    low = [lane + other for lane in first_halves for other in (0, lanes)]
    high = [lane + size // 2 for lane in low]
    for _ in range(size.bit_length() - 1):
        pairs = zip(tile[: size // 2], tile[size // 2 :], strict=True)
        tile = [shuffle(builder, *pair, half) for pair in pairs for half in (low, high)]
    return tile


def _tile(builder: Any, scalar: Any, source: Any, starts: Any) -> Iterator[Any]:
    """Emit the tile's registers, one for each position."""
    (frames, positions), size = _shape(scalar), 128 // scalar.bitwidth
    piece = VectorType(stored_element(scalar), size).llvm.as_pointer()

    def pieces_of(frame: int) -> list[Any]:
        start = builder.gep(source, [builder.load(builder.gep(starts, [_INT64(frame)]))])
        places = (builder.gep(start, [_INT64(at)]) for at in range(0, positions, size))
        return [builder.load(builder.bitcast(place, piece), align=1) for place in places]

    for pieces in zip(*map(pieces_of, range(frames)), strict=True):
        strip = [joined(builder, list(pieces[k::size])) for k in range(size)]
        yield from _transposed_pieces(builder, strip)


def _any_reaches(builder: Any, rows: list[Any], bounds: Any) -> Any:
    """Emit whether a float is NaN or at least the bound in size. As integers, NaN sorts last."""
    if not isinstance(bounds.type.element, ir.FloatType):
        return ir.IntType(1)(0)
    ints = VectorType("i32", bounds.type.count).llvm
    largest = ints(None)
    for row in rows:
        size = builder.and_(builder.bitcast(row, ints), ints([2**31 - 1] * ints.count))
        largest = builder.select(builder.icmp_signed(">", size, largest), size, largest)
    lanes = builder.icmp_signed(">=", largest, builder.bitcast(bounds, ints))
    bits = builder.bitcast(lanes, ir.IntType(ints.count))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


@intrinsic
def transpose(_: Any, source: Any, starts: Any, target: Any, stride: Any, bound: Any) -> Any:
    """target[i * stride + k] = source[starts[k] + i] for i, k < W, clamped to +-bound.

    With int8 or int16, i runs over 16 bytes, and k over a register. In place of a stride, a
    `pointer` may give each i its own offset in the target. Returns whether any float was NaN,
    or reached the bound. With the bound None, every number is copied as it is.
    """
    register = VectorType(stored_element(source.dtype), _shape(source.dtype)[0])
    has_offsets = isinstance(stride, types.CPointer)

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        rows, is_bounded = [], not isinstance(bound, types.NoneType)
        bounds = broadcast(context, builder, values[4], bound, register) if is_bounded else None
        for i, row in enumerate(_tile(builder, source.dtype, values[0], values[1])):
            if has_offsets:
                offset = builder.load(builder.gep(values[3], [_INT64(i)]))
            else:
                offset = builder.mul(_INT64(i), values[3])
            place = builder.bitcast(builder.gep(values[2], [offset]), register.llvm.as_pointer())
            builder.store(bounded(builder, row, bounds) if is_bounded else row, place, align=1)
            rows.append(row)
        return _any_reaches(builder, rows, bounds) if is_bounded else ir.IntType(1)(0)

    return types.boolean(source, starts, target, stride if has_offsets else types.intp, bound), emit
