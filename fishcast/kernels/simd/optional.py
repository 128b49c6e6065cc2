"""Parts that are compiled only when a run first reaches them.

The kernel calls such a part through a pointer. While that is null, it first calls back into Python,
which loads the part from the cache or compiles it. So a part is compiled once, whatever others it
is used with, and nothing has to foresee which parts a scenario needs.
"""

import ctypes
import hashlib
import pickle
import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from fishcast.kernels.simd import cache
from fishcast.kernels.simd.compiler import compile_alone

Procedure = TypeVar("Procedure", bound=Callable[..., None])

_LINK = "fishcast_link_optional_part"
_functions: dict[str, Callable[..., None]] = {}
_libraries: dict[str, tuple[Any, str]] = {}  # each with its part's symbol
_thread = threading.local()


def optional(function: Procedure) -> Procedure:
    """A part that only some scenarios reach. It returns nothing, and Python cannot call it."""
    name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"
    if _functions.setdefault(name, function) is not function:
        raise ValueError(f"two optional parts are called {name}")

    def stand_in(*arguments: Any) -> None:
        raise TypeError(f"only a kernel can call {name}")

    class Typing(AbstractTemplate):
        key = stand_in

        def generic(self, kinds: Any, keywords: Any) -> Any:
            return None if keywords else types.none(*map(types.unliteral, kinds))

    infer_global(stand_in, types.Function(Typing))

    @lower_builtin(stand_in, types.VarArg(types.Any))
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, pickle.dumps((name, signature.args)))
        kind = context.call_conv.get_function_type(types.none, signature.args)
        status, _ = context.call_conv.call_function(
            builder, builder.bitcast(address, kind.as_pointer()), types.none, signature.args,
            arguments,
        )  # fmt: skip
        with cgutils.if_unlikely(builder, status.is_error):
            context.call_conv.return_status_propagate(builder, status)
        return context.get_dummy_value()

    return cast(Procedure, stand_in)


def _address(context: Any, builder: Any, request: bytes) -> Any:
    """Emit code that reads a part's pointer, after having it set if it is null."""
    module, pointer = builder.module, cgutils.voidptr_t
    slot = cgutils.add_global_variable(module, pointer, "optional_part")
    slot.linkage, slot.initializer = "internal", pointer(None)
    with cgutils.if_unlikely(builder, cgutils.is_null(builder, builder.load(slot))):
        kind = ir.FunctionType(ir.VoidType(), [slot.type, pointer, cgutils.intp_t])
        text = builder.bitcast(context.insert_const_bytes(module, request), pointer)
        link = cgutils.get_or_insert_function(module, kind, _LINK)
        builder.call(link, [slot, text, cgutils.intp_t(len(request))])
        with builder.if_then(cgutils.is_null(builder, builder.load(slot))):
            context.call_conv.return_user_exc(builder, Unlinked)
    return builder.load(slot)


class Unlinked(Exception):
    """A kernel stopped, since one of its optional parts could not be had."""

    def reason(self) -> BaseException:
        """What stopped it. Only Ctrl-C can strike before `_link` is ready to note that."""
        return cast(BaseException, vars(_thread).pop("error", KeyboardInterrupt()))


@ctypes.CFUNCTYPE(None, ctypes.POINTER(ctypes.c_void_p), ctypes.c_void_p, ctypes.c_ssize_t)
def _link(slot: Any, request: int, size: int) -> None:
    try:
        with global_compiler_lock:
            library, symbol = _library(*pickle.loads(ctypes.string_at(request, size)))
            slot[0] = library.get_pointer_to_function(symbol)
    except BaseException as error:  # it cannot pass through the kernel
        _thread.error = error


binding.add_symbol(_LINK, ctypes.cast(_link, ctypes.c_void_p).value)


def _in_full(kind: Any) -> Any:
    """A reference's own name leaves out its fields' types, on which the machine code depends."""
    kind = getattr(kind, "target", kind)
    return (str(kind), *map(_in_full, kind)) if isinstance(kind, types.BaseTuple) else str(kind)


def _library(name: str, kinds: tuple[Any, ...]) -> tuple[Any, str]:
    """The part's machine code for arguments of these `kinds`, and its symbol."""
    file = f"{name}.{hashlib.sha256(repr([*map(_in_full, kinds)]).encode()).hexdigest()[:8]}"
    if file in _libraries:
        return _libraries[file]
    if payload := cache.read(file):
        code, symbol = pickle.loads(payload)
        library = cpu_target.target_context.codegen().unserialize_library(code)
    else:
        result = compile_alone(_functions[name], types.none(*kinds))
        library, symbol = result.library, result.fndesc.llvm_func_name
        cache.save(file, pickle.dumps((library.serialize_using_object_code(), symbol)))
    return _libraries.setdefault(file, (library, symbol))
