"""Random numbers in lanes, and the functions that shape them, all in single precision.

A draw is a hash of its keys, so it never depends on what is drawn before or beside it. The
polynomials are Chebyshev interpolants, lowest power first.
"""

import math
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from fishcast.kernels.simd import WIDTH
from fishcast.kernels.simd.compiler import inline
from fishcast.kernels.simd.lanes import (
    SINGLE,
    Lanes,
    _call,
    least,
    magnitude,
    most,
    multiply_add,
    polynomial,
    shuffle,
    where,
)

_WORDS = ir.VectorType(ir.IntType(32), WIDTH)
_MULTIPLIERS = 0xED5AD4BB, 0xAC4C1B51, 0x31848BAB  # Wellons's "triple32" hash
_ROOT_OF_HALF = 0x3F3504F3  # its bits
_ROUNDER = 1.5 * 2**23  # added to a number, it leaves the nearest whole one in the lowest bits
_LOG_2 = math.log(2)
# The normal quantile of (1 + x)/2 over x, in √(−log(1 − x²)) − 2: right to 2e-5.
_QUANTILE = (
    2.62866253, 1.29176554, 0.160428902, -0.10009406, 0.0161845946, 0.0169374432, -0.0058690469,
    -0.00288623805, 0.00101855667, 0.000335006116, -7.09862837e-05, -1.87442986e-05,
)  # fmt: skip
# log(1 + x)/x from √½ − 1 to √2 − 1, to 1e-5; and 2^x from −½ to ½, to 2e-7 and exact at 0.
_LOGARITHM = (1.00000374, -0.499894802, 0.332659058, -0.254333564, 0.219657085, -0.140216233)
_POWER = (1.0, 0.693147181, 0.24022349, 0.0555038101, 0.00966636853, 0.00133813029)

# The normal's two tails beyond ±x are exp(−x²/2) × t × this in t, with t = 1/(1 + _TAIL_SCALE x):
# Abramowitz and Stegun's 7.1.26, right to 2e-7.
_TAILS = (0.254829592, -0.284496736, 1.421413741, -1.453152027, 1.061405429)
_TAIL_SCALE = 0.3275911 / math.sqrt(2)
_ALMOST_ONE = 1 - 2.0**-24


def _words(value: int) -> Any:
    return _WORDS([value - (value >> 31 << 32) if value > 0 else value] * WIDTH)


def _singles(value: float) -> Any:
    return SINGLE.vector([value] * WIDTH)


@intrinsic
def signed_uniform(typing: Any, first: Any, second: Any, label: Any, attempt: Any) -> Lanes:
    """A draw strictly between −1 and 1. Each lane's two keys are signed 32-bit whole numbers."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def key(index: int) -> Any:
            count = context.cast(
                builder, arguments[index + 2], signature.args[index + 2], types.int64
            )
            word = builder.trunc(builder.mul(count, count.type(0x9E3779B9)), _WORDS.element)
            one = builder.insert_element(_WORDS(None), word, _WORDS.element(0))
            lanes = builder.fptosi(arguments[index], _WORDS)
            return builder.add(lanes, shuffle(builder, one, one, [0] * WIDTH))

        bits = key(0)
        for turn, shift in enumerate((17, 11, 15)):
            bits = builder.xor(bits, builder.lshr(bits, _words(shift)))
            bits = builder.mul(bits, _words(_MULTIPLIERS[turn]))
            if turn == 0:
                bits = builder.add(bits, key(1))
        odd = builder.or_(builder.ashr(bits, _words(7)), _words(1))
        return builder.fmul(builder.sitofp(odd, SINGLE.vector), _singles(2.0**-24))

    return SINGLE(first, second, label, attempt), lower


@intrinsic
def _binary_exponent(typing: Any, x: Any) -> Lanes:
    """The whole n for which x ÷ 2^n lies from √½ to √2."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = builder.sub(builder.bitcast(arguments[0], _WORDS), _words(_ROOT_OF_HALF))
        return builder.sitofp(builder.ashr(bits, _words(23)), SINGLE.vector)

    return SINGLE(x), lower


@intrinsic
def _mantissa(typing: Any, x: Any) -> Lanes:
    """x ÷ 2^n, for that n."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = builder.sub(builder.bitcast(arguments[0], _WORDS), _words(_ROOT_OF_HALF))
        bits = builder.add(builder.and_(bits, _words(2**23 - 1)), _words(_ROOT_OF_HALF))
        return builder.bitcast(bits, SINGLE.vector)

    return SINGLE(x), lower


@intrinsic
def _doubled(typing: Any, x: Any, rounded: Any) -> Lanes:
    """x × 2^n, where `rounded` is n + `_ROUNDER`."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        value, power = (builder.bitcast(one, _WORDS) for one in arguments)
        return builder.bitcast(builder.add(value, builder.shl(power, _words(23))), SINGLE.vector)

    return SINGLE(x, rounded), lower


@intrinsic
def _root(typing: Any, x: Any) -> Lanes:
    return SINGLE(x), lambda context, builder, _, arguments: _call(builder, "sqrt", arguments[0])


@inline
def remoteness(uniform: Lanes) -> Lanes:
    """How far into a tail a signed uniform draw lies: the first half of `normal`."""
    inside = (1.0 - uniform) * (1.0 + uniform)
    rest = _mantissa(inside) - 1.0
    logarithm = multiply_add(rest, polynomial(rest, _LOGARITHM), _LOG_2 * _binary_exponent(inside))
    return _root(0.0 - logarithm) - 2.0


@inline
def normal(uniform: Lanes, remote: Lanes) -> Lanes:
    """The standard normal draw that goes with a signed uniform one, and its `remoteness`."""
    return uniform * polynomial(remote, _QUANTILE)


@inline
def exponential(x: Lanes) -> Lanes:
    """exp(x), held between 2^−60 and 2^60."""
    power = least(most(x * (1 / _LOG_2), -60.0), 60.0)
    rounded = power + _ROUNDER
    return _doubled(polynomial(power - (rounded - _ROUNDER), _POWER), rounded)


@inline
def normal_between(uniform: Lanes, low: Lanes, high: Lanes) -> Lanes:
    """The draw from a standard normal cut at these bounds that goes with a signed uniform one."""
    first, last = _signed_probability(low), _signed_probability(high)
    within = multiply_add(0.5 * (last - first), uniform, 0.5 * (first + last))
    within = least(most(within, -_ALMOST_ONE), _ALMOST_ONE)
    return least(most(normal(within, remoteness(within)), low), high)


@inline
def _signed_probability(x: Lanes) -> Lanes:
    """The inverse of `normal`."""
    far = least(magnitude(x), 8.0)
    t = 1.0 / multiply_add(_TAIL_SCALE, far, 1.0)
    inside = 1.0 - t * polynomial(t, _TAILS) * exponential(-0.5 * far * far)
    return where(x < 0.0, 0.0 - inside, inside)
