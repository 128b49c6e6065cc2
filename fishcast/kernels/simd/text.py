"""Looking at many bytes of a text at once. Nothing here checks that the text is long enough."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from fishcast.kernels.simd import TEXT_WIDTH
from fishcast.kernels.simd.lanes import shuffle

_BYTES, _BITS = ir.VectorType(ir.IntType(8), TEXT_WIDTH), ir.IntType(TEXT_WIDTH)


@intrinsic
def bytes_between(_: Any, text: Any, at: Any, low: Any, high: Any) -> Any:
    """A bit for each of the TEXT_WIDTH bytes from `at`: whether it is from `low` to `high`."""

    def repeated(builder: Any, byte: Any) -> Any:
        first = builder.insert_element(_BYTES(None), byte, ir.IntType(32)(0))
        return shuffle(builder, first, first, [0] * TEXT_WIDTH)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(text)(context, builder, arguments[0]).data
        first = builder.bitcast(builder.gep(data, [arguments[1]]), _BYTES.as_pointer())
        found = builder.load(first, align=1)
        above = builder.icmp_unsigned(">=", found, repeated(builder, arguments[2]))
        below = builder.icmp_unsigned("<=", found, repeated(builder, arguments[3]))
        return builder.bitcast(builder.and_(above, below), _BITS)

    return types.uint64(text, types.int64, types.uint8, types.uint8), emit


@intrinsic
def lowest_bit(_: Any, bits: Any) -> Any:
    """The position of the lowest bit that is set, or 64."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(0))

    return types.int64(types.uint64), emit


@intrinsic
def bit_count(_: Any, bits: Any) -> Any:
    """How many bits are set."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(types.uint64), emit
