"""The compiler's options, and the few names that kernels need of Numba."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, TypeVar, cast

from llvmlite import binding, ir
from numba import float64, int64, njit, types, uint8, uint64
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.np.unsafe.ndarray import to_fixed_tuple

__all__ = ["float64", "int64", "to_fixed_tuple", "uint8", "uint64"]  # Numba's own, passed on

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels fill the arrays they are given. Without Numba's runtime they cannot allocate, and they
# do not count references to arrays, which would cost more than the arithmetic. No fastmath: sums
# keep their order, so a run gives the same bits wherever it is computed.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
# These look for what no kernel has: closures, `with`, whole-array arithmetic and literal tricks.
_IDLE_PASSES = {
    "with_lifting", "inline_closure_likes", "rewrite_semantic_constants", "dead_branch_prune",
    "make_function_op_code_to_jit_function", "inline_inlinables", "find_literally",
    "literal_unroll", "LiteralPropagation", "inline_overloads", "nopython_rewrites",
}  # fmt: skip
_resolved: dict[Any, Any] = {}


class _Library(JITCodeLibrary):
    """Optimises and assembles a function with all the parts that it calls, once.

    Numba would do both for every part, with all the parts that it calls, and again in each caller.
    That takes several times as long.
    """

    on_lanes = False  # its loops are then short: unrolling, vectorising or memset only slows them

    def add_ir_module(self, module: ir.Module) -> None:
        attributes = ['"no-builtins"'] if self.on_lanes else []
        if module.name == "wrapper":  # it unpacks the arguments: longer than the kernel, but quick
            attributes = ["optnone", "noinline"]
        for function in module.functions:
            if not function.is_declaration:
                set.update(function.attributes, attributes)
        super().add_ir_module(module)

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
        tuning.loop_unrolling = tuning.loop_vectorization = not self.on_lanes
        builder = binding.create_pass_builder(self._codegen._tm, tuning)
        builder.getModulePassManager().run(self._final_module, builder)


class _LaneLibrary(_Library):
    on_lanes = True


class _PartLibrary(_LaneLibrary):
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


class _Typing:
    """Numba's typing context, made to remember. It would try every overload at every `+`."""

    def __init__(self, context: Any) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, function: Any, kinds: Any, keywords: Any) -> Any:
        key = function, tuple(kinds), tuple(dict(keywords).items())
        if _resolved.get(key) is None:
            _resolved[key] = self._context.resolve_function_type(function, kinds, keywords)
        return _resolved[key]


def _compiler(library: type[_Library], **options: bool) -> Callable[[Any], Any]:
    class Pipeline(Compiler):
        def define_pipelines(self) -> Any:
            (pipeline,) = super().define_pipelines()
            pipeline.passes = [one for one in pipeline.passes if one[0].name() not in _IDLE_PASSES]
            pipeline.finalize()
            return [pipeline]

        def compile_extra(self, function: Any) -> Any:
            state = self.state
            state.typingctx = _Typing(state.typingctx)
            state.library = library(state.targetctx.codegen(), function.__qualname__)
            state.library.enable_object_caching()
            return super().compile_extra(function)

    return cast(Callable[[Any], Any], njit(**_OPTIONS, **options, pipeline_class=Pipeline))


def kernel(function: Function) -> Function:
    """Compile `function` on its first call."""
    return cast(Function, _compiler(_Library)(function))


def lane_kernel(function: Function) -> Function:
    """As `kernel`, for one that works on lanes."""
    return cast(Function, _compiler(_LaneLibrary)(function))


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
    dispatcher = _compiler(_LaneLibrary, no_cpython_wrapper=True, forceinline=False)(function)
    dispatcher.compile(signature)
    return dispatcher.overloads[signature.args]


def read_only(dtype: types.Type, axes: int, layout: str = "A") -> types.Array:
    """The type of an array that a kernel only reads, for its signature."""
    return types.Array(dtype, axes, layout, readonly=True)
