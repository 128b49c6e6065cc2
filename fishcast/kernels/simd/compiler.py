"""The compiler's options, and the few names that kernels need of Numba."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, TypeVar, cast

from llvmlite import binding, ir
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


class _Library(JITCodeLibrary):
    """Optimises and assembles a function with all the parts that it calls, once.

    Numba would do both for every part, with all the parts that it calls, and again in each caller.
    That takes several times as long.
    """

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        module = self._final_module
        exported = {function.name for function in module.functions if not function.is_declaration}
        called = _called_by(self, {})
        # Numba's own helpers come last, since only those that are called by then are taken in.
        for library in sorted(called, key=lambda one: not isinstance(one, _PartLibrary)):
            module.link_in(library._get_module_for_linking(), preserve=True)
        for function in module.functions:
            if not function.is_declaration and function.name not in exported:
                function.linkage = "internal"
        self._optimize_final_module()
        self._finalize_final_module()

    def _optimize_final_module(self) -> None:
        tuning = binding.create_pipeline_tuning_options(speed_level=2)
        builder = binding.create_pass_builder(self._codegen._tm, tuning)
        builder.getModulePassManager().run(self._final_module, builder)


class _VectorLibrary(_Library):
    def add_ir_module(self, module: ir.Module) -> None:
        # Our loops are short and already work on vectors: unrolling or memset only slows them.
        for function in module.functions:
            if not function.is_declaration:
                set.update(function.attributes, ["optsize", '"no-builtins"'])
        super().add_ir_module(module)


class _PartLibrary(_VectorLibrary):
    """Leaves a part as LLVM IR, for whatever calls it."""

    def finalize(self) -> None:
        self._finalized = True

    def _get_module_for_linking(self) -> Any:
        return self._final_module

    @property
    def codegen(self) -> Any:
        """With no machine code there is no Python environment to attach to it."""
        return SimpleNamespace(set_env=lambda name, environment: None)


def _called_by(library: Any, found: dict[Any, None]) -> dict[Any, None]:
    for other in library._linking_libraries:
        if other not in found:
            found[other] = None
            if isinstance(other, _PartLibrary):
                _called_by(other, found)
    return found


def _compiler(library: type[_Library], **options: bool) -> Callable[[Any], Any]:
    class Pipeline(Compiler):
        def compile_extra(self, function: Any) -> Any:
            self.state.library = library(self.state.targetctx.codegen(), function.__qualname__)
            self.state.library.enable_object_caching()
            return super().compile_extra(function)

    return cast(Callable[[Any], Any], njit(**_OPTIONS, **options, pipeline_class=Pipeline))


def kernel(function: Function) -> Function:
    """Compile `function` on its first call."""
    return cast(Function, _compiler(_Library)(function))


def part(function: Function) -> Function:
    """A part of a kernel, which Python cannot call."""
    options = {"no_cpython_wrapper": True, "forceinline": False}
    return cast(Function, _compiler(_PartLibrary, **options)(function))


def inline(function: Function) -> Function:
    """A small part that is always merged into its caller, so that vectors stay in registers."""
    options = {"no_cpython_wrapper": True, "forceinline": True}
    return cast(Function, _compiler(_PartLibrary, **options)(function))


def compile_alone(function: Callable[..., None], signature: Any) -> Any:
    """Numba's result of compiling a part to machine code of its own."""
    dispatcher = _compiler(_VectorLibrary, no_cpython_wrapper=True, forceinline=False)(function)
    dispatcher.compile(signature)
    return dispatcher.overloads[signature.args]


def read_only(dtype: types.Type, axes: int, layout: str = "A") -> types.Array:
    """The type of an array that a kernel only reads, for its signature."""
    return types.Array(dtype, axes, layout, readonly=True)
