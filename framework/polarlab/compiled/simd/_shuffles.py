"""Operations that move data between lanes. On x86 and ARM the instruction is named, as LLVM would
turn the portable form into scalar loads."""

from typing import Any

from llvmlite import ir
from numba import types

from polarlab.compiled.simd._types import (
    INT32,
    IS_ARM,
    SIGN,
    VectorType,
    W,
    broadcast,
    call,
    intrinsic,
    joined,
    registers,
    shuffle,
)

_REGISTER = VectorType("i32", W).llvm
_INT64 = ir.IntType(64)


def _look_up(builder: Any, table: list[Any], lanes: Any) -> Any:
    """NEON picks bytes from registers laid end to end."""
    places = builder.and_(lanes, _REGISTER([W * len(table) - 1] * W))
    places = builder.mul(places, _REGISTER([0x04040404] * W))
    places = builder.add(places, _REGISTER([0x03020100] * W))
    octets, name = VectorType("i8", 16).llvm, f"llvm.aarch64.neon.tbl{len(table)}.v16i8"
    operands = [builder.bitcast(register, octets) for register in (*table, places)]
    return builder.bitcast(call(builder, name, octets, *operands), _REGISTER)


def _permute_register(builder: Any, value: Any, lanes: Any) -> Any:
    if IS_ARM:
        return _look_up(builder, [value], lanes)
    name = {16: "llvm.x86.avx512.permvar.si.512", 8: "llvm.x86.avx2.permd"}.get(W)
    if name:
        return call(builder, name, _REGISTER, value, lanes)
    result, indices = _REGISTER(ir.Undefined), builder.and_(lanes, _REGISTER([W - 1] * W))
    for k in map(INT32, range(W)):
        lane = builder.extract_element(value, builder.extract_element(indices, k))
        result = builder.insert_element(result, lane, k)
    return result


@intrinsic
def permute(_: Any, value: Any, lanes: Any) -> Any:
    """value[lanes % W], within each register of the vector."""

    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        ints = builder.bitcast(values[0], lanes.llvm)
        pairs = zip(registers(builder, ints), registers(builder, values[1]), strict=True)
        parts = [_permute_register(builder, *pair) for pair in pairs]
        return builder.bitcast(joined(builder, parts), value.llvm)

    return value(value, lanes), emit


@intrinsic
def permute_pair(_: Any, first: Any, second: Any, lanes: Any) -> Any:
    """Lanes `lanes` % 2W of two registers laid end to end."""

    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        a, b, indices = (builder.bitcast(value, _REGISTER) for value in values)
        if W == 16:
            chosen = call(builder, "llvm.x86.avx512.vpermi2var.d.512", _REGISTER, a, indices, b)
        elif IS_ARM:
            chosen = _look_up(builder, [a, b], indices)
        else:
            top = builder.shl(indices, _REGISTER([32 - W.bit_length()] * W))
            from_second = builder.icmp_signed("<", top, _REGISTER([0] * W))
            chosen = builder.select(
                from_second, *(_permute_register(builder, source, indices) for source in (b, a))
            )
        return builder.bitcast(chosen, first.llvm)

    return first(first, second, lanes), emit


@intrinsic
def interleave(_: Any, even: Any, odd: Any) -> Any:
    """even[0], odd[0], even[1], odd[1], ... as two vectors."""
    order = [lane for k in range(even.lanes) for lane in (k, even.lanes + k)]

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        halves = order[: even.lanes], order[even.lanes :]
        vectors = [shuffle(builder, values[0], values[1], half) for half in halves]
        return context.make_tuple(builder, signature.return_type, vectors)

    return types.UniTuple(even, 2)(even, odd), emit


def _bits(builder: Any, mask: Any) -> Any:
    return builder.zext(builder.bitcast(mask, ir.IntType(mask.type.count)), _INT64)


