"""Two loops that read a report's tables. `io/ss3/fields.py` does the same in NumPy, bit for bit."""

from typing import Any

import numpy as np

from fishcast.kernels.arrays import Floats, Integers
from fishcast.kernels.simd.compiler import float64, inline, int64, kernel, read_only, uint8, uint64

_SPACE, _NEWLINE, _PLUS, _MINUS, _POINT, _ZERO, _E = b" \n+-.0e"


@kernel
def find_fields(text: Any, starts: Integers, before: Integers, counts: Integers) -> None:
    """Fill `starts` with where each field begins, and `before` with the fields before each newline.

    `counts` receives how many there are of each. Both arrays must have room for one more.
    """
    fields, lines, was_blank = uint64(0), uint64(0), True
    for at in range(len(text)):
        byte = text[at]
        starts[fields] = at  # kept only if a field starts here, which spares a branch
        fields += uint64(was_blank & (byte > _SPACE))
        was_blank = byte <= _SPACE
        if byte == _NEWLINE:
            before[lines] = fields
            lines += uint64(1)
    counts[0], counts[1] = fields, lines


@kernel
def read_decimals(
    values: Floats, text: Any, starts: Integers, fields: Integers, powers: Floats, longest: int
) -> None:
    """Fill `values` with some fields' numbers, or NaN. `text` must end with a blank."""
    for index in range(len(fields)):
        start = starts[uint64(fields[index])]
        if text[uint64(start + 1)] <= _SPACE and _is_digit(text, start):
            values[index] = text[uint64(start)] - _ZERO
        else:
            values[index] = _decimal(text, start, powers, longest)


@inline
def _decimal(text: Any, start: int, powers: Floats, longest: int) -> float:
    """A number such as 12, -0.5 or 1.5e-08."""
    negative = text[uint64(start)] == _MINUS
    mantissa, at = _digits(text, start + negative, 0)
    digits, exponent = at - start - negative, 0
    if text[uint64(at)] == _POINT:
        mantissa, end = _digits(text, at + 1, mantissa)
        digits, exponent, at = digits + end - at - 1, at + 1 - end, end
    if text[uint64(at)] | 32 == _E:
        sign = text[uint64(at + 1)]
        first = at + 1 + ((sign == _MINUS) | (sign == _PLUS))
        stated, at = _digits(text, first, 0)
        if not 1 <= at - first <= 3:
            return np.nan
        exponent += -stated if sign == _MINUS else stated
    is_whole_field = text[uint64(at)] <= _SPACE and at - start <= longest
    if not (is_whole_field and digits and abs(exponent) < len(powers)):
        return np.nan
    scale = powers[uint64(abs(exponent))]
    value = mantissa / scale if exponent < 0 else mantissa * scale
    return float(-value if negative else value)


@inline
def _digits(text: Any, at: int, total: int) -> tuple[int, int]:
    """`total` with the digits from `at` appended, and where they end."""
    while _is_digit(text, at):
        total = total * 10 + (text[uint64(at)] - _ZERO)
        at += 1
    return total, at


@inline
def _is_digit(text: Any, at: int) -> bool:
    return bool(uint64(text[uint64(at)] - _ZERO) < uint64(10))


_TEXT, _POSITIONS = read_only(uint8, 1, "C"), read_only(int64, 1, "C")
SIGNATURES = {
    "find_fields": (_TEXT, int64[::1], int64[::1], int64[::1]),
    "read_decimals": (
        float64[::1],
        _TEXT,
        _POSITIONS,
        _POSITIONS,
        read_only(float64, 1, "C"),
        int64,
    ),
}
