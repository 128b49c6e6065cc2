"""Two loops that read a report's tables. `io/ss3/fields.py` does the same in NumPy, bit for bit."""

from typing import Any

import numpy as np

from fishcast.kernels.arrays import Floats, Integers
from fishcast.kernels.simd import TEXT_WIDTH
from fishcast.kernels.simd.compiler import float64, inline, int64, kernel, read_only, uint8, uint64
from fishcast.kernels.simd.text import bit_count, bytes_between, lowest_bit

_SPACE, _NEWLINE, _PLUS, _MINUS, _POINT, _ZERO, _E = b" \n+-.0e"
_ONE = np.uint64(1)


@kernel
def find_fields(text: Any, starts: Integers, before: Integers, counts: Integers) -> None:
    """Fill `starts` with where each field begins, and `before` with the fields before each newline.

    `counts` receives how many there are of each. `text` must end with TEXT_WIDTH newlines.
    """
    fields, lines, was_inked = 0, 0, uint64(0)
    for at in range(0, len(text) - TEXT_WIDTH + 1, TEXT_WIDTH):
        inked = bytes_between(text, at, _SPACE + 1, 255)
        begins = inked & ~(inked << _ONE | was_inked)
        was_inked = inked >> uint64(TEXT_WIDTH - 1)
        newlines = bytes_between(text, at, _NEWLINE, _NEWLINE)
        while newlines:
            before[uint64(lines)] = fields + bit_count(begins & (newlines ^ (newlines - _ONE)))
            newlines &= newlines - _ONE
            lines += 1
        while begins:
            starts[uint64(fields)] = at + lowest_bit(begins)
            begins &= begins - _ONE
            fields += 1
    counts[0], counts[1] = fields, lines


@kernel
def read_decimals(
    values: Any,
    text: Any,
    starts: Integers,
    rows: Integers,
    columns: Integers,
    powers: Floats,
    longest: int,
) -> None:
    """Fill `values`, (row, column), with the number in field `row + column`, or NaN.

    `text` must end with a blank.
    """
    for row in range(len(rows)):
        for column in range(len(columns)):
            start = starts[uint64(rows[row] + columns[column])]
            if text[uint64(start + 1)] <= _SPACE and _is_digit(text, start):
                values[row, column] = text[uint64(start)] - _ZERO
            else:
                values[row, column] = _decimal(text, start, powers, longest)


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
        float64[:, ::1],
        _TEXT,
        _POSITIONS,
        _POSITIONS,
        _POSITIONS,
        read_only(float64, 1, "C"),
        int64,
    ),
}
