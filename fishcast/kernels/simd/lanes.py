"""Arithmetic on several runs at once.

A `Lanes` value holds one number for each of WIDTH runs, in double or single precision, and compiles
to an LLVM vector, which LLVM splits to fit whatever CPU it finds. Operators work lane by lane. They
take plain numbers too, but never both precisions. Nothing mixes lanes but `some`, so no run can
change another's bits.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from fishcast.kernels.simd import WIDTH

# For annotations: these values exist only in compiled code.
Lanes: TypeAlias = Any
Mask: TypeAlias = Any


class LanesType(types.Type):
    """Numba's type for WIDTH values of one kind: numbers, or the truths of a mask."""

    def __init__(self, dtype: Any, element: ir.Type) -> None:
        self.dtype, self.vector = dtype, ir.VectorType(element, WIDTH)
        super().__init__(f"lanes of {dtype}")


register_model(LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.vector))
DOUBLE, SINGLE = LanesType(types.float64, ir.DoubleType()), LanesType(types.float32, ir.FloatType())
_MASK = LanesType(types.boolean, ir.IntType(1))


def convert(context: Any, builder: Any, value: Any, kind: Any, wanted: LanesType) -> Any:
    """Emit code that turns a plain number, or lanes of either precision, into `wanted` lanes."""
    if isinstance(kind, types.Number):
        number = context.cast(builder, value, kind, wanted.dtype)
        first = builder.insert_element(wanted.vector(None), number, ir.IntType(32)(0))
        return shuffle(builder, first, first, [0] * WIDTH)
    if kind in (wanted, _MASK):
        return value
    return (builder.fpext if wanted == DOUBLE else builder.fptrunc)(value, wanted.vector)


def shuffle(builder: Any, left: Any, right: Any, picks: Sequence[int]) -> Any:
    """Emit code that picks elements of two vectors, counted as if they were joined."""
    return builder.shuffle_vector(left, right, ir.VectorType(ir.IntType(32), len(picks))([*picks]))


def _precision(*kinds: Any) -> Any:
    """That of the lanes among `kinds`: double if there are none, and None if they differ."""
    found = {kind for kind in kinds if kind in (DOUBLE, SINGLE)} or {DOUBLE}
    return found.pop() if len(found) == 1 else None


def _emitter(emit: Callable[..., Any], wanted: LanesType | None = None) -> Callable[..., Any]:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes = wanted or _precision(*signature.args)
        pairs = zip(arguments, signature.args, strict=True)
        return emit(builder, *(convert(context, builder, *pair, lanes) for pair in pairs))

    return lower


def _operation(emit: Callable[..., Any], *kinds: Any) -> Any:
    """What an intrinsic returns, for an operation whose result has its arguments' precision."""
    result = _precision(*kinds)
    return (result(*kinds), _emitter(emit)) if result else None


def _operator(symbol: Any, emit: Callable[..., Any], result: LanesType | None = None) -> None:
    def typer(*kinds: Any) -> Any:
        lanes = [kind for kind in kinds if not isinstance(kind, types.Number)]
        fit = len(set(lanes)) == 1 and isinstance(lanes[0], LanesType)
        return (result or lanes[0]) if fit else None

    type_callable(symbol)(lambda context: lambda left, right: typer(left, right))
    for kinds in ((LanesType, LanesType), (LanesType, types.Number), (types.Number, LanesType)):
        lower_builtin(symbol, *kinds)(_emitter(emit))


def _comparison(sign: str) -> Callable[..., Any]:
    return lambda builder, left, right: builder.fcmp_ordered(sign, left, right)


for _symbols, _emit in {
    (operator.add, operator.iadd): ir.IRBuilder.fadd,
    (operator.sub, operator.isub): ir.IRBuilder.fsub,
    (operator.mul, operator.imul): ir.IRBuilder.fmul,
    (operator.truediv, operator.itruediv): ir.IRBuilder.fdiv,
    (operator.and_,): ir.IRBuilder.and_,
    (operator.or_,): ir.IRBuilder.or_,
}.items():
    for _symbol in _symbols:
        _operator(_symbol, _emit)
_operator(operator.lt, _comparison("<"), _MASK)
_operator(operator.le, _comparison("<="), _MASK)
_operator(operator.gt, _comparison(">"), _MASK)
_operator(operator.ge, _comparison(">="), _MASK)


def _call(builder: Any, name: str, *arguments: Any) -> Any:
    vector = arguments[0].type
    kind = ir.FunctionType(vector, [vector] * len(arguments))
    name = f"llvm.{name}.v{WIDTH}{vector.element.intrinsic_name}"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


@intrinsic
def every(typing: Any, value: Any) -> Lanes:
    """A number in every lane, or lanes of either precision, in double precision."""
    return DOUBLE(value), _emitter(lambda builder, lanes: lanes, DOUBLE)


@intrinsic
def roughly(typing: Any, value: Any) -> Lanes:
    """As `every`, in single precision."""
    return SINGLE(value), _emitter(lambda builder, lanes: lanes, SINGLE)


@intrinsic
def multiply_add(typing: Any, left: Any, right: Any, addend: Any) -> Lanes:
    """left × right + addend, in one instruction where the CPU has it."""
    return _operation(lambda b, *terms: _call(b, "fmuladd", *terms), left, right, addend)


@intrinsic
def polynomial(typing: Any, x: Any, coefficients: Any) -> Lanes:
    """By Horner's rule, from a tuple of coefficients with the lowest power first."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        numbers = reversed(cgutils.unpack_tuple(builder, arguments[1]))
        total, *lower_powers = (convert(context, builder, n, types.float64, x) for n in numbers)
        for coefficient in lower_powers:
            total = _call(builder, "fmuladd", total, arguments[0], coefficient)
        return total

    return x(x, coefficients), lower


@intrinsic
def magnitude(typing: Any, value: Any) -> Lanes:
    """The absolute value."""
    return _operation(lambda builder, x: _call(builder, "fabs", x), value)


@intrinsic
def where(typing: Any, mask: Any, chosen: Any, otherwise: Any) -> Lanes:
    """`chosen` in the lanes of `mask`, and `otherwise` in the rest."""
    # Without the fence, `x[i] = where(mask, y, x[i])` becomes a masked store: very slow on AMD.
    return _operation(
        lambda b, *terms: _call(b, "arithmetic.fence", b.select(*terms)), mask, chosen, otherwise
    )


@intrinsic
def least(typing: Any, left: Any, right: Any) -> Lanes:
    """The smaller; `right` if either is NaN."""
    return _operation(lambda b, x, y: b.select(b.fcmp_ordered("<", x, y), x, y), left, right)


@intrinsic
def most(typing: Any, left: Any, right: Any) -> Lanes:
    """The larger; `right` if either is NaN."""
    return _operation(lambda b, x, y: b.select(b.fcmp_ordered(">", x, y), x, y), left, right)


@intrinsic
def some(typing: Any, mask: Any) -> Any:
    """Whether `mask` holds in any lane."""
    bits = ir.IntType(WIDTH)
    return types.boolean(mask), _emitter(
        lambda builder, x: builder.icmp_unsigned("!=", builder.bitcast(x, bits), bits(0))
    )
