"""Named tuples passed by address.

Numba passes a tuple as every field of every array in it. With a hundred arrays in play, that would
take most of the time to compile, and some of the time to run. A reference is one pointer, and its
attributes read as the tuple's do, except that `Indices` come as bare pointers: they have no length,
and take no slices, and so cost no tests of either.
"""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

_INDICES = types.uint32[::1]


class _Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"reference to {target.instance_class.__name__}")

    @property
    def key(self) -> Any:
        return self.target


@register_model(_Reference)
def _model(manager: Any, kind: Any) -> Any:
    return models.PrimitiveModel(manager, kind, manager[kind.target].get_value_type().as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, kind: Any, name: str) -> Any:
        field = dict(zip(kind.target.fields, kind.target, strict=True)).get(name)
        return types.CPointer(types.uint32) if field == _INDICES else field


def apart(access: Any, memory: str) -> Any:
    """Tell LLVM that a load or store touches only that kind of `memory`, and so no other kind.

    Otherwise it would read every field again after each store to a row.
    """
    add, start = access.module.add_metadata, cgutils.intp_t(0)
    kind = add([memory, add(["fishcast"]), start])
    access.set_metadata("tbaa", add([kind, kind, start]))
    return access


@lower_getattr_generic(_Reference)
def _load_field(context: Any, builder: Any, kind: Any, pointer: Any, name: str) -> Any:
    index = kind.target.fields.index(name)
    field = apart(builder.load(cgutils.gep_inbounds(builder, pointer, 0, index)), "fields")
    if kind.target[index] == _INDICES:
        return context.make_array(_INDICES)(context, builder, field).data
    return field


@intrinsic
def reference(typing: Any, fields: Any) -> Any:
    """A reference to a named tuple, good until the function that makes it returns."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return _Reference(fields)(fields), lower


@intrinsic
def put(typing: Any, rows: Any, fields: Any) -> Any:
    """Write a named tuple into some rows. Its arrays stay where they are, and must stay alive."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[1], builder.bitcast(arguments[0], arguments[1].type.as_pointer()))
        return context.get_dummy_value()

    return types.none(rows, fields), lower


def finder(fields: Any) -> Any:
    """A function that gives a reference to the tuple of that type which was `put` in some rows."""
    kind = _Reference(fields)

    @intrinsic
    def find(typing: Any, rows: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.bitcast(arguments[0], context.get_value_type(kind))

        return kind(rows), lower

    return find
