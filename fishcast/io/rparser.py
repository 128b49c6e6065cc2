"""Parses R's serialisation with the `rdata` package, within limits that no file can lift.

The package trusts every length that a file states, and lets a few bytes stand for billions of
values. Its own conversion is not used either, as it fails on objects that we have no need of.
"""

import warnings
from typing import Any

import numpy as np
from rdata.parser._ascii import ParserASCII
from rdata.parser._binary import ParserBinary
from rdata.parser._parser import RObject, RObjectInfo, RObjectType, get_altrep_name
from rdata.parser._xdr import ParserXDR

MAX_OBJECTS = 1_000_000  # each piece of text is one
MAX_IMPLIED_VALUES = 10_000_000  # in all sequences such as 1:n, which are stored by their ends

Parts = tuple[Any, dict[str, Any], bool]  # the fields of an `RValue`

_PARSERS = {b"X": ParserXDR, b"B": ParserBinary, b"A": ParserASCII}
_OPAQUE: Parts = (None, {}, True)
_HAS_ATTRIBUTES, _LATIN1 = 1 << 9, 1 << 2
_PACKAGE, _BASE_NAMESPACE, _UNBOUND = 248, 250, 252  # types that `rdata` lacks
_PAIRS = RObjectType.LIST.value, RObjectType.LANG.value
_PAIRS_WITH_ATTRIBUTES = RObjectType.ATTRLIST.value, RObjectType.ATTRLANG.value


class TooLargeError(Exception):
    """What the file asks for, as the rest of a sentence that begins with its name."""


def parse(data: memoryview, encoding: bytes, *, named: bool) -> dict[str, Parts]:
    """The objects that follow a file's header: `named` ones from `save`, or else just one."""
    guarded = type("Guarded", (_Guards, _PARSERS[encoding]), {})
    parser = guarded(data, expand_altrep=False, altrep_constructor_dict={})
    parser.size, converter = len(data), _Converter()
    references: list[RObject] = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        parser.parse_extra_info(parser.parse_versions())
        if not named:
            return {"": converter.parts(parser.parse_R_object(references))}
        found = {}
        # The package would recurse once for each object, which a large workspace does not survive.
        while parser.parse_int() & 0xFF == RObjectType.LIST.value:
            name = _symbol(parser.parse_R_object(references))
            found[name] = converter.parts(parser.parse_R_object(references))
    return found


class _Guards:
    """Goes before one of the package's parsers, and checks what that takes on trust."""

    size = 0
    _objects = 0
    _ahead: int | None = None  # an integer that has been looked at, and is yet to be parsed

    def parse_int(self) -> int:
        ahead, self._ahead = self._ahead, None
        if ahead is not None:
            return ahead
        if not isinstance(self, ParserXDR):
            return int(super().parse_int())  # type: ignore[misc]
        if len(data := self.file.read(4)) < 4:  # many times quicker than the package's own way
            raise EOFError
        return int.from_bytes(data, "big", signed=True)

    def _peek(self) -> int:
        self._ahead = self.parse_int()
        return self._ahead

    def _parse_array_values(self, dtype: Any, length: int) -> Any:
        if not 0 <= length <= self.size:
            raise EOFError
        values = super()._parse_array_values(dtype, length)  # type: ignore[misc]
        if len(values) != length:
            raise EOFError
        return values

    def _count_one(self, to_come: int = 0) -> None:
        self._objects += 1
        if self._objects + to_come > MAX_OBJECTS:
            raise TooLargeError(f"holds more than the limit of {MAX_OBJECTS:,} R objects")

    def _parse_vector_value(self, references: Any, repeats: Any = None) -> Any:
        if self._peek() > self.size:
            raise EOFError
        self._count_one(to_come=self._peek())
        return super()._parse_vector_value(references, repeats)  # type: ignore[misc]

    def _parse_bytecode(self, references: Any, repeats: Any = None) -> None:
        """Pass over a compiled function. The package loses its place in some of them."""
        self.parse_int()  # how many of its expressions recur
        self._skip_code(references)

    def _skip_code(self, references: Any) -> None:
        self.parse_R_object(references)
        for _ in range(self.parse_int()):
            if (kind := self.parse_int()) == RObjectType.BCODE.value:
                self._skip_code(references)
            else:
                self._skip_expression(kind, references)

    def _skip_expression(self, kind: int, references: Any) -> None:
        while True:
            self._count_one()
            if kind in (RObjectType.BCREPREF.value, RObjectType.BCREPDEF.value):
                self.parse_int()  # its place among those that recur
                if kind == RObjectType.BCREPREF.value:
                    return
                kind = self.parse_int()
            if kind in _PAIRS_WITH_ATTRIBUTES:
                self.parse_R_object(references)
            self.parse_R_object(references)  # a pair's tag, or else the constant itself
            if kind not in (*_PAIRS, *_PAIRS_WITH_ATTRIBUTES):
                return
            self._skip_expression(self.parse_int(), references)
            kind = self.parse_int()

    def parse_R_object(self, references: Any, repeats: Any = None, info_int: Any = None) -> Any:
        self._count_one()
        kind = self._peek() & 0xFF
        if kind == _PACKAGE:
            self._ahead = RObjectType.NAMESPACE.value
        elif kind in (_BASE_NAMESPACE, _UNBOUND):
            self._ahead = RObjectType.GLOBALENV.value
        elif kind == RObjectType.RAW.value and not isinstance(self, ParserASCII):
            flags = self.parse_int()
            self._parse_array_values(np.uint8, self.parse_int())
            if flags & _HAS_ATTRIBUTES:
                self.parse_R_object(references, repeats)
            return RObject(RObjectInfo(RObjectType.RAW, False, False, False, 0, 0), None, None)
        return super().parse_R_object(references, repeats, info_int)  # type: ignore[misc]


