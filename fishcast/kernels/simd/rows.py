"""Arrays of `Lanes`.

`rows[i]` is a `Lanes`, and `rows[i, lane]` is one run's number. What is stored takes the precision
of the rows. Nothing here checks bounds.
"""

import operator
from typing import Any, TypeAlias

from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from fishcast.kernels.simd import WIDTH
from fishcast.kernels.simd.lanes import DOUBLE, SINGLE, LanesType, convert
from fishcast.kernels.simd.references import apart

Rows: TypeAlias = Any  # for annotations: it exists only in compiled code


class _RowsType(types.Type):
    def __init__(self, lanes: LanesType) -> None:
        self.lanes = lanes
        super().__init__(f"rows of {lanes.dtype}")


@register_model(_RowsType)
def _model(manager: Any, kind: Any) -> Any:
    return models.PrimitiveModel(manager, kind, kind.lanes.vector.element.as_pointer())


_ROWS = {lanes.dtype: _RowsType(lanes) for lanes in (DOUBLE, SINGLE)}


@intrinsic
def rows_of(typing: Any, array: Any) -> Rows:
    """A contiguous array whose last axis is the lane, as `Rows`."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.make_array(array)(context, builder, arguments[0]).data

    return (_ROWS[array.dtype](array), lower) if array.layout == "C" else None


@intrinsic
def rows_in(typing: Any, arrays: Any, index: Any) -> Any:
    """A named tuple of like arrays of three axes, each turned into `rows_of(array[index])`."""
    kind = arrays.dtype
    if kind.layout != "C" or kind.ndim != 3:
        return None

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        position = context.cast(builder, arguments[1], index, types.intp)
        starts = []
        for field in range(len(arrays)):
            value = builder.extract_value(arguments[0], field)
            array = context.make_array(kind)(context, builder, value)
            size = builder.mul(builder.extract_value(array.shape, 1), position.type(WIDTH))
            starts.append(builder.gep(array.data, [builder.mul(position, size)]))
        return context.make_tuple(builder, signature.return_type, starts)

    result = types.NamedUniTuple(_ROWS[kind.dtype], len(arrays), arrays.instance_class)
    return result(arrays, index), lower


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Where `rows[row]` or `rows[row, lane]` is."""
    (rows, kind, *_), index = signature.args, arguments[1]
    if isinstance(kind, types.BaseTuple):
        row, lane = (
            context.cast(builder, builder.extract_value(index, axis), kind[axis], types.intp)
            for axis in range(2)
        )
        return builder.gep(arguments[0], [builder.add(builder.mul(row, row.type(WIDTH)), lane)])
    row = context.cast(builder, index, kind, types.intp)
    first = builder.gep(arguments[0], [builder.mul(row, row.type(WIDTH))])
    return builder.bitcast(first, rows.lanes.vector.as_pointer())


@intrinsic
def after(typing: Any, rows: Any, count: Any) -> Rows:
    """What remains of `rows` without the first `count`."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(_address(context, builder, signature, arguments), arguments[0].type)

    return rows(rows, count), lower


@type_callable(operator.getitem)
def _type_load(context: Any) -> Any:
    def typer(rows: Any, index: Any) -> Any:
        if not isinstance(rows, _RowsType):
            return None
        return rows.lanes.dtype if isinstance(index, types.BaseTuple) else rows.lanes

    return typer


@type_callable(operator.setitem)
def _type_store(context: Any) -> Any:
    return lambda rows, index, value: types.none if isinstance(rows, _RowsType) else None


@lower_builtin(operator.getitem, _RowsType, types.Any)
def _load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.load(_address(context, builder, signature, arguments), align=4)


@lower_builtin(operator.setitem, _RowsType, types.Any, types.Any)
def _store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    rows, index, kind = signature.args
    if isinstance(index, types.BaseTuple):
        value = context.cast(builder, arguments[2], kind, rows.lanes.dtype)
    else:
        value = convert(context, builder, arguments[2], kind, rows.lanes)
    apart(builder.store(value, _address(context, builder, signature, arguments), align=4), "rows")
    return context.get_dummy_value()
