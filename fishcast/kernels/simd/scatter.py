"""From lanes to the outputs, which have the run as their first axis."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from fishcast.kernels.simd import WIDTH
from fishcast.kernels.simd.lanes import shuffle

_INT = ir.IntType(32)


def _places(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """For each lane, the address of `array[runs[lane], middle, last]`."""
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    _, middles, lasts = cgutils.unpack_tuple(builder, array.shape)
    middle, last = (
        context.cast(builder, arguments[n], signature.args[n], types.intp) for n in (2, 3)
    )
    first = builder.gep(array.data, [builder.add(builder.mul(middle, lasts), last)])
    size, runs = builder.mul(middles, lasts), cgutils.unpack_tuple(builder, arguments[1])
    return [builder.gep(first, [builder.mul(builder.zext(run, size.type), size)]) for run in runs]


def _prefetch(builder: Any, place: Any, to_write: bool) -> None:
    kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _INT, _INT, _INT])
    prefetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    options = _INT(int(to_write)), _INT(2), _INT(1)
    builder.call(prefetch, [builder.bitcast(place, kind.args[0]), *options])


@intrinsic
def fetch_flat(typing: Any, array: Any, index: Any) -> Any:
    """Ask for the memory `index` floats into an array or `Rows`. Beyond the end it does no harm."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = arguments[0]
        if isinstance(array, types.Array):
            first = context.make_array(array)(context, builder, first).data
        first = builder.bitcast(first, ir.DoubleType().as_pointer())
        _prefetch(builder, builder.gep(first, [arguments[1]]), to_write=False)
        return context.get_dummy_value()

    return types.none(array, types.intp), lower


@intrinsic
def fetch(typing: Any, array: Any, runs: Any, middle: Any, last: Any) -> Any:
    """Ask for each lane's `array[runs[lane], middle, last]`, to write to it."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        for place in _places(context, builder, signature, arguments):
            _prefetch(builder, place, to_write=True)
        return context.get_dummy_value()

    return types.none(array, runs, middle, last), lower


@intrinsic
def scatter(typing: Any, array: Any, runs: Any, middle: Any, last: Any, value: Any) -> Any:
    """Store each lane of `value` at `array[runs[lane], middle, last]`."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values, kind = arguments[4], value.dtype
        if isinstance(array.dtype, types.Integer):  # all lanes at once
            values, kind = builder.fptosi(values, ir.VectorType(_INT, WIDTH)), types.int32
        for lane, place in enumerate(_places(context, builder, signature, arguments)):
            number = builder.extract_element(values, _INT(lane))
            builder.store(context.cast(builder, number, kind, array.dtype), place)
        return context.get_dummy_value()

    return (types.none(array, runs, middle, last, value), lower) if array.layout == "C" else None


@intrinsic
def scatter_four(typing: Any, array: Any, runs: Any, middle: Any, last: Any, values: Any) -> Any:
    """As `scatter`, for four values from `last` on, with one store for each lane."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        places = _places(context, builder, signature, arguments)
        for first in range(0, WIDTH, 4):
            rows = cgutils.unpack_tuple(builder, arguments[4])
            a, b, c, d = (shuffle(builder, row, row, range(first, first + 4)) for row in rows)
            for lane in range(4):
                pair = lane % 2, lane % 2 + 4, lane % 2 + 2, lane % 2 + 6
                halves = shuffle(builder, a, b, pair), shuffle(builder, c, d, pair)
                four = shuffle(builder, *halves, (0, 1, 4, 5) if lane < 2 else (2, 3, 6, 7))
                builder.store(
                    four, builder.bitcast(places[first + lane], four.type.as_pointer()), align=8
                )
        return context.get_dummy_value()

    fit = array == types.float64[:, :, ::1]
    return (types.none(array, runs, middle, last, values), lower) if fit else None
