"""Text cut into fields, and fields turned into numbers, without a Python object for each.

Most of a report's fields are a lone 0 or are never needed. Finding them all with array operations
and converting only the rest is several times faster than `numpy.loadtxt`. Compiled loops
are faster again, but take as long to load as dozens of reports to read, so they must be asked for.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np
from numpy.typing import NDArray

from fishcast._support.arraytypes import Floats, Integers
from fishcast._support.errors import collecting
from fishcast.kernels import compiled
from fishcast.kernels.simd import TEXT_WIDTH

Bytes = NDArray[np.uint8]

_LONGEST = 15  # digits that a float holds exactly; SS3 prints six
_BLOCK = 1 << 15  # fields converted at a time, which then stay in the processor's cache
_PADDING = b"\n" * TEXT_WIDTH  # the loops look beyond a field's end
_ITSELF = np.zeros(1, np.int64)
_WORD = re.compile(rb"[^\0- ]+")
_POWERS = np.array([float(10**power) for power in range(290)])
_is_compiled = ContextVar("is_compiled", default=False)


@contextmanager
def in_compiled_code(wanted: bool) -> Iterator[None]:
    """Have `Fields` use the compiled loops, if `wanted`. They give the same bits."""
    before = _is_compiled.set(wanted)
    try:
        if wanted:
            with collecting(silently=True):  # a warning about the compile cache is not the report's
                Fields(b"0").numbers(np.zeros(1, np.int64))
        yield
    finally:
        _is_compiled.reset(before)


class Fields:
    """The fields of some lines. Blank lines are not rows."""

    def __init__(self, text: bytes | memoryview) -> None:
        padded = np.frombuffer(b"".join((b"\n", text, _PADDING)), np.uint8)
        self._bytes = padded[1:]
        self._starts, line_starts = (_find_compiled if _is_compiled.get() else _find)(padded)
        widths = line_starts[1:] - line_starts[:-1]
        self.first = line_starts[:-1][widths > 0]  # each row's first field
        self.widths = widths[widths > 0]

    def line(self, field: int) -> bytes:
        """The start of the text from a field to the end of its line."""
        return self._bytes[self._starts[field] :][:50].tobytes().splitlines()[0]

    def words(self, fields: Integers) -> list[bytes]:
        """Some fields, as they are written."""
        text, match = self._bytes.data, _WORD.match
        return [word[0] for at in self._starts[fields].tolist() if (word := match(text, at))]

    def initials(self, fields: Integers) -> Bytes:
        """The first byte of some fields."""
        return self._bytes[self._starts[fields]]

    def numbers(self, fields: Integers) -> Floats:
        """Some fields as numbers. NaN stands for any that is not a short, plain decimal."""
        return self.block(fields.ravel(), _ITSELF).reshape(fields.shape)

    def block(self, rows: Integers, columns: Integers) -> Floats:
        """`numbers` for the fields that lie `columns` after each of `rows`, as (row, column)."""
        if not _is_compiled.get():
            return self._in_numpy(rows[:, None] + columns)
        values = np.empty((len(rows), len(columns)))
        if values.size:
            if rows.min() + columns.min() < 0 or rows.max() + columns.max() >= len(self._starts):
                raise IndexError("no such field")  # compiled code checks no bounds
            places = self._starts, np.ascontiguousarray(rows), np.ascontiguousarray(columns)
            compiled.read_decimals(values, self._bytes, *places, _POWERS, _LONGEST)
        return values

    def _in_numpy(self, fields: Integers) -> Floats:
        values = np.empty(fields.size)
        for at in range(0, fields.size, _BLOCK):
            starts = self._starts.take(fields.ravel()[at : at + _BLOCK])
            digit = self._bytes.take(starts) - np.uint8(ord("0"))
            longer = np.flatnonzero((self._bytes[1:].take(starts) > ord(" ")) | (digit > 9))
            block = values[at : at + _BLOCK]
            block[:] = digit
            if len(longer):
                block[longer] = _decimals(*_characters(self._bytes, starts.take(longer)))
        return values.reshape(fields.shape)


def _find(padded: Bytes) -> tuple[Integers, Integers]:
    """Where each field starts, after the opening newline; and the fields before each newline."""
    inked = padded > ord(" ")
    starts = np.flatnonzero(inked[1:] > inked[:-1])
    return starts, np.searchsorted(starts, np.flatnonzero(padded == ord("\n")))


def _find_compiled(padded: Bytes) -> tuple[Integers, Integers]:
    starts, counts = np.empty(len(padded) // 2 + 1, np.int64), np.empty(2, np.int64)
    before = np.zeros(np.count_nonzero(padded == ord("\n")) + 1, np.int64)
    compiled.find_fields(padded[1:], starts, before[1:], counts)
    return starts[: counts[0]], before[: counts[1] + 1]


def _characters(text: Bytes, starts: Integers) -> tuple[Bytes, Bytes]:
    """Fields as (character, field), with zeros past each one's end; and their lengths."""
    characters = np.empty((_LONGEST + 1, len(starts)), np.uint8)
    going, length = np.ones(len(starts), bool), np.zeros(len(starts), np.uint8)
    for at, row in enumerate(characters):
        text[at:].take(starts, out=row, mode="clip")
        going &= row > ord(" ")
        if not going.any():
            return characters[:at], length
        row *= going.view(np.uint8)
        length += going.view(np.uint8)
    return characters[:_LONGEST], length


