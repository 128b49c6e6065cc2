"""Rows of lanes that are kept in several strips, so that lanes can share them.

The coefficients are most of what the kernel reads, and replicates of a bootstrap have the same
ones. `table[i]` is a `Lanes` joined from row i of each strip. Where the strips are one and the
same, there is that much less to read.
"""

import operator
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from fishcast.kernels.simd import STRIP, WIDTH
from fishcast.kernels.simd.lanes import LanesType, convert, shuffle

Table: TypeAlias = Any  # for annotations: it exists only in compiled code

# Starts for `table_in`: one strip, so that each lane has its own values; or strips that are all the
# same. In single precision a strip is twice as wide.
OWN = (0,)
SHARED, ROUGH_SHARED = (0,) * (WIDTH // STRIP), (0,) * (WIDTH // (2 * STRIP))


class _TableType(types.Type):
    def __init__(self, lanes: LanesType, strips: int) -> None:
        self.lanes, self.strips = lanes, strips
        self.strip = ir.VectorType(lanes.vector.element, WIDTH // strips)
        self.pointers = ir.ArrayType(self.strip.as_pointer(), strips)
        super().__init__(f"{lanes} in {strips} strips")


register_model(_TableType)(
    lambda manager, kind: models.PrimitiveModel(manager, kind, kind.pointers)
)


def _pack(builder: Any, kind: _TableType, pointers: list[Any]) -> Any:
    packed = kind.pointers(None)
    for index, pointer in enumerate(pointers):
        packed = builder.insert_value(packed, pointer, index)
    return packed


def _row(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """Where each strip has its part of a row."""
    row = context.cast(builder, arguments[1], signature.args[1], types.intp)
    strips = range(signature.args[0].strips)
    return [builder.gep(builder.extract_value(arguments[0], strip), [row]) for strip in strips]


@intrinsic
def table_in(typing: Any, rows: Any, starts: Any) -> Table:
    """The table in the memory of `rows` whose strips start so many of their own rows in."""
    kind = _TableType(rows.lanes, len(starts))

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.bitcast(arguments[0], kind.strip.as_pointer())
        offsets = (
            context.cast(builder, builder.extract_value(arguments[1], strip), of, types.intp)
            for strip, of in enumerate(starts)
        )
        return _pack(builder, kind, [builder.gep(first, [offset]) for offset in offsets])

    return kind(rows, starts), lower


@intrinsic
def skip(typing: Any, table: Any, count: Any) -> Table:
    """What remains of `table` without its first `count` rows."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _pack(builder, table, _row(context, builder, signature, arguments))

    return table(table, count), lower


@intrinsic
def is_uniform(typing: Any, table: Any) -> Any:
    """Whether the strips, which must be in order, are one and the same."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        ends = (builder.extract_value(arguments[0], strip) for strip in (0, table.strips - 1))
        return builder.icmp_unsigned("==", *ends)

    return types.boolean(table), lower


@intrinsic
def uniform(typing: Any, table: Any) -> Table:
    """A uniform table, known to the compiler as such, so that it loads each row just once."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _pack(builder, table, [builder.extract_value(arguments[0], 0)] * table.strips)

    return table(table), lower


@type_callable(operator.getitem)
def _type_load(context: Any) -> Any:
    return lambda table, row: table.lanes if isinstance(table, _TableType) else None


@type_callable(operator.setitem)
def _type_store(context: Any) -> Any:
    return lambda table, row, value: types.none if isinstance(table, _TableType) else None


@lower_builtin(operator.getitem, _TableType, types.Integer)
def _load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    parts = [builder.load(at, align=4) for at in _row(context, builder, signature, arguments)]
    while len(parts) > 1:
        both = range(2 * parts[0].type.count)
        parts = [shuffle(builder, parts[at], parts[at + 1], both) for at in range(0, len(parts), 2)]
    return parts[0]


@lower_builtin(operator.setitem, _TableType, types.Integer, types.Any)
def _store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    table, _, kind = signature.args
    value, size = convert(context, builder, arguments[2], kind, table.lanes), table.strip.count
    for strip, at in enumerate(_row(context, builder, signature, arguments)):
        lanes = range(strip * size, (strip + 1) * size)
        builder.store(shuffle(builder, value, value, lanes), at, align=4)
    return context.get_dummy_value()