class _Converter:
    """Parsed objects as arrays and lists. References are never followed, so nothing repeats."""

    def __init__(self) -> None:
        self._implied = 0

    def parts(self, parsed: RObject) -> Parts:
        kind, value, attributes = parsed.info.type, parsed.value, parsed.attributes
        data: Any
        if kind is RObjectType.ALTREP:
            if (data := self._expanded(get_altrep_name(value[0]), value[1])) is None:
                return _OPAQUE
            attributes = value[2]
        elif kind in (RObjectType.REAL, RObjectType.INT, RObjectType.LGL):
            data = (
                value.astype(float).filled(np.nan) if np.ma.is_masked(value) else np.asarray(value)
            )
        elif kind is RObjectType.STR:
            data = np.array([_text(one) for one in value], object)
        elif kind is RObjectType.VEC:
            data = [self.parts(one) for one in value]
        elif kind in (RObjectType.NILVALUE, RObjectType.S4):
            data = None
        else:
            return _OPAQUE
        found = {}
        while attributes is not None and attributes.info.type is RObjectType.LIST:
            found[_symbol(attributes.tag)] = self.parts(attributes.value[0])
            attributes = attributes.value[1]
        return data, found, False

    def _expanded(self, name: bytes, state: RObject) -> Any:
        """A vector that R stored in a compact form; None if it is unknown, or too long to use."""
        if name.startswith(b"wrap_"):
            return self.parts(state.value[0])[0]
        if name == b"deferred_string":
            numbers = self.parts(state.value[0])[0]
            if numbers is None or not self._has_room(10 * len(numbers)):
                return None
            return np.array([f"{number:.15g}" for number in numbers.tolist()], object)
        if name in (b"compact_intseq", b"compact_realseq"):
            count, first, step = state.value
            if count >= 0 and self._has_room(int(count)):
                values = first + step * np.arange(int(count))
                return values.astype(np.int64) if name == b"compact_intseq" else values
        return None

    def _has_room(self, values: int) -> bool:
        fits = self._implied + values <= MAX_IMPLIED_VALUES
        self._implied += values * fits
        return fits


def _symbol(parsed: Any) -> str:
    return _text((parsed.referenced_object or parsed).value) or ""


def _text(parsed: RObject) -> str | None:
    if parsed.value is None:
        return None
    return str(parsed.value.decode("latin-1" if parsed.info.gp & _LATIN1 else "utf-8", "replace"))
