"""The compiler's options, and the few names that kernels need of Numba."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, TypeVar, cast

from llvmlite import ir
from numba import float64, int64, njit, types, uint64
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.np.unsafe.ndarray import to_fixed_tuple

__all__ = ["float64", "inline", "int64", "kernel", "part", "read_only", "to_fixed_tuple", "uint64"]

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels fill the arrays they are given. Without Numba's runtime they cannot allocate, and they
# do not count references to arrays, which would cost more than the arithmetic. No fastmath: sums
# keep their order, so a run gives the same bits wherever it is computed.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


class _PartLibrary(JITCodeLibrary):
    """Leaves a part as LLVM IR, for the kernel that calls it to optimise and assemble.

    Numba would do both for every part, with all the parts that it calls, and again in each caller.
    That takes three times as long.
    """

    def add_ir_module(self, module: ir.Module) -> None:
        # Our loops are short and already work on vectors: unrolling or memset only slows them.
        for function in module.functions:
            if not function.is_declaration:
                set.update(function.attributes, ["optsize", '"no-builtins"'])
        super().add_ir_module(module)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    @property
    def codegen(self) -> Any:
        """With no machine code there is no Python environment to attach to it."""
        return SimpleNamespace(set_env=lambda name, environment: None)


class _PartCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _PartLibrary(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


_PART = {**_OPTIONS, "no_cpython_wrapper": True, "pipeline_class": _PartCompiler}


def kernel(function: Function) -> Function:
    """Compile `function` on its first call."""
    return cast(Function, njit(**_OPTIONS)(function))


def part(function: Function) -> Function:
    """A part of a kernel, which Python cannot call."""
    return cast(Function, njit(**_PART, forceinline=False)(function))


def inline(function: Function) -> Function:
    """A small part that is always merged into its caller, so that vectors stay in registers."""
    return cast(Function, njit(**_PART, forceinline=True)(function))


def read_only(dtype: types.Type, axes: int, layout: str = "A") -> types.Array:
    """The type of an array that a kernel only reads, for its signature."""
    return types.Array(dtype, axes, layout, readonly=True)