def _compression_table(module: Any) -> Any:
    """For each mask, the lanes that it selects."""
    name = "polarlab_compression_table"
    if name not in module.globals:
        chosen = [[k for k in range(W) if mask >> k & 1] for mask in range(1 << W)]
        kind = ir.ArrayType(_REGISTER, 1 << W)
        table = ir.GlobalVariable(module, kind, name)
        table.initializer = kind([_REGISTER((lanes + [0] * W)[:W]) for lanes in chosen])
        table.global_constant, table.linkage = True, "linkonce_odr"
    return module.globals[name]


@intrinsic
def compress(_: Any, value: Any, mask: Any) -> Any:
    """The selected lanes of one register, moved to its start. The rest is unspecified."""

    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        ints = builder.bitcast(values[0], _REGISTER)
        if W == 16:
            name = "llvm.x86.avx512.mask.compress.v16i32"
            return builder.bitcast(
                call(builder, name, _REGISTER, ints, ints, values[1]), value.llvm
            )
        row = builder.gep(_compression_table(builder.module), [INT32(0), _bits(builder, values[1])])
        return builder.bitcast(_permute_register(builder, ints, builder.load(row)), value.llvm)

    return value(value, mask), emit


@intrinsic
def bits_of(_: Any, mask: Any) -> Any:
    """A mask of up to 64 lanes as an integer, with lane 0 in the lowest bit."""
    return types.int64(mask), lambda _, builder, __, values: _bits(builder, values[0])


def _tested_bits(builder: Any, bits: Any, like: VectorType) -> Any:
    """Each lane takes the part of `bits` that holds its bit, and tests that."""
    width = max(int(like.element[1:]), 8)
    parts = builder.bitcast(bits, VectorType(f"i{width}", 64 // width).llvm)
    own = shuffle(builder, parts, parts, [lane // width for lane in range(like.lanes)])
    tested = builder.and_(own, own.type([1 << lane % width for lane in range(like.lanes)]))
    return builder.icmp_unsigned("!=", tested, own.type(None))


def _mask(builder: Any, bits: Any, like: VectorType) -> Any:
    if IS_ARM:
        return _tested_bits(builder, bits, like)
    return builder.bitcast(builder.trunc(bits, ir.IntType(like.lanes)), like.of("i1").llvm)


@intrinsic
def mask_of(_: Any, bits: Any, like: Any) -> Any:
    """Undo `bits_of`, for as many lanes as `like` has."""
    return like.of("i1")(types.int64, like), lambda _, builder, __, x: _mask(builder, x[0], like)


@intrinsic
def negated(_: Any, value: Any, bits: Any) -> Any:
    """`value` with its sign changed in the lanes of `mask_of(bits)`."""

    def by_mask(_: Any, builder: Any, __: Any, values: Any) -> Any:
        opposite = builder.fneg(values[0]) if value.element == "f32" else builder.neg(values[0])
        return builder.select(_mask(builder, values[1], value), opposite, values[0])

    def by_shift(context: Any, builder: Any, _: Any, values: Any) -> Any:
        """AVX2 has no mask registers, but can shift each lane's bit into the place of its sign."""
        ints = value.of("i32")
        spread = broadcast(context, builder, values[1], types.int64, ints)
        shifted = builder.shl(spread, ints.llvm([31 - lane for lane in range(ints.lanes)]))
        signs = builder.and_(shifted, ints.llvm([int(SIGN)] * ints.lanes))
        return builder.bitcast(
            builder.xor(builder.bitcast(values[0], ints.llvm), signs), value.llvm
        )

    shifts = W == 8 and value.element == "f32" and value.lanes <= 32
    return value(value, types.int64), by_shift if shifts else by_mask


@intrinsic
def count(_: Any, mask: Any) -> Any:
    """The number of lanes in which `mask` holds."""
    return types.int64(mask), lambda _, builder, __, values: builder.ctpop(
        _bits(builder, values[0])
    )


def _reduction(name: str) -> Any:
    @intrinsic
    def reduce(_: Any, value: Any) -> Any:
        function = f"llvm.vector.reduce.{name}.{value.name}"
        return types.int32(value), lambda _, builder, __, x: call(builder, function, INT32, x[0])

    return reduce


#: Over the lanes of a vector of integers.
smallest, largest = _reduction("smin"), _reduction("smax")