def _decimals(characters: Bytes, length: Bytes) -> Floats:
    """Numbers such as 12, -0.5 and 1.5e-08."""
    place = np.arange(len(characters), dtype=np.uint8)[:, None]
    digits = characters - np.uint8(ord("0"))
    is_digit = digits < 10

    def count(marks: NDArray) -> Bytes:
        return np.add.reduce(marks.view(np.uint8), axis=0, dtype=np.uint8)

    if (count(is_digit) == length).all():
        return _whole(digits, is_digit, np.float64)
    is_point, is_e = characters == ord("."), (characters | np.uint8(32)) == ord("e")
    points, es = count(is_point), count(is_e)
    e_at = count(is_e * place) + length * (es == 0)
    point_at = count(is_point * place)
    in_mantissa, in_exponent = is_digit & (place < e_at), is_digit & (place > e_at)
    after_e = characters * (place == e_at + np.uint8(1))
    negative, exponent_sign = characters[0] == ord("-"), count(after_e)
    signed = (exponent_sign == ord("-")) | (exponent_sign == ord("+"))
    mantissa_digits, exponent_digits = count(in_mantissa), count(in_exponent)
    plain = mantissa_digits + exponent_digits + points + es + negative + signed == length
    plain &= (points <= 1) & (es <= 1) & (mantissa_digits > 0) & (point_at < e_at)
    plain &= (exponent_digits >= es) & (exponent_digits <= 3)

    tail = slice(e_at.min(where=es > 0, initial=len(place)), None)
    exponent = _whole(digits[tail], in_exponent[tail], np.int16)
    exponent = np.where(exponent_sign == ord("-"), -exponent, exponent)
    exponent -= (e_at - point_at - np.uint8(1)) * points
    plain &= np.abs(exponent) < len(_POWERS)
    scale = _POWERS.take(np.abs(exponent), mode="clip")
    mantissa = _whole(digits, in_mantissa, np.uint32 if mantissa_digits.max() < 10 else np.float64)
    values = np.where(exponent < 0, mantissa / scale, mantissa * scale)
    values[negative] *= -1
    values[~plain] = np.nan
    return values


def _whole(digits: Bytes, chosen: NDArray[np.bool_], dtype: type) -> NDArray:
    """The whole number that each field's chosen digits spell."""
    total: NDArray = np.zeros(digits.shape[1], dtype)
    for factor, digit in zip(chosen * np.uint8(9) + np.uint8(1), digits * chosen, strict=True):
        total *= factor
        total += digit
    return total
